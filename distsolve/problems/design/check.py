"""The independent check of a design, which gives every figure that is reported.

It checks the lines here, and leaves the assignment, the buses and the loads to the check of
`frequencies`. It shares nothing with the search but the statement of the problem.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import dijkstra

from distsolve.core.errors import counted, some
from distsolve.core.extra_cost.checking import with_extra_cost
from distsolve.core.protocols import Evaluation
from distsolve.problems.design.specification import TIME_TOLERANCE, Specification
from distsolve.problems.frequencies.check import check as check_headways
from distsolve.transit.network.lines import Line, Pattern, TimedLine
from distsolve.transit.network.one_way import one_way_share, street_graph
from distsolve.transit.network.written_lines import as_patterns, missing_link


def check(
    specification: Specification, design: Sequence[TimedLine], *, any_headway: bool = False
) -> Evaluation:
    """Score a design, and list the constraints that it breaks.

    With `any_headway`, a headway need not be on the list of those to choose from.
    """
    network, service, lines = (
        specification.network,
        specification.service,
        [each.line for each in design],
    )
    impossible = [
        f"line {number} needs {link}, and there is none"
        for number, line in enumerate(lines, 1)
        if (link := missing_link(network, Line(line.patterns)))
    ]
    if impossible or not design:
        return Evaluation(None, {}, tuple(impossible) or ("there are no lines",))
    lines = [Line(line.patterns) for line in lines]  # with the links' times, and no boarding rules

    kept, violations = _find_kept(specification, design)
    for number, (line, headway) in enumerate(
        zip(lines, (each.headway for each in design), strict=True), 1
    ):
        if number not in kept:
            violations += [f"line {number} {fault}" for fault in _faults(specification, line)]
        is_free = any_headway or (number in kept and specification.keep_headways)
        if not is_free and not any(math.isclose(headway, each) for each in service.headways):
            violations.append(
                f"line {number} has a headway of {headway:g}, which isn't on the list"
            )
    violations += _faults_of_the_whole(specification, lines, kept)

    headways = [each.headway for each in design]
    scored = check_headways(replace(service, lines=tuple(lines)), headways, any_headway=True)
    figures = [
        each | _size(specification, line)
        for each, line in zip(scored.details["lines"], lines, strict=True)
    ]
    metrics = scored.metrics | {
        "lines": len(lines),
        "fullest_bus": max(each["peak_per_bus"] for each in figures),
    }
    metrics.pop("overloaded", None)
    if specification.extra_cost:
        metrics["minutes"] = scored.objective
    violations += scored.violations
    evaluation = Evaluation(scored.objective, metrics, tuple(violations), {"lines": figures})
    # As a result lists them, so that the extra cost doesn't depend on the order of the lines.
    free = (at for at in range(len(lines)) if at + 1 not in kept)
    order = sorted(free, key=lambda at: (headways[at], lines[at].patterns))
    order[:0] = (number - 1 for number in sorted(kept))
    written = [as_patterns(network, lines[at], headways[at]) for at in order]
    return with_extra_cost(evaluation, specification.extra_cost, written)


def _size(specification: Specification, line: Line) -> dict[str, float]:
    minutes = line.minutes(specification.network.link_minutes)
    return {"stops": len(line.stops), "round_trip": sum(map(sum, minutes))}


def _find_kept(
    specification: Specification, design: Sequence[TimedLine]
) -> tuple[set[int], list[str]]:
    """The numbers of the lines that are the kept ones, and a violation for each that is missing."""
    found, missing = set[int](), []
    canonical = [each.line.canonical() for each in design]
    for line, headway in specification.start[: specification.kept]:
        numbers = [
            number
            for number, each in enumerate(design, 1)
            if number not in found
            and canonical[number - 1] == line.canonical()
            and (not specification.keep_headways or math.isclose(each.headway, headway))
        ]
        found.update(numbers[:1])
        if not numbers:
            stops = some([specification.network.stops[stop] for stop in line.patterns[0]], 4)
            missing.append(f"the kept line along {stops} is missing or changed")
    return found, missing


def _faults_of_the_whole(
    specification: Specification, lines: Sequence[Line], kept: set[int]
) -> Iterator[str]:
    if len(lines) > (specification.most_lines or math.inf):
        yield f"there are {len(lines)} lines, and the most is {specification.most_lines}"
    first: dict[Line, int] = {}
    for number, line in enumerate(lines, 1):
        same = first.setdefault(line.canonical(), number)
        if same != number and not {same, number} <= kept:
            yield f"lines {same} and {number} are the same"
    unserved = specification.required.copy()
    unserved[[stop for line in lines for stop in line.stops]] = False
    if unserved.any():
        stops = [specification.network.stops[stop] for stop in np.flatnonzero(unserved)]
        yield f"no line calls at {counted(len(stops), 'stop')}: {some(stops)}"


def _faults(specification: Specification, line: Line) -> Iterator[str]:
    """What is wrong with one line, as the ends of sentences."""
    network = specification.network
    if line.is_loop and len(line.patterns[0]) < 4:
        yield "is a loop of two stops, which must be written as two patterns"
    for pattern, following in zip(line.patterns, line.patterns[::-1], strict=True):
        end, start = pattern[-1], following[0]
        if end != start and not _is_short_turn(specification, end, start):
            yield (
                f'ends at "{network.stops[end]}" and starts again at "{network.stops[start]}", '
                f"which isn't within {specification.turn_within:g} m (--turn-within)"
            )
    if specification.max_one_way < 1:
        share, most = one_way_share(specification.points, line), specification.max_one_way
        if share > most * (1 + TIME_TOLERANCE):
            yield f"serves {share:.0%} of its stops one way only, and the most is {most:.0%}"
    for stop in dict.fromkeys(pattern[end] for pattern in line.patterns for end in (0, -1)):
        if not network.terminal[stop]:
            yield f'ends at "{network.stops[stop]}", which is not a terminal'
    yield from dict.fromkeys(
        fault
        for pattern in line.patterns
        for fault in _faults_of_pattern(specification, line, pattern)
    )


def _is_short_turn(specification: Specification, end: int, start: int) -> bool:
    points = specification.points
    return bool(len(points)) and math.dist(points[end], points[start]) <= specification.turn_within


def _faults_of_pattern(specification: Specification, line: Line, pattern: Pattern) -> Iterator[str]:
    network, calls = specification.network, pattern[line.is_loop :]
    for stop, count in Counter(calls).items():
        if count > 1 and not specification.may_repeat[stop]:
            yield f'calls twice at "{network.stops[stop]}" in one direction'
    if len(calls) < specification.min_stops:
        yield f"has a pattern of {len(calls)} stops, and the fewest is {specification.min_stops}"
    if len(calls) > (specification.max_stops or math.inf):
        yield f"has a pattern of {len(calls)} stops, and the most is {specification.max_stops}"
    minutes, margin = sum(Line((pattern,)).minutes(network.link_minutes)[0]), 1 + TIME_TOLERANCE
    if minutes * margin < specification.min_minutes:
        least = specification.min_minutes
        yield f"has a pattern of {minutes:g} minutes, and the least is {least:g}"
    if minutes > specification.max_minutes * margin:
        yield f"has a pattern of {minutes:g} minutes, and the most is {specification.max_minutes:g}"
    if line.is_loop and minutes > specification.max_loop * margin:
        yield f"is a loop of {minutes:g} minutes, and the most is {specification.max_loop:g}"
    if specification.max_detour < math.inf:
        quickest = _quickest_minutes(specification, pattern, line.is_loop)
        if minutes > specification.max_detour * quickest * margin:
            yield (
                f"takes {minutes:g} minutes where the quickest way takes {quickest:g}, which is "
                f"more than {specification.max_detour:g} times as long"
            )


def _quickest_minutes(specification: Specification, pattern: Pattern, is_loop: bool) -> float:
    """Between a pattern's ends. For a loop, it is to its farthest stop and back."""
    network = specification.network
    graph = street_graph(network.links, network.minutes, len(network.stops))
    there = dijkstra(graph, indices=pattern[0])
    if not is_loop:
        return float(there[pattern[-1]])
    return float((there + dijkstra(graph.T, indices=pattern[0]))[list(pattern)].max())
