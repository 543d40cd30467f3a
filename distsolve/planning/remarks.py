"""Notes on what a planner might not expect of a plan's lines."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from distsolve.core.errors import some
from distsolve.planning.config import PlanConfig
from distsolve.planning.scenario.scenario import GivenLine
from distsolve.planning.sources.hops import untried_in
from distsolve.problems.service.instance import Patterns
from distsolve.transit.assignment.periods import WALK_METRES
from distsolve.transit.schedule.schedule import Route
from distsolve.transit.schedule.trips import farthest_stop
from distsolve.transit.streets.earth import length_of


def remarks_on(
    config: PlanConfig, lines: Sequence[GivenLine], routes: Sequence[Sequence[Route]]
) -> list[str]:
    """Each line has its times for every kind of day on which it is planned."""
    return [*_on_other_days(config, lines), *_on_long_names(config, lines, routes)]


def _on_other_days(config: PlanConfig, lines: Sequence[GivenLine]) -> Iterator[str]:
    for kind in (own.name for own in config.week.kinds[1:]):
        unchanged = config.unchanged_on(kind)
        if same := [line.name for line in lines if line.name in unchanged]:
            yield f'On the kind of day "{kind}", these keep their published trips: {some(same)}.'
        idle = [
            line.name
            for line in lines
            if line.name not in unchanged and not (kind in line.times and line.times[kind].span)
        ]
        if idle:
            yield (
                f'On the kind of day "{kind}", these lines don\'t run: {some(idle)}. In a '
                f"scenario, a headway under [line.{kind}] makes one run."
            )


def _on_long_names(
    config: PlanConfig, lines: Sequence[GivenLine], routes: Sequence[Sequence[Route]]
) -> Iterator[str]:
    """A long name often gives a route's ends. Its row serves other days too, so it stays."""
    stops_of: dict[str, set[int]] = {}
    for line, own in zip(lines, routes, strict=True):
        for new, pattern in zip(own, line.patterns, strict=True):
            stops_of.setdefault(new.id, set()).update(pattern)
    known, doubtful = config.day.schedule.routes, dict[str, None]()
    for old in config.division.lines:
        for route, pattern in zip(old.routes, old.line.patterns, strict=True):
            ends = pattern[0], farthest_stop(pattern), pattern[-1]
            name, stops = known[route].long_name, stops_of.get(route)
            if name and stops and not all(_is_near(config, end, stops) for end in ends):
                doubtful[f'{known[route].name} "{name}"'] = None
    if doubtful:
        yield (
            "These routes no longer reach one of their old ends, so check their long names before "
            f"you publish: {some(sorted(doubtful), 20)}."
        )


def _is_near(config: PlanConfig, stop: int, others: set[int]) -> bool:
    return any(config.day.stops.metres_apart(stop, other) <= WALK_METRES for other in others)


def untried_stretches(config: PlanConfig, lines: Sequence[GivenLine]) -> Iterator[dict[str, Any]]:
    untried, stops = untried_in(config.network), config.day.stops
    for line in lines:
        for hop in (hop for own in line.patterns for hop in pairwise(own) if hop in untried):
            yield {
                "line": line.name,
                "from": stops.name_of(hop[0]),
                "to": stops.name_of(hop[1]),
                "km": round(length_of(np.array(untried[hop]["line"])) / 1000, 2),
                "minutes": round(untried[hop]["minutes"], 1),
            }


def warning_of_untried(stretches: Sequence[Mapping[str, Any]]) -> str:
    lines = some(list(dict.fromkeys(own["line"] for own in stretches)))
    return (
        f"Some stretches are untried: no bus drives {sum(own['km'] for own in stretches):.1f} km "
        f"of line {lines} today. Their ways and times come from the map, which doesn't show every "
        "tight turn or ban. Drive them before you publish."
    )


def remarks_on_scenario(config: PlanConfig) -> Iterator[str]:
    """Where its lines go, if the file doesn't quite say so."""
    stops, todays = config.day.stops, {line.patterns for line in config.todays_lines}
    for written, line in zip(config.scenario.lines, config.scenario_lines, strict=True):
        listed = config.stop_finder.all_of([*written.stops, *(written.back or ())], line.name)
        given = line.patterns if written.back else line.patterns[:1]
        added = (stops.name_of(stop) for own in given for stop in own if stop not in listed)
        if names := list(dict.fromkeys(added)):
            yield f"Line {line.name} also calls at the stops on its way: {some(names, 6)}."
        if written.back is None and len(line.patterns) > 1:
            out, back = (list(map(stops.name_of, own)) for own in line.patterns)
            if (back[0], back[-1]) != (out[-1], out[0]):
                yield (
                    f"Line {line.name} comes back from {back[0]} to {back[-1]}, as that is "
                    "quicker. For another way back, give its stops as `back`."
                )
        if written.back and line.patterns not in todays:
            yield from _on_turns(config, line.name, line.patterns)


def _on_turns(config: PlanConfig, name: str, patterns: Patterns) -> Iterator[str]:
    stops = config.day.stops
    for before, after in patterns, patterns[::-1]:
        if stops.metres_apart(before[-1], after[0]) > max(config.turn_within, WALK_METRES):
            yield (
                f"Line {name} ends at {stops.name_of(before[-1])}, and starts back from "
                f"{stops.name_of(after[0])}. If that isn't meant, change `back`, or take it out."
            )
