"""Reading the route sets in a file, whatever its format, and choosing one of them.

A file may have the text of `route_text`, a LinTim line concept, or JSON: a list of lists of ids, or
a design. Mumford's MATLAB lines are read too, as `routeset(1).route = [1 2 3];` under titles that
start with `%`.
"""

import logging
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from distsolve.core.errors import InputError, some, unknown
from distsolve.formats.solutions.line_concepts import read_line_concept
from distsolve.formats.solutions.route_text import parse_sets
from distsolve.formats.solutions.titled_routes import TitledRoutes
from distsolve.formats.tabular.sheets import read_sheet
from distsolve.formats.text_files import parse_json
from distsolve.transit.network.network import ESTIMATED, Network, StopId
from distsolve.transit.network.written_lines import WrittenLine, as_patterns, read_timed_lines

BEST_ROUTES = "best.txt"
"""Where a run folder keeps its best set."""

_MATLAB_ROUTE = re.compile(r"routeset\(\d+\)\.route[ \t]*=[ \t]*\[([^]\n]*)\];?")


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
        For each route, the list of its stops' ids. A line whose directions differ comes as one
        round trip.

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


def read_start(
    path: str | os.PathLike[str], title: str | None, network: Network, encoding: str | None
) -> TitledRoutes:
    """The set in the file of --start that --title picks."""
    return choose_set(read_route_sets(Path(path), network, encoding), title, str(path))


def refuse_title(title: str | None) -> None:
    """For a --title that nothing has used."""
    if title is not None:
        raise InputError("--title picks a set in the file that --start names. Give --start too.")


def read_route_sets(
    path: Path, network: Network, encoding: str | None = None
) -> list[TitledRoutes]:
    notes: list[str] = []
    if (path / BEST_ROUTES).is_file():
        path = path / BEST_ROUTES
    if path.suffix.lower() in (".lin", ".giv"):
        return [TitledRoutes(path.stem, *read_line_concept(path, network, encoding, notes), notes)]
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
    if re.match(r'\s*(\[\s*[\[\]{]|\{\s*")', text):
        return [_from_json(text, path, network)]
    return parse_sets(text, path, network)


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
    return [replace(each, lines=list(map(_one_higher, each.lines))) for each in sets]


def _one_higher(line: WrittenLine) -> WrittenLine:
    if isinstance(line, Mapping):
        return {**line, "patterns": list(map(_one_higher, line["patterns"]))}
    return [int(stop) + 1 for stop in line]


def _from_json(text: str, path: Path, network: Network) -> TitledRoutes:
    routes = parse_json(text, str(path))
    if isinstance(routes, dict):
        routes = routes.get("solution", routes.get("routes"))
    if not isinstance(routes, list) or not all(isinstance(each, list | dict) for each in routes):
        raise InputError(
            f"{path}: routes in JSON are a list of lists of stops, as [[1, 2], [2, 3]]."
        )
    if any(isinstance(each, dict) for each in routes):
        timed = any("headway" in each for each in routes if isinstance(each, dict))
        lines = read_timed_lines(network, routes, str(path), need_headways=timed)
        trips_an_hour = [60 / each.headway for each in lines if timed]
        return TitledRoutes(
            path.stem, [as_patterns(network, each.line) for each in lines], trips_an_hour
        )
    known: list[WrittenLine] = [
        [network.stops[network.index_of(stop, f"{path}, route {number}")] for stop in route]
        for number, route in enumerate(routes, 1)
    ]
    return TitledRoutes(path.stem, known)
