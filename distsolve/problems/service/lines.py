"""From a scheduled line to its trips, and to and from the JSON of a solution."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from distsolve.core.protocols import Solution
from distsolve.problems.service.instance import Pulse, ScheduledLine, ServiceInstance
from distsolve.transit.network.lines import Pattern
from distsolve.transit.network.network import Network
from distsolve.transit.schedule.trips import Trip

TWINS = 0.8
"""Two lines are twins if each has so large a share of its stops in common with the other."""


class Timing(NamedTuple):
    """A pattern's calls, in whole minutes from its start."""

    stops: Pattern
    arrives: tuple[int, ...]
    departs: tuple[int, ...]
    anchor: int  # the minute that keeps to the clock face: the start, unless there is a pulse


class Departure(NamedTuple):
    minute: int
    period: int


class Timetabler:
    def __init__(self, instance: ServiceInstance) -> None:
        self._instance, self._minutes = instance, instance.network.link_minutes
        self._bounds = [(math.ceil(part.start), math.ceil(part.end)) for part in instance.parts]
        self._timings = lru_cache(2048)(self._time)

    def pulses_of(self, line: ScheduledLine, way: int) -> list[Pulse]:
        """Those that a pattern must keep. It can keep only the first."""
        return [
            pulse
            for pulse in self._instance.policies.pulses
            if (not pulse.terms or line.terms in pulse.terms)
            and not set(pulse.stops).isdisjoint(line.patterns[way])
        ]

    def timings(self, line: ScheduledLine, way: int) -> list[Timing]:
        """For each period."""
        return self._timings(line.patterns[way], next(iter(self.pulses_of(line, way)), None))

    def _time(self, pattern: Pattern, pulse: Pulse | None) -> list[Timing]:
        along = list(accumulate(map(self._minutes.__getitem__, pairwise(pattern)), initial=0.0))
        by_slowness = {}
        for slowness in set(self._instance.operation.slowness):
            times = [int(slowness * minutes + 0.5) for minutes in along]
            times[-1] = max(times[-1], 1)
            timing = Timing(pattern, tuple(times), tuple(times), 0)
            by_slowness[slowness] = _held_for(pulse, timing) if pulse else timing
        return [by_slowness[slowness] for slowness in self._instance.operation.slowness]

    def departures(self, line: ScheduledLine, way: int) -> list[Departure]:
        """Where the headway changes, two buses could leave closer together than either headway.

        That would need another bus, so the quieter period's is left out.
        """
        offset, timings, found = line.offsets[way], self.timings(line, way), list[Departure]()
        for pulse in self.pulses_of(line, way)[:1]:
            offset -= (offset - pulse.minute) % pulse.every
        for period, (headway, (start, end)) in enumerate(
            zip(line.headways, self._bounds, strict=True)
        ):
            if not headway:
                continue
            base = offset - timings[period].anchor
            first, last = (math.ceil((edge - base) / headway - 1e-9) for edge in (start, end))
            own = [Departure(base + math.floor(n * headway), period) for n in range(first, last)]
            if found and own:
                before = line.headways[found[-1].period]
                if own[0].minute - found[-1].minute < math.floor(min(before, headway)) - 1:
                    found, own = (found[:-1], own) if before > headway else (found, own[1:])
            found += own
        return [own for own in found if line.span[0] <= own.minute <= line.span[1]]

    def slack(self, line: ScheduledLine) -> int:
        """The minutes by which its trips may yet move either way."""
        shortest = min(filter(None, line.headways), default=0)
        return math.floor(self._instance.operation.flexibility * shortest / 2 + 1e-9)

    def route(self, number: int) -> str:
        """That of the trips of a line, which counts from 0."""
        return f"{self._instance.operation.line_prefix}{number + 1}"

    def trips(self, lines: Sequence[ScheduledLine]) -> list[Trip]:
        return [trip for at, line in enumerate(lines) for trip in self._trips(line, self.route(at))]

    def _trips(self, line: ScheduledLine, route: str) -> Iterator[Trip]:
        for way, pattern in enumerate(line.patterns):
            pickup, drop_off = map(bytes, self._instance.boarding_rules[:, pattern].tolist())
            seconds = [60 * np.array([own.arrives, own.departs]) for own in self.timings(line, way)]
            for minute, period in self.departures(line, way):
                arrives, departs = 60 * minute + seconds[period]
                yield Trip("", route, pattern, arrives, departs, pickup, drop_off, way)


def _held_for(pulse: Pulse, timing: Timing) -> Timing:
    """A bus that passes through the hub stands there. One that ends there comes so much before."""
    stops, times = timing.stops, timing.arrives
    if stops[0] in pulse.stops:
        return timing
    if stops[-1] in pulse.stops:
        return timing._replace(anchor=times[-1] + pulse.wait)
    hub = next(at for at, stop in enumerate(stops) if stop in pulse.stops)
    arrives = tuple(time + pulse.wait * (at > hub) for at, time in enumerate(times))
    departs = tuple(time + pulse.wait * (at >= hub) for at, time in enumerate(times))
    return Timing(stops, arrives, departs, departs[hub])


def as_solution(network: Network, lines: Sequence[ScheduledLine]) -> list[dict[str, Any]]:
    return [
        {
            "patterns": [[network.stops[stop] for stop in pattern] for pattern in line.patterns],
            "headways": list(line.headways),
            "offsets": list(line.offsets),
            "span": list(line.span),
            "terms": line.terms,
        }
        for line in lines
    ]


def lines_of(network: Network, solution: Solution) -> list[ScheduledLine]:
    return [
        ScheduledLine(
            tuple(network.positions_of(line["patterns"], "a service")),
            tuple(line["headways"]),
            tuple(line["offsets"]),
            (line["span"][0], line["span"][1]),
            line["terms"],
        )
        for line in solution
    ]
