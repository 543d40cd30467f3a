"""LinTim's line concepts and pools: rows of line id, edge order, edge id and frequency.

In a directed dataset each line runs one way, so a two-way route is two of its lines. The rows can't
say that a bus passes a stop without calling, or give boarding rules or a frequency that isn't
whole. Where that would lose something, comments keep the exact lines, and LinTim passes over those.
"""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from distsolve.core.errors import InputError
from distsolve.formats.networks.lintim import read_giv
from distsolve.formats.options import ReadOptions
from distsolve.formats.text_files import parse_json, read_text
from distsolve.transit.network.lines import Line, TimedLine, route_of_patterns
from distsolve.transit.network.network import Network
from distsolve.transit.network.written_lines import (
    WrittenLine,
    as_patterns,
    as_routes,
    read_lines,
    read_timed_lines,
)

FILE = "Line-Concept.lin"

_EXACTLY = "# exactly: "


class _Way(NamedTuple):
    """One of LinTim's lines."""

    edges: list[str]
    frequency: float  # trips a period; NaN in a pool


def read_line_concept(
    path: Path, network: Network, encoding: str | None, notes: list[str]
) -> tuple[list[WrittenLine], list[float]]:
    """The lines that run, and each one's trips an hour. A pool has none of those."""
    if "lintim" not in network.source:
        raise InputError(f"{path} lists LinTim's edges, so it needs its dataset as the instance.")
    column_indices = {"line": 0, "order": 1, "edge": 2, "frequency": 3}
    table = read_giv(path, column_indices, ReadOptions(encoding=encoding), notes)
    known = table.look_up("edge", {each[0]: 0 for each in network.source["lintim"]["edges"]})
    table.require("edge", known >= 0, "the id of an edge")
    frequencies, order = table.numbers("frequency", blanks=True), table.numbers("order")
    rows, edges = defaultdict(list), table.texts("edge")
    for row, line in enumerate(table.texts("line")):
        rows[line].append(row)
    running = [sorted(own, key=order.__getitem__) for own in rows.values() if frequencies[own[0]]]
    if not running:
        raise InputError(f"{path} has no line with a frequency above 0. Check the file.")
    ways = [_Way([edges[row] for row in own], frequencies[own[0]]) for own in running]
    lines = _in_comments(path, network, encoding, ways, notes) or _lines_of(
        network, ways, [[table.location(row) for row in own] for own in running], notes
    )
    written = as_routes(network, [each.line for each in lines])
    return written, [60 / each.headway for each in lines if each.headway > 0]


def _in_comments(
    path: Path, network: Network, encoding: str | None, ways: list[_Way], notes: list[str]
) -> list[TimedLine] | None:
    """The exact lines, if the rows are still those that were written for them."""
    if not (comments := re.findall(rf"(?m)^\s*{_EXACTLY}(.*)", read_text(path, encoding))):
        return None
    try:
        written = [parse_json(comment, str(path)) for comment in comments]
        lines = read_timed_lines(network, written, str(path))
        if [way for own in _ways_of(network, lines) for way in own] == ways:
            notes.append(
                f"{path}: its comments give the stops and the headways more exactly than its rows "
                "can, so they were used."
            )
            return lines
    except InputError:
        pass
    notes.append(f"{path}: its comments no longer match its rows, so only the rows were read.")
    return None


def _lines_of(
    network: Network, ways: Sequence[_Way], locations: Sequence[Sequence[str]], notes: list[str]
) -> list[TimedLine]:
    dataset = network.source["lintim"]
    ends, directed = {edge: both for edge, *both in dataset["edges"]}, dataset["directed"]
    walked = [
        (_walk([ends[edge] for edge in way.edges], directed, own), way.frequency)
        for way, own in zip(ways, locations, strict=True)
    ]
    paired = list(_paired(walked, notes)) if directed else walked
    lines = read_lines(network, [line for line, _ in paired], "the line concept")
    headways = (dataset["period"] / float(frequency) for _, frequency in paired)
    return list(map(TimedLine, lines, headways))


def _walk(edges: Sequence[list[str]], directed: bool, locations: Sequence[str]) -> list[str]:
    first = edges[0]
    turned = not directed and len(edges) > 1 and first[1] not in edges[1]
    stops = [first[turned]]
    for (tail, head), location in zip(edges, locations, strict=True):
        if stops[-1] != tail and (directed or stops[-1] != head):
            raise InputError(
                f"{location}: this edge doesn't start at stop {stops[-1]}. Correct it."
            )
        stops.append(head if stops[-1] == tail else tail)
    return stops


def _paired(
    lines: list[tuple[list[str], float]], notes: list[str]
) -> Iterator[tuple[WrittenLine, float]]:
    """A line and the one that comes back are the two patterns of one line."""
    unequal = lone = 0
    while lines:
        out, trips = lines.pop(0)
        backs = [each for each in lines if (each[0][0], each[0][-1]) == (out[-1], out[0])]
        if backs and out[0] != out[-1]:
            back = max(backs, key=lambda each: (each[0] == out[::-1], each[1] == trips))
            lines.remove(back)
            unequal += abs(trips - back[1]) > 0
            yield {"patterns": [out, back[0]]}, (trips + back[1]) / 2
        else:
            lone += out[0] != out[-1]
            yield out, trips
    if unequal:
        notes.append(
            f"Of the concept's lines, {unequal} took the mean frequency of their two ways."
        )
    if lone:
        notes.append(f"Of the concept's lines, {lone} had no way back, and were made two-way.")


def line_concept_files(
    network: Network, written: Sequence[WrittenLine], headways: Sequence[float] | None = None
) -> dict[str, str]:
    """The file, for a network that came from LinTim. Without headways, every frequency is 1."""
    if "lintim" not in network.source:
        return {}
    every = headways or [network.source["lintim"]["period"]] * len(written)
    lines = list(map(TimedLine, read_lines(network, written, "the solution"), map(float, every)))
    ways = _ways_of(network, lines)
    needs_comments = not _say_all(network, [way for own in ways for way in own], lines)
    text, number = "# line-id; edge-order; edge-id; frequency\n", 0
    for line, own in zip(lines, ways, strict=True):
        if needs_comments:
            text += f"{_EXACTLY}{json.dumps(as_patterns(network, *line))}\n"
        for way in own:
            number += 1
            for order, edge in enumerate(way.edges, 1):
                text += f"{number}; {order}; {edge}; {way.frequency}\n"
    return {FILE: text}


def _say_all(network: Network, ways: Sequence[_Way], lines: Sequence[TimedLine]) -> bool:
    """Whether the rows alone read back as the same lines."""
    try:
        read = _lines_of(network, ways, [way.edges for way in ways], [])
    except InputError:
        return False
    return len(read) == len(lines) and all(
        one.line.canonical() == other.line.canonical()
        and not other.line.has_rules
        and math.isclose(one.headway, other.headway, rel_tol=1e-12)
        for one, other in zip(read, lines, strict=True)
    )


def _ways_of(network: Network, lines: Sequence[TimedLine]) -> list[list[_Way]]:
    import networkx as nx  # here, as few runs need it

    dataset = network.source["lintim"]
    streets = nx.DiGraph() if dataset["directed"] else nx.Graph()
    for edge, *ends in dataset["edges"]:
        tail, head = (network.index_of(stop, "Edge.giv") for stop in ends)
        streets.add_edge(tail, head, id=edge, weight=network.link_minutes.get((tail, head), 0))

    def ways(line: Line, headway: float) -> list[_Way]:
        frequency = max(1, round(dataset["period"] / headway))
        patterns = line.patterns if dataset["directed"] else [route_of_patterns(line.patterns)]
        return [_Way(list(_edges_along(streets, each)), frequency) for each in patterns]

    return [ways(*each) for each in lines]


def _edges_along(streets: Any, way: Sequence[int]) -> Iterator[str]:
    """Against a one-way edge, a bus goes round by the quickest others."""
    import networkx as nx

    for ends in pairwise(way):
        if not streets.has_edge(*ends) and nx.has_path(streets, *ends):
            path = nx.shortest_path(streets, *ends, weight="weight")
            yield from (streets.edges[step]["id"] for step in pairwise(path))
        elif streets.has_edge(*ends) or streets.has_edge(*ends[::-1]):
            # With no way round, it was taken to be two-way.
            yield streets.edges[ends if streets.has_edge(*ends) else ends[::-1]]["id"]
