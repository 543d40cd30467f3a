"""Timetable instances in JSON. An error gives its location in the form lines[2].periods[0]."""

import json
import math
from pathlib import Path
from typing import Any, NoReturn

from distsolve.core.errors import InputError, unknown
from distsolve.formats.text_files import parse_json, read_text
from distsolve.problems.timetable.instance import TOLERANCE, Line, Period, Sync, TimetableInstance

FILE = "timetable.json"
"""Its name in an instance's folder."""

_MOST_TRIPS_OF_A_LINE, _MOST_TRIPS = 3_000, 2_000_000
_MOST_MINUTES = 100_000


def read_timetable_json(
    path: Path, encoding: str | None = None, *, of_feed: bool = False
) -> TimetableInstance:
    """The periods `of_feed` may overlap, since lags keep its trips in order."""
    notes: list[str] = []
    document = _Node(parse_json(read_text(path, encoding, notes), str(path)), f"{path}", "")
    document.only("name", "lines", "syncs")
    lines: dict[str, Line] = {}
    for node in document["lines"].items():
        line = _line(node, of_feed)
        if lines.setdefault(line.id, line) is not line:
            node["id"].fail(f'line "{line.id}" is given twice. Give each line its own id')
    if not 0 < (trips := sum(line.trips for line in lines.values())) <= _MOST_TRIPS:
        document["lines"].fail(f"there are {trips:,} trips in all. Give from 1 to {_MOST_TRIPS:,}")
    positions = {name: position for position, name in enumerate(lines)}
    syncs = tuple(_sync(node, lines, positions) for node in document["syncs"].items())
    name = document["name"].text() if "name" in document.value else path.stem
    return TimetableInstance(name, tuple(lines.values()), syncs, tuple(notes))


def format_timetable(instance: TimetableInstance) -> str:
    """One line or one sync to a line of text."""
    document = instance.to_dict()
    lists = [
        f' "{key}": [\n' + ",\n".join(f"  {json.dumps(each)}" for each in document[key]) + "\n ]"
        for key in ("lines", "syncs")
    ]
    return "{\n" + ",\n".join([f' "name": {json.dumps(instance.name)}', *lists]) + "\n}\n"


class _Node:
    """A value with its location in the file."""

    def __init__(self, value: Any, file: str, path: str) -> None:
        self.value, self._file, self._path = value, file, path

    def fail(self, message: str) -> NoReturn:
        raise InputError(
            f"{self._file}{', ' if self._path else ''}{self._path}: {message.rstrip('.')}."
        )

    def _expected(self, wanted: str) -> NoReturn:
        self.fail(f"this is {json.dumps(self.value)[:40]}, but must be {wanted}")

    def only(self, *keys: str) -> None:
        if not isinstance(self.value, dict):
            self._expected(f"an object with {', '.join(keys)}")
        for key in self.value:
            # Other keys are notes, but not one that stands in for a key that is missing.
            if key not in keys and not set(keys) - {"name"} <= self.value.keys():
                self.fail(str(unknown("key", key, keys)))

    def __getitem__(self, key: str) -> "_Node":
        if key not in self.value:
            self.fail(f'"{key}" is missing. Add it')
        return _Node(self.value[key], self._file, f"{self._path}.{key}".lstrip("."))

    def items(self) -> list["_Node"]:
        if not isinstance(self.value, list):
            self._expected("a list")
        return [
            _Node(each, self._file, f"{self._path}[{at}]") for at, each in enumerate(self.value)
        ]

    def text(self) -> str:
        if type(self.value) not in (str, int) or self.value == "":
            self._expected("a name")
        return str(self.value)

    def number(self, least: float = 0, most: float = _MOST_MINUTES) -> float:
        if type(self.value) not in (int, float) or not least <= self.value <= most:
            self._expected(f"a number from {least:,} to {most:,}")
        return self.value


def _line(node: _Node, of_feed: bool) -> Line:
    node.only("id", "periods")
    name, periods = node["id"].text(), list[Period]()
    for each in node["periods"].items():
        each.only("start", "end", "trips", "flexibility")
        start, end = each["start"].number(least=-of_feed), each["end"].number()
        trips = each["trips"].number(most=_MOST_TRIPS_OF_A_LINE)
        flexibility = each["flexibility"].value
        if trips != math.floor(trips):
            each["trips"].fail(f"{trips} isn't a whole number. Round it")
        if type(flexibility) not in (int, float) or not 0 <= flexibility < 1:
            each["flexibility"].fail(
                f"{flexibility} is outside [0, 1). Give a share of the headway, such as 0.2"
            )
        if end <= start:
            each.fail(
                f"it ends at {end:g}, and starts at {start:g}. Past midnight, count on from 1440"
            )
        if periods and not of_feed and start < periods[-1].end - TOLERANCE:
            each.fail(
                f'this period of line "{name}" starts at {start:g}, before the one before it ends '
                "at "
                f"{periods[-1].end:g}. Periods must be in order, and not overlap"
            )
        periods.append(Period(start, end, int(trips), flexibility))
    line = Line(name, tuple(periods))
    if line.trips > _MOST_TRIPS_OF_A_LINE:
        node.fail(
            f'line "{name}" has {line.trips:,} trips, and the limit is {_MOST_TRIPS_OF_A_LINE:,}. '
            "Split the day"
        )
    return line


def _sync(node: _Node, lines: dict[str, Line], positions: dict[str, int]) -> Sync:
    node.only("node", "from", "to", "from_minutes", "to_minutes", "window")
    ends, minutes = [], []
    for side in ("from", "to"):
        if (name := node[side].text()) not in lines:
            node[side].fail(str(unknown("line", name, lines)))
        times = tuple(each.number() for each in node[f"{side}_minutes"].items())
        if len(times) != len(lines[name].periods):
            node[f"{side}_minutes"].fail(
                f'there are {len(times)} times, but line "{name}" has {len(lines[name].periods)} '
                "periods. Give one for each"
            )
        ends.append(positions[name])
        minutes.append(times)
    if ends[0] == ends[1]:
        node.fail("a line can't be synchronised with itself. Name two different lines")
    return Sync(
        node["node"].text(), ends[0], ends[1], minutes[0], minutes[1], _window(node["window"])
    )


def _window(node: _Node) -> tuple[float, float] | None:
    if node.value == "spacing":
        return None
    if not isinstance(node.value, list) or len(node.value) != 2:
        node.fail('a window is the least and the most wait, as [3, 9], or "spacing"')
    least, most = (each.number(least=-_MOST_MINUTES) for each in node.items())
    if least > most:
        node.fail(f"the window is the wrong way round. Write [{most:g}, {least:g}]")
    return least, most
