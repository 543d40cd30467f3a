"""Reading a scenario's TOML. Its stops are looked up later, by `stops`."""

import datetime
import math
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError, unknown
from distsolve.core.options import converted
from distsolve.formats.text_files import read_toml
from distsolve.planning.scenario.scenario import (
    ASPECTS,
    LINES,
    MAIN,
    OPTIONS,
    DayPolicies,
    Frequent,
    HubPulse,
    NewStop,
    Scenario,
    Times,
    TrainMeeting,
    WrittenLine,
)
from distsolve.problems.retiming.synchronising.instance import parse_waits
from distsolve.problems.service.instance import Span
from distsolve.transit.schedule.clock import clock_seconds
from distsolve.transit.schedule.day_parts import LATEST_END, parse_day

POLICIES = "longest_headway", "most_loss", "frequent", "pulse", "meeting"
_TIMES = "headway", "span", "leaves"
_KIND = re.compile(r"\w+day|weekend|daily|[\w-]+-\d+")


def read_scenario(path: Path) -> Scenario:
    table = _as_json(read_toml(path))
    if not table:
        raise InputError(f"{path} is empty. Start from the scenario.toml that a plan writes.")
    return scenario_of(table, str(path))


def _as_json(value: Any) -> Any:
    """TOML has times of its own, which a plan's folder couldn't store."""
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_as_json, value))
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else value


def scenario_of(table: Mapping[str, Any], file: str) -> Scenario:
    top = _Table(table, file)
    kinds = top.kinds(("open", "line", "stop", *OPTIONS, *POLICIES))
    aspects = top.aspects(frozenset([LINES]))
    lines = tuple(_line(own, aspects - {LINES}) for own in top.tables("line"))
    for name, count in Counter(line.name for line in lines).items():
        if count > 1:
            raise top.error(f'{count} lines are named "{name}". Give each its own name')
    if not lines and LINES not in aspects:
        raise top.error('it has no [[line]]. Add one, or give open = ["lines"]')
    policies = {MAIN: _policies(top)}
    for kind, own in kinds.items():
        own.only(("day", *POLICIES))
        policies[kind] = _policies(own)
    stops = tuple(map(_new_stop, top.tables("stop")))
    for name, count in Counter(stop.id for stop in stops if stop.id).items():
        if count > 1:
            raise top.error(f'{count} stops have the id "{name}". Give each its own')
    return Scenario(file, table, lines, LINES in aspects, policies, stops)


def _new_stop(table: "_Table") -> NewStop:
    table.only(("name", "lat", "lon", "id"))
    lat, lon = (
        table.number(table.needed(key), key, least=-most, most=most)
        for key, most in (("lat", 90), ("lon", 180))
    )
    name = " ".join(table.text(table.needed("name"), "name").split())
    return NewStop(name, (lat, lon), " ".join(" ".join(table.texts("id")).split()))


def _line(table: "_Table", aspects: frozenset[str]) -> WrittenLine:
    name = " ".join(table.text(table.needed("name"), "name").split())
    table = _Table(table.values, f'{table.where.rpartition(", ")[0]}, line "{name}"')
    kinds = table.kinds(("name", "stops", "back", "open", *_TIMES))
    table.needed("stops")
    stops, back = table.texts("stops"), table.texts("back") if "back" in table.values else None
    if len(stops) < 2 or len(back or "..") < 2:
        raise table.error('each direction needs a list of two stops or more, such as ["A", "B"]')
    for own in kinds.values():
        own.only(_TIMES)
    times = {kind: _times(own) for kind, own in {MAIN: table, **kinds}.items()}
    return WrittenLine(name, stops, back, times, table.aspects(aspects) - {LINES})


def _times(table: "_Table") -> Times:
    given = table.values.get("headway", {})
    steps = given if isinstance(given, dict) else {"00:00": given}
    headways: dict[int, float | None] = {}
    for start, value in steps.items():
        is_open = str(value).lower() == "open"
        headway = None if is_open else table.number(value, "headway", least=0, most=1440)
        if headway and headway < 1:
            raise table.error(f"a headway is in minutes, and {headway:g} is under 1")
        headways[table.clock(start, "headway")] = headway
    leaves = table.clocks("leaves") or None
    return Times(tuple(sorted(headways.items())), table.span(), leaves)


def _policies(table: "_Table") -> DayPolicies:
    if (day := table.values.get("day")) is not None:
        try:
            parse_day(day := str(day))
        except InputError as error:
            raise table.error(str(error).removeprefix("--").removesuffix(".")) from None
    longest, loss = table.values.get("longest_headway"), table.values.get("most_loss")
    if loss is not None:
        loss = table.number(str(loss).strip().removesuffix("%"), "most_loss", least=0)
    return DayPolicies(
        day,
        math.inf if longest is None else table.number(longest, "longest_headway", least=1),
        loss,
        tuple(map(_frequent, table.tables("frequent"))),
        tuple(map(_pulse, table.tables("pulse"))),
        tuple(map(_meeting, table.tables("meeting"))),
    )


def _frequent(table: "_Table") -> Frequent:
    table.only(("stops", "per_hour", "span"))
    return Frequent(table.stops(), table.whole("per_hour", least=1, most=120), table.span())


def _pulse(table: "_Table") -> HubPulse:
    table.only(("stops", "every", "minute", "wait", "lines"))
    every = table.whole("every", least=5, most=240)
    minute, wait = (
        table.whole("minute", 0, least=0, most=239),
        table.whole("wait", 4, least=0, most=60),
    )
    return HubPulse(table.stops(), every, minute % every, wait, table.texts("lines"))


def _meeting(table: "_Table") -> TrainMeeting:
    table.only(("stops", "arrivals", "departures", "wait", "line"))
    arrivals, departures = table.clocks("arrivals"), table.clocks("departures")
    if not (arrivals or departures):
        raise table.error('give the trains\' arrivals or departures, such as arrivals = ["07:12"]')
    wait, line = table.values.get("wait"), table.values.get("line")
    try:
        waits = None if wait is None else parse_waits(str(wait))
    except InputError:
        raise table.error(
            f'wait must be the least and the most minutes, as "2-8", not {wait!r}'
        ) from None
    name = None if line is None else table.text(line, "line")
    return TrainMeeting(table.stops(), arrivals, departures, waits, name)


class _Table:
    """A table of the file, whose errors say where it is."""

    def __init__(self, values: Mapping[str, Any], where: str) -> None:
        self.values, self.where = values, where

    def error(self, text: str) -> InputError:
        return InputError(f"{self.where}: {text}.")

    def only(self, keys: Collection[str]) -> None:
        for key in self.values:
            if key not in keys:
                hint = " Keys of the whole scenario go above its first table." * (
                    key in ("open", *OPTIONS, *POLICIES)
                )
                raise InputError(f"{self.where}: {unknown('key', key, keys)}{hint}")

    def kinds(self, keys: Collection[str]) -> dict[str, "_Table"]:
        """The tables for other kinds of day. All else must be among some keys."""
        kinds = {
            key: _Table(own, f"{self.where}, {key}")
            for key, own in self.values.items()
            if isinstance(own, dict) and _KIND.fullmatch(key)
        }
        _Table(dict.fromkeys(key for key in self.values if key not in kinds), self.where).only(keys)
        return kinds

    def needed(self, key: str) -> Any:
        if key not in self.values:
            raise self.error(f"{key} is missing. Add it")
        return self.values[key]

    def _listed(self, key: str) -> list[Any]:
        given = self.values.get(key, [])
        return given if isinstance(given, list) else [given]

    def tables(self, key: str) -> Iterator["_Table"]:
        for number, own in enumerate(self._listed(key), 1):
            if not isinstance(own, dict):
                raise self.error(f"{key} must be a table, under the heading [[{key}]]")
            yield _Table(own, f"{self.where}, [[{key}]] number {number}")

    def text(self, value: Any, key: str) -> str:
        if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
            raise self.error(f"{key} takes names in quotes, and not {value!r:.40}")
        return str(value)

    def texts(self, key: str) -> tuple[str, ...]:
        return tuple(self.text(value, key) for value in self._listed(key))

    def stops(self) -> tuple[str, ...]:
        if not (stops := self.texts("stops")):
            raise self.error('give its stops by id or name, such as stops = ["Station"]')
        return stops

    def aspects(self, default: frozenset[str]) -> frozenset[str]:
        for name in (names := self.texts("open")):
            if name not in ASPECTS:
                raise InputError(f"{self.where}: {unknown('value of open', name, ASPECTS)}")
        return frozenset(names) if "open" in self.values else default

    def number(self, value: Any, key: str, **limits: float) -> float:
        return float(converted(value, float, f"{self.where}: {key}", limits))

    def whole(self, key: str, default: int | None = None, **limits: float) -> int:
        value = self.needed(key) if default is None else self.values.get(key, default)
        return int(converted(value, int, f"{self.where}: {key}", limits))

    def clock(self, value: Any, key: str) -> int:
        minutes = clock_seconds(str(value)) / 60
        if not (minutes < LATEST_END and minutes.is_integer()):
            raise self.error(
                f'{key} takes times such as "07:30", and not {value!r:.40}. Past midnight, count '
                "on from 24:00"
            )
        return int(minutes)

    def clocks(self, key: str) -> tuple[int, ...]:
        return tuple(self.clock(value, key) for value in self._listed(key))

    def span(self) -> Span | None:
        if (given := self.values.get("span")) is None:
            return None
        ends = given if isinstance(given, list) else re.split("[-\u2013]", str(given))
        if len(ends) == 2 and (first := self.clock(ends[0], "span")) <= self.clock(ends[1], "span"):
            return first, self.clock(ends[1], "span")
        raise self.error(
            f'span must be two times in order, such as "06:00-22:30", and not {given!r:.40}. Past '
            "midnight, count on from 24:00"
        )
