"""Route sets in the field's text format.

A set is a title, the number of routes, one route a line as `1-2-3`, and optionally one line for
each route with its trips an hour. A file may hold many sets. Title and number may be left out. An
id that holds a hyphen goes in double quotes. JSON is read too: a list of lists of ids. So are
Mumford's MATLAB lines, `routeset(1).route = [1 2 3];`, under titles that start with `%`.
"""

import csv
import io
import logging
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

from distsolve.core.errors import InputError, counted, some, unknown
from distsolve.formats.solutions.line_concepts import read_line_concept
from distsolve.formats.tabular.cells import number_text
from distsolve.formats.tabular.sheets import read_sheet
from distsolve.formats.text_files import parse_json
from distsolve.network.network import ESTIMATED, Network, StopId

BEST_ROUTES = "best.txt"
"""Where a run folder keeps its best set."""

_MATLAB_ROUTE = re.compile(r"routeset\(\d+\)\.route[ \t]*=[ \t]*\[([^]\n]*)\];?")
_NUMBER = re.compile(r"\d+([.,]\d+)?")


@dataclass
class TitledRoutes:
    title: str
    routes: list[list[StopId]] = field(default_factory=list)
    trips_an_hour: list[float] = field(default_factory=list)  # one for each route, or none
    notes: list[str] = field(default_factory=list)  # what was assumed in reading it


def best_title(network: Network, seed: int) -> str:
    return f"distsolve, seed {seed}" + ESTIMATED * network.estimated


def noted(network: Network, sets: Sequence[TitledRoutes]) -> Network:
    """The network, with the sets' notes among its own."""
    notes = dict.fromkeys(note for each in sets for note in each.notes)
    return replace(network, notes=(*network.notes, *notes)) if notes else network


def read_routes(
    path: str | os.PathLike[str], network: Network, title: str | None = None
) -> list[list[StopId]]:
    """Read one route set.

    Parameters
    ----------
    path
        A route file, a LinTim line concept, or a run folder, whose best set is taken.
    network
        The network whose stops the routes use.
    title
        Which set to take from a file that holds several.

    Returns
    -------
    list
        For each route, the list of its stops' ids.

    Raises
    ------
    InputError
        If the file can't be read, names a stop that the network doesn't have, or holds several
        sets and no title is given.

    Examples
    --------
    >>> _ = pathlib.Path("today.txt").write_text("1-2-3")
    >>> distsolve.read_routes("today.txt", distsolve.read_network("demo"))
    [[1, 2, 3]]
    """
    chosen = choose_set(read_route_sets(Path(path), network), title, str(path))
    for note in chosen.notes:
        logging.getLogger("distsolve").warning(note)
    return chosen.routes


def choose_set(sets: Sequence[TitledRoutes], title: str | None, name: str) -> TitledRoutes:
    """The set that has a title, or the only set if no title is given."""
    if title is None:
        if len(sets) > 1:
            titles = some([f'"{each.title}"' for each in sets], 4)
            raise InputError(
                f"{name} holds {len(sets)} route sets: {titles}. Pick one with --title."
            )
        return sets[0]
    for each in sets:
        if each.title.casefold().split() == title.casefold().split():
            return each
    raise unknown(f"title in {name}", title, [each.title for each in sets])


def read_route_sets(
    path: Path, network: Network, encoding: str | None = None
) -> list[TitledRoutes]:
    if (path / BEST_ROUTES).is_file():
        path = path / BEST_ROUTES
    if path.suffix.lower() in (".lin", ".giv"):
        return [TitledRoutes(path.stem, *read_line_concept(path, network, encoding))]
    notes: list[str] = []
    text = read_sheet(path, encoding, notes).text
    if _MATLAB_ROUTE.search(text):
        text = _from_matlab(text)
    try:
        sets = _parse(text, path, network)
    except InputError:
        if not (sets := _numbered_from_zero(text, path, network)):
            raise
        notes.append(f"{path} numbers the stops from 0, so 1 was added to each.")
    if not sets:
        raise InputError(f"{path} holds no routes. Write one a line, as 1-2-3.")
    return [replace(each, notes=notes) for each in sets]


def _parse(text: str, path: Path, network: Network) -> list[TitledRoutes]:
    if re.match(r'\s*(\[\s*[\[\]]|\{\s*")', text):
        return [_from_json(text, path, network)]
    return _Parser(path, network).parse(text.split("\n"))


def _from_matlab(text: str) -> str:
    routes = _MATLAB_ROUTE.sub(lambda found: "-".join(found[1].replace(",", " ").split()), text)
    return re.sub(r"(?m)^[ \t]*%+", "", routes)


def _numbered_from_zero(text: str, path: Path, network: Network) -> list[TitledRoutes]:
    """Try reading the stops as numbered from 0, as papers often have them.

    That reading is believed only if every route then runs along links.
    """
    count = len(network.stops)
    if network.stops != tuple(range(1, count + 1)):
        return []
    try:
        sets = _parse(text, path, replace(network, stops=tuple(range(count))))
    except InputError:
        return []
    routes = [route for each in sets for route in each.routes]
    if not all(ends in network.link_minutes for route in routes for ends in pairwise(route)):
        return []
    return [
        replace(each, routes=[[int(stop) + 1 for stop in route] for route in each.routes])
        for each in sets
    ]


def _from_json(text: str, path: Path, network: Network) -> TitledRoutes:
    routes = parse_json(text, str(path))
    if isinstance(routes, dict):
        routes = routes.get("solution", routes.get("routes"))
    if not isinstance(routes, list) or not all(isinstance(route, list) for route in routes):
        raise InputError(
            f"{path}: routes in JSON are a list of lists of stops, as [[1, 2], [2, 3]]."
        )
    known = [
        [network.stops[network.index_of(stop, f"{path}, route {number}")] for stop in route]
        for number, route in enumerate(routes, 1)
    ]
    return TitledRoutes(path.stem, known)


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
            self._take(number, line, following)
        self._close()
        return self._sets

    def _take(self, number: int, line: str, following: str) -> None:
        current = self._open
        expected = self._announced[0] if self._announced else None
        if _NUMBER.fullmatch(line):
            counts = line.isdigit() and bool(self._stops(following))
            if current.routes and not counts and len(current.trips_an_hour) < len(current.routes):
                current.trips_an_hour.append(float(line.replace(",", ".")))
            elif counts or (line.isdigit() and not current.routes and not following.isdigit()):
                if current.routes:
                    self._close()
                self._announced = int(line), number
            else:
                self._close()
                self._open.title = line
        elif stops := self._stops(line, awaited=len(current.routes) < (expected or 0)):
            location = f"{self._path}, line {number}"
            network = self._network
            current.routes.append(
                [network.stops[network.index_of(stop, location)] for stop in stops]
            )
        elif len(current.routes) < (expected or 0) or (current.routes and not following):
            raise InputError(
                f'{self._path}, line {number}: "{line[:60]}" is not a route. Write its stops as '
                "1-2-3, with double quotes round an id that holds a hyphen."
            )
        else:
            self._close()
            self._open.title = line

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
        if announced and announced[0] != len(done.routes):
            raise InputError(
                f"{self._path}, line {announced[1]}: {counted(announced[0], 'route')} announced, "
                f"but {len(done.routes)} found. Correct the number, or the routes."
            )
        if len(done.trips_an_hour) not in (0, len(done.routes)):
            raise InputError(
                f'{self._path}: the set "{done.title}" has {counted(len(done.routes), "route")} '
                "but "
                f"{len(done.trips_an_hour)} figures for trips an hour. Give one for each, or none."
            )
        if done.routes:
            done.title = done.title or f"set {len(self._sets) + 1}"
            self._sets.append(done)


def route_text(route: Sequence[StopId]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, delimiter="-", lineterminator="").writerow(route)
    line = buffer.getvalue()
    if line.startswith("#") or line.endswith((",", ";")):  # the reader would trim those
        return "-".join('"' + str(stop).replace('"', '""') + '"' for stop in route)
    return line


def format_sets(sets: Sequence[TitledRoutes]) -> str:
    paragraphs = [
        [
            each.title,
            str(len(each.routes)),
            *map(route_text, each.routes),
            *map(number_text, each.trips_an_hour),
        ]
        for each in sets
    ]
    return "\n".join("\n".join(paragraph) + "\n" for paragraph in paragraphs)
