"""Today's lines as a scenario has them. Their times are a summary of trips that may be uneven."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from distsolve.planning.scenario.scenario import MAIN, GivenLine, Times
from distsolve.planning.scenario.write import steps_of
from distsolve.planning.today.lines import TodaysLine, public_stretch
from distsolve.transit.schedule.day_parts import DayPart
from distsolve.transit.schedule.schedule import Route

_ABOUT = 0.15  # a mean gap so near to the usual one is taken for that


def name_of(routes: Sequence[Route]) -> str:
    """Of a line whose patterns have these, such as "2A/2B"."""
    return "/".join(dict.fromkeys(" ".join(route.name.split()) for route in routes))


def told_apart(names: Sequence[str]) -> list[str]:
    """A route's second line is "35 (2)" in tables and scenarios, and just "35" in the feed."""
    seen, shown = Counter[str](), list[str]()
    for name in names:
        own = name
        while own in shown:
            seen[name] += 1
            own = f"{name} ({seen[name] + 1})"
        shown.append(own)
    return shown


def described(
    lines: Sequence[TodaysLine], routes: Mapping[str, Route], parts: Sequence[DayPart]
) -> dict[TodaysLine, GivenLine]:
    names = told_apart([name_of([routes[route] for route in own.routes]) for own in lines])
    ends = Counter(own.routes for own in lines)
    return {
        own: GivenLine(
            name,
            own.line.patterns,
            {MAIN: _times(own, parts)},
            # Such lines are parts of two routes that are each other's way back.
            tie="/".join(sorted(own.routes))
            * (len(set(own.routes)) > 1 and ends[own.routes] + ends[own.routes[::-1]] > 1),
        )
        for own, name in zip(lines, names, strict=True)
    }


def _times(line: TodaysLine, parts: Sequence[DayPart]) -> Times:
    day = DayPart(parts[0].start, parts[-1].end, 1)
    each_way = [[trip for trip in own if day.has(trip.start)] for own in line.trips_each_way]
    starts = [np.sort([trip.start // 60 for trip in own]) for own in each_way if own]
    if not starts:
        return Times(((0, 0.0),))
    peak, leaves = max(parts, key=lambda part: part.weight), []
    for pattern, own in zip(line.line.patterns, each_way, strict=True):
        main = [trip for trip in own if public_stretch(trip) == pattern] or own or line.trips
        later = [trip.start // 60 for trip in main if trip.start >= peak.seconds[0]]
        leaves.append(min(later, default=max(trip.start for trip in main) // 60))
    span = int(min(own[0] for own in starts)), int(max(own[-1] for own in starts))
    return Times(steps_of(parts, [_headway(starts, part) for part in parts]), span, tuple(leaves))


def _headway(starts: Sequence[np.ndarray], part: DayPart) -> float:
    minutes, count, gaps = 0.0, 0, list[float]()
    for own in starts:
        is_inside = (part.start <= own) & (own < part.end)
        half = np.median(np.diff(own)) / 2 if len(own) > 1 else part.minutes
        if is_inside.any():
            minutes += min(part.end, own[-1] + half) - max(part.start, own[0] - half)
        count += int(is_inside.sum())
        gaps += np.diff(own)[is_inside[:-1]].tolist()
    if not count:
        return 0.0
    mean, usual = minutes / count, float(np.median(gaps or [0]))
    is_usual = abs(usual - mean) <= max(_ABOUT, len(starts) / count) * mean
    return float(max(1, round(usual if is_usual and usual else mean)))
