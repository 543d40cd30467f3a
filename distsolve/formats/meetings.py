"""Reading a table of meetings: the trains, bells and shift changes that buses must meet."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from distsolve.core.errors import InputError, some, unknown
from distsolve.formats.gtfs.feed import spellings
from distsolve.formats.networks.ids import require_rows
from distsolve.formats.options import TextOptions
from distsolve.formats.tabular.columns import Column
from distsolve.formats.tabular.given import given_table
from distsolve.formats.tabular.table import Table
from distsolve.transit.schedule.clock import DAY, clock_seconds, short_clock
from distsolve.transit.schedule.day import ServiceDay

_ARRIVES, _LEAVES = "arrives_for", "leaves_after"
_COLUMNS = (
    Column("stop", "stop_id stop_name"),
    Column("route", "route_id route_short_name line"),
    Column(_ARRIVES, "arrive_for", required=False),
    Column(_LEAVES, "leave_after", required=False),
    Column("least_wait", "min_wait", required=False),
    Column("most_wait", "max_wait", required=False),
    Column("direction", "direction_id", required=False),
)
_USUAL_WAITS = 2.0, 10.0  # minutes; the least and the most
_DIRECTIONS = spellings(0, 1) | {"": 2}


class Meeting(NamedTuple):
    """Some bus of a route must arrive at a stop shortly before a time, or leave it soon after."""

    stops: list[str]  # by id. Any of them will do
    routes: list[str]  # likewise
    direction: int | None
    is_arrival: bool
    time: int  # in seconds, as the waits are
    least_wait: int
    most_wait: int
    text: str  # what it asks for, as a clause

    @property
    def window(self) -> tuple[int, int]:
        """The first and the last second at which a bus meets it."""
        if self.is_arrival:
            return self.time - self.most_wait, self.time - self.least_wait
        return self.time + self.least_wait, self.time + self.most_wait


def read_meetings(given: object, day: ServiceDay, options: TextOptions) -> tuple[Meeting, ...]:
    """A row may list several times, and each is a meeting."""
    table = given_table(given, "meetings", _COLUMNS, options, day.notes)
    require_rows(table)
    if table.unread:  # one with a misspelt name may hold meetings
        day.notes.append(
            f"{table.name}: not read: {some(table.unread)}. The columns of meetings are "
            f"{some([column.name for column in _COLUMNS], len(_COLUMNS))}."
        )
    direction = table.look_up("direction", _DIRECTIONS)
    table.require("direction", direction >= 0, "0 or 1, as direction_id is, or blank for either")
    least, most = (
        table.numbers(name, blanks=True) if name in table.columns else np.full(len(table), np.nan)
        for name in ("least_wait", "most_wait")
    )
    least = np.where(np.isnan(least), np.fmin(most, _USUAL_WAITS[0]), least)
    most = np.where(np.isnan(most), least + np.ptp(_USUAL_WAITS), most)
    table.require("least_wait", least <= DAY / 60, "minutes, and less than a day")
    table.require("most_wait", (least <= most) & (most <= DAY / 60), "from least_wait to a day")

    stops_named, routes_named, meetings = _stops_by_name(day), _routes_by_name(day), []
    for row in range(len(table)):
        stop, route = table.text("stop", row), table.text("route", row)
        for noun, name, known in ("stop", stop, stops_named), ("route", route, routes_named):
            if name not in known:
                raise InputError(f"{table.location(row)}: {unknown(noun, name, known)}")
        own = None if direction[row] == _DIRECTIONS[""] else int(direction[row])
        who = f"route {route}" + f" in direction {own}" * (own is not None)
        waits = round(60 * least[row]), round(60 * most[row])
        for is_arrival, time in _times(table, row):
            verb, when = ("arrives at", "before") if is_arrival else ("leaves", "after")
            text = f"{who} {verb} {stop} {least[row]:g} to {most[row]:g} minutes {when} "
            ends = stops_named[stop], routes_named[route]
            meetings.append(Meeting(*ends, own, is_arrival, time, *waits, text + short_clock(time)))
    return tuple(meetings)


def _times(table: Table, row: int) -> Iterator[tuple[bool, int]]:
    """Each with whether a bus must arrive for it."""
    texts = {name: re.findall(r"[^\s,;]+", table.text(name, row)) for name in (_ARRIVES, _LEAVES)}
    if not any(texts.values()):
        raise InputError(
            f"{table.location(row)} has no time. Give times such as 08:30 15:10 in the column "
            f"{_ARRIVES}, for a bus that must bring people, or {_LEAVES}, for one that takes them."
        )
    for name, own in texts.items():
        for text in own:
            if math.isnan(time := clock_seconds(text)):
                raise InputError(
                    f"{table.location(row)}: {name} must be times such as 08:30 15:10, or 25:10 "
                    f'past midnight, and not "{text[:40]}".'
                )
            yield name == _ARRIVES, int(time)


def _stops_by_name(day: ServiceDay) -> dict[str, list[str]]:
    """By id, or failing that by name. A station stands for its platforms."""
    stops, named = day.stops, dict[str, list[str]]()
    by_id = {
        stop: [stops.ids[at] for at in own]
        for stop, own in zip(stops.ids, stops.members, strict=True)
    }
    for at, stop in enumerate(stops.ids):
        named.setdefault(stops.name_of(at), []).extend(by_id[stop])
    return named | by_id


def _routes_by_name(day: ServiceDay) -> dict[str, list[str]]:
    named: dict[str, list[str]] = {}
    for route in day.schedule.routes.values():
        named.setdefault(route.name, []).append(route.id)
    return named | {route: [route] for route in day.schedule.routes}
