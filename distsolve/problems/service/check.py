"""The check of a service. It goes by the trips, and uses none of the search's estimates."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations, pairwise

import numpy as np

from distsolve.core.errors import counted, some
from distsolve.kernels.arrays import Array, Floats
from distsolve.problems.service.instance import FREE, Need, ScheduledLine, ServiceInstance
from distsolve.problems.service.lines import TWINS, Timetabler
from distsolve.transit.assignment.periods import score
from distsolve.transit.network.lines import Line
from distsolve.transit.network.quickest_ways import QuickestWays
from distsolve.transit.network.zones import Zones
from distsolve.transit.routing.means import mean_minutes, minutes_from_zones
from distsolve.transit.schedule.clock import short_clock
from distsolve.transit.schedule.trips import CLOSED, Trip, patterns_of
from distsolve.transit.vehicles.buses import Resources


class CheckedService:
    """Each figure is worked out when it is first asked for."""

    def __init__(
        self,
        instance: ServiceInstance,
        lines: Sequence[ScheduledLine],
        moved: list[Trip] | None = None,
    ) -> None:
        """`moved` has the lines' trips, if some have used their slack."""
        self.instance, self.lines, self._has_slack = instance, lines, moved is None
        self._timetabler = Timetabler(instance)
        self.trips = self._timetabler.trips(lines) if moved is None else moved

    @cached_property
    def as_assessed(self) -> list[Resources]:
        """For each day of the kind."""
        days, buses = self.instance.days, self.instance.buses
        return [buses.resources([*day.staying, *self.trips]) for day in days]

    @cached_property
    def resources(self) -> list[Resources]:
        """For each day, the more of those and of what its written blocks take.

        The blocks that are written have a least layover, and `assess` counts none.
        """
        instance, buses = self.instance, self.instance.buses
        slack = {
            self._timetabler.route(at): 60 * minutes
            for at, line in enumerate(self.lines)
            if self._has_slack and (minutes := self._timetabler.slack(line))
        }
        written = replace(
            buses, layover=math.ceil(60 * instance.operation.layover), with_dwells=True
        )
        return [
            Resources(*map(max, found, written.resources([*day.staying, *self.trips], slack)))
            for day, found in zip(instance.days, self.as_assessed, strict=True)
        ]

    def minutes(self, *, confirm: bool = True) -> float:
        instance = self.instance
        system = instance.system(self.trips)
        return mean_minutes(system, instance.weights, instance.moments, confirm=confirm)

    @cached_property
    def zone_minutes(self) -> Floats:
        instance = self.instance
        return minutes_from_zones(instance.system(self.trips), instance.weights, instance.moments)

    @cached_property
    def loads(self) -> Floats:
        """(lines, periods): the passengers on the fullest bus."""
        instance, loads = self.instance, np.zeros((len(self.lines), len(self.instance.parts)))
        known = len(instance.network.stops)
        trips = (trip for trip in instance.system(self.trips).trips if max(trip.stops) < known)
        periods = score(instance.network, instance.behaviour, instance.parts, patterns_of(trips))
        number = {self._timetabler.route(at): at for at in range(len(self.lines))}
        for at, period in enumerate(periods):
            for pattern, aboard in period.loads.items():
                if (line := number.get(pattern.route)) is not None:
                    loads[line, at] = max(loads[line, at], *aboard)
        return loads

    def overspending(self) -> Iterator[str]:
        for day, used in zip(self.instance.days, self.resources, strict=True):
            when = f"{day.date} needs" if self.instance.operation.is_feed else "it needs"
            yield from (f"{when} {excess}" for excess in used.above(day.most))

    def faults(self) -> Iterator[str]:
        """All but those of `overspending`."""
        instance, by_route = self.instance, defaultdict(list)
        for trip in self.trips:
            by_route[trip.route].append(trip)
        own = [by_route[self._timetabler.route(at)] for at in range(len(self.lines))]
        for line, trips in zip(self.lines, own, strict=True):
            found = *self._of_terms(line, trips), *self._of_times(line, trips)
            yield from (f"{instance.name_of(line)} {fault}" for fault in dict.fromkeys(found))
        running = [line for line, trips in zip(self.lines, own, strict=True) if trips]
        yield from _of_drawing(instance, running)
        present = Counter(line.terms for line in self.lines)
        yield from (
            f"line {terms.name} is missing"
            for at, terms in enumerate(instance.terms)
            if present[at] != 1
        )
        of_terms = {line.terms: trips for line, trips in zip(self.lines, own, strict=True)}
        everything = [*instance.staying, *self.trips]
        for need in instance.policies.needs:
            trips = everything if need.terms == FREE else of_terms.get(need.terms, [])
            if sum(meets(trip, need) for trip in trips) < need.trips:
                yield f"it fails to ensure that {need.text}"
        yield from self._of_passengers()

    def _of_terms(self, line: ScheduledLine, trips: Sequence[Trip]) -> Iterator[str]:
        terms, listed = self.instance.terms_of(line), (0, *self.instance.operation.headways)
        for name in "patterns", "offsets", "span":
            if getattr(terms, name) not in (None, getattr(line, name)):
                yield f"has lost the {name} that it was given"
        for fixed, headway in zip(terms.headways, line.headways, strict=True):
            if headway not in (listed if fixed is None else [fixed]):
                yield f"may not have a headway of {headway:g}"
        if terms.must_run and len({trip.direction for trip in trips}) < len(line.patterns):
            yield "doesn't run"

    def _of_times(self, line: ScheduledLine, trips: Sequence[Trip]) -> Iterator[str]:
        parts, longest = self.instance.parts, self.instance.policies.longest_headway
        for way in range(len(line.patterns)):
            own = [trip for trip in trips if trip.direction == way]
            for before, after in pairwise(trip.start / 60 for trip in own):
                gap = sum(max(0, min(after, part.end) - max(before, part.start)) for part in parts)
                if gap > math.ceil(min(longest, gap)):
                    yield f"has no bus for {gap:g} minutes from {short_clock(round(60 * before))}"
            for pulse in self._timetabler.pulses_of(line, way):
                hub = [at for at, stop in enumerate(line.patterns[way]) if stop in pulse.stops]
                for trip in own:
                    period = next(at for at, part in enumerate(parts) if part.has(trip.start))
                    leaves = int(trip.departs[hub[0]]) // 60
                    if hub[0] and hub[-1] == len(trip.stops) - 1:
                        leaves = trip.end // 60 + pulse.wait
                    headway = line.headways[period]
                    is_in_step = not (headway % pulse.every and pulse.every % headway)
                    if not is_in_step or (leaves - pulse.minute) % min(headway, pulse.every):
                        yield f"misses {pulse.text}"

    def _of_passengers(self) -> Iterator[str]:
        instance, policies = self.instance, self.instance.policies

        def zones(which: Array) -> str:
            ids = []
            for at in np.flatnonzero(which):
                zone, stop = str(instance.zones.ids[at]), instance.zones.nearest_stop[at]
                near = instance.network.name_of(stop) if stop >= 0 else zone
                ids.append(zone if near == zone else f"{zone} near {near}")
            return f"{counted(len(ids), 'zone')} ({some(ids, 5)})"

        if policies.coverage:
            calling = trips_by_zone(instance.zones, [*instance.staying, *self.trips])
            if (short := calling < policies.coverage).any():
                yield f"too few buses come within reach of {zones(short)}"
        if policies.most_minutes and (slow := self.zone_minutes > policies.most_minutes).any():
            yield f"the trips from {zones(slow)} get slower by more than most_loss"
        if policies.capacity and (fullest := self.loads.max(initial=0)) > policies.capacity + 1e-6:
            yield f"a bus has {fullest:.0f} passengers, and holds {policies.capacity:g}"


def trips_by_zone(zones: Zones, trips: Sequence[Trip]) -> Floats:
    """How many of the trips call within each zone's reach."""
    counts = np.zeros(len(zones.ids))
    for stops, count in Counter(trip.stops for trip in trips).items():
        counts[np.unique(zones.access.start[np.isin(zones.access.end, stops)])] += count
    return counts


def meets(trip: Trip, need: Need) -> bool:
    times, rules = (trip.arrives, trip.drop_off) if need.is_arrival else (trip.departs, trip.pickup)
    return any(
        trip.stops[at] in need.stops
        and rules[at] != CLOSED
        and need.first <= times[at] // 60 <= need.last
        for at in range(need.is_arrival, len(trip.stops) - 1 + need.is_arrival)
    )


def _of_drawing(instance: ServiceInstance, lines: Sequence[ScheduledLine]) -> Iterator[str]:
    """Lines whose stops are fixed are as the user wants them."""
    drawing, limits = instance.drawing, instance.drawing.asked
    ways = QuickestWays(instance.network, instance.points, drawing.turn_within)
    is_open = {line: instance.terms_of(line).patterns is None for line in lines}
    if len(lines) > drawing.most_lines:
        yield f"there are {len(lines)} lines, and the most is {drawing.most_lines:g}"
    length = sum(float(np.mean(list(map(ways.minutes, line.patterns)))) for line in lines)
    if length > drawing.most_length + 1e-6:
        yield f"the lines take {length:.0f} minutes, and the most is {drawing.most_length:g}"
    for line in filter(is_open.__getitem__, lines):
        name = instance.name_of(line)
        for pattern in line.patterns:
            calls = len(pattern) - (pattern[0] == pattern[-1])
            if not limits.min_stops <= calls <= limits.max_stops:
                yield f"{name} has {calls} stops, against --min-stops or --max-stops"
            if ways.minutes(pattern) > limits.max_minutes + 1e-6:
                yield f"{name} takes longer than --max-minutes"
        if (
            limits.max_detour < math.inf
            and ways.detour(Line(line.patterns)) > limits.max_detour + 1e-6
        ):
            yield f"{name} winds more than --max-detour"
    stops = {line: Line(line.patterns).stops for line in lines}
    for one, other in combinations(lines, 2):
        shared, most = len(stops[one] & stops[other]), max(len(stops[one]), len(stops[other]))
        if (is_open[one] or is_open[other]) and shared >= TWINS * most:
            yield f"{instance.name_of(one)} and {instance.name_of(other)} are twins"
