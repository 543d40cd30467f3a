"""The field's text format for route sets: parsing it and writing it.

A set is a title, the number of routes, one route a line as `1-2-3`, and optionally one line for
each route with its trips an hour. A file may hold many sets. Title and number may be left out. An
id that holds a hyphen goes in double quotes. A line whose directions differ is `1-2-3 / 3-4-1`.
Several routes may stand on one line, with `*` between them. A line's boarding rules stand in a
comment right below it, which other programs pass over.
"""

import csv
import io
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from distsolve.core.errors import InputError, counted
from distsolve.formats.solutions.titled_routes import TitledRoutes
from distsolve.formats.tabular.cells import number_text
from distsolve.formats.text_files import parse_json
from distsolve.transit.network.lines import BOARDING_RULES, patterns_of_route
from distsolve.transit.network.network import Network, StopId
from distsolve.transit.network.written_lines import WrittenLine

_MOST_SLASHES = 200  # that are tried as the end of a pattern
_RULES = "# boarding rules:"
_NUMBER = re.compile(r"\d{1,300}([.,]\d+)?")


def parse_sets(text: str, path: Path, network: Network) -> list[TitledRoutes]:
    return _Parser(path, network).parse(text.split("\n"))


class _Parser:
    def __init__(self, path: Path, network: Network) -> None:
        self._path, self._network = path, network
        self._ids = {str(stop) for stop in network.stops}
        self._sets: list[TitledRoutes] = []
        self._open = TitledRoutes("")
        self._announced: tuple[int, int] | None = None  # how many routes, and on which line

    def parse(self, lines: Sequence[str]) -> list[TitledRoutes]:
        # A spreadsheet pads each line with separators, and may quote it whole.
        tidy = [re.sub(r'^"([^"]*)"$', r"\1", line.strip().rstrip(",;\t ")) for line in lines]
        rows = [(number, line) for number, line in enumerate(tidy, 1) if line and line[0] != "#"]
        for position, (number, line) in enumerate(rows):
            following = rows[position + 1][1] if position + 1 < len(rows) else ""
            routes = self._between_stars(line)
            if len(routes) > 1 and self._open.lines and not self._announced:
                self._close()  # such a line is a whole set
            for route in routes:
                self._take(number, route, self._between_stars(following)[0])
            if number < len(tidy) and tidy[number].startswith(_RULES):
                self._take_rules(f"{self._path}, line {number + 1}", tidy[number])
        self._close()
        return self._sets

    def _take_rules(self, location: str, comment: str) -> None:
        rules, current = parse_json(comment.removeprefix(_RULES), location), self._open
        is_below_route = current.lines and not current.trips_an_hour
        if not (is_below_route and isinstance(rules, dict) and set(rules) <= set(BOARDING_RULES)):
            raise InputError(
                f"{location}: boarding rules go right below their route, and are written as "
                '{"no_pickup": [[1], []], "no_drop_off": [[], [1]]}.'
            )
        line = current.lines.pop()
        patterns = line["patterns"] if isinstance(line, Mapping) else patterns_of_route(line)
        current.lines.append({"patterns": patterns} | rules)

    def _between_stars(self, line: str) -> list[str]:
        """The routes of a line such as `1-2-3*3-4*`, or else the line. An id may hold a star."""
        if "*" not in line:
            return [line]
        whole = [stop for pattern in self._patterns(line) for stop in pattern]
        parts = [each.strip() for each in line.split("*") if each.strip()]
        is_one_route = whole and self._ids.issuperset(whole)
        return parts if parts and not is_one_route and all(map(self._patterns, parts)) else [line]

    def _take(self, number: int, line: str, following: str) -> None:
        current = self._open
        expected = self._announced[0] if self._announced else None
        if _NUMBER.fullmatch(line):
            counts = line.isdigit() and bool(self._patterns(following))
            if current.lines and not counts and len(current.trips_an_hour) < len(current.lines):
                current.trips_an_hour.append(float(line.replace(",", ".")))
            elif counts or (line.isdigit() and not current.lines and not following.isdigit()):
                if current.lines:
                    self._close()
                self._announced = int(line), number
            else:
                self._close()
                self._open.title = line
        elif patterns := self._patterns(line, awaited=len(current.lines) < (expected or 0)):
            network, location = self._network, f"{self._path}, line {number}"
            known = [
                [network.stops[network.index_of(stop, location)] for stop in stops]
                for stops in patterns
            ]
            current.lines.append(known[0] if len(known) == 1 else {"patterns": known})
        elif len(current.lines) < (expected or 0) or (current.lines and not following):
            raise InputError(
                f'{self._path}, line {number}: "{line[:60]}" is not a route. Write its stops as '
                "1-2-3, with double quotes round an id that holds a hyphen."
            )
        else:
            self._close()
            self._open.title = line

    def _patterns(self, line: str, awaited: bool = False) -> list[list[str]]:
        """One list of stops, or two with a slash between, or none. An id may hold a slash too."""
        slashes = [at for at, mark in enumerate(line) if mark == "/"][:_MOST_SLASHES]
        readings = [
            [self._stops(line, awaited)],
            *(
                [self._stops(line[:at].strip()), self._stops(line[at + 1 :].strip())]
                for at in slashes
            ),
        ]
        return min(
            filter(all, readings),
            key=lambda patterns: sum(stop not in self._ids for each in patterns for stop in each),
            default=[],
        )

    def _stops(self, line: str, awaited: bool = False) -> list[str]:
        """A line's stops, or none if it doesn't look like a route."""
        for dashed in (line, re.sub("[\u2010-\u2015\u2212]", "-", line)):
            for separator in "-,;\t ":
                try:
                    cells = next(csv.reader([dashed], delimiter=separator, skipinitialspace=True))
                except (csv.Error, StopIteration):
                    return []
                stops = [cell.strip() for cell in cells]
                known = sum(stop in self._ids for stop in stops)
                numeric = separator == "-" and all(stop.isdigit() for stop in stops)
                likely = (
                    numeric or 2 * known > len(stops) or (awaited and known and separator == "-")
                )
                if len(stops) > 1 and likely:
                    return stops
        return []

    def _close(self) -> None:
        done, self._open = self._open, TitledRoutes("")
        announced, self._announced = self._announced, None
        if announced and announced[0] != len(done.lines):
            raise InputError(
                f"{self._path}, line {announced[1]}: {counted(announced[0], 'route')} announced, "
                f"but {len(done.lines)} found. Correct the number, or the routes."
            )
        if len(done.trips_an_hour) not in (0, len(done.lines)):
            raise InputError(
                f'{self._path}: the set "{done.title}" has {counted(len(done.lines), "route")} '
                "but "
                f"{len(done.trips_an_hour)} figures for trips an hour. Give one for each, or none."
            )
        if done.lines:
            done.title = done.title or f"set {len(self._sets) + 1}"
            self._sets.append(done)


def route_text(route: Sequence[StopId]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, delimiter="-", lineterminator="").writerow(route)
    line = buffer.getvalue()
    if line.startswith("#") or line.endswith((",", ";")):  # the reader would trim those
        return "-".join('"' + str(stop).replace('"', '""') + '"' for stop in route)
    return line


def line_text(line: WrittenLine) -> str:
    if not isinstance(line, Mapping):
        return route_text(line)
    out, *back = line["patterns"]
    return " / ".join(map(route_text, [out] if back == [out[::-1]] else [out, *back]))


def _rows_of(lines: Sequence[WrittenLine]) -> Iterator[str]:
    for line in lines:
        yield line_text(line)
        if isinstance(line, Mapping) and (keys := [key for key in BOARDING_RULES if key in line]):
            yield f"{_RULES} {json.dumps({key: line[key] for key in keys})}"


def format_sets(sets: Sequence[TitledRoutes]) -> str:
    paragraphs = [
        [
            each.title,
            str(len(each.lines)),
            *_rows_of(each.lines),
            *map(number_text, each.trips_an_hour),
        ]
        for each in sets
    ]
    return "\n".join("\n".join(paragraph) + "\n" for paragraph in paragraphs)
