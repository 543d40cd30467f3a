"""The search's estimates of a service. They are built up line by line, as a move changes few."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Floats, Ints
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.service.instance import FREE, ScheduledLine, ServiceInstance
from distsolve.problems.service.lines import Timetabler
from distsolve.problems.service.scoring.needs import Needs
from distsolve.problems.service.scoring.passengers import Passengers
from distsolve.problems.service.scoring.scan import START
from distsolve.problems.service.scoring.vehicles import chain, deadhead_table, new_chaining
from distsolve.transit.vehicles.buses import Resources

_SCREEN_HORIZON = 100  # minutes; longer journeys are few, and are taken for unserved
_FEWEST_SCREENED = 3  # times the window; a change to less of the day is scored at once
_MOST_EVENTS = 2**22


class LineRuns(NamedTuple):
    line: ScheduledLine
    runs: Ints
    trips: int  # of the direction that has fewer
    is_idle: bool  # it has none at all, and its terms allow that
    supply: Floats
    shortfall: float  # of its own

    @property
    def lacks_trips(self) -> bool:
        return not (self.trips or self.is_idle)


class Service(NamedTuple):
    """Some lines, with all but their passengers' costs."""

    lines: list[LineRuns]
    runs: Ints  # with those of the trips that don't change
    resources: Resources
    shortfall: float


class Scorer:
    def __init__(self, instance: ServiceInstance) -> None:
        self.instance, self.timetabler = instance, Timetabler(instance)
        self.passengers, self._needs = Passengers(instance), Needs(instance, self.timetabler)
        self._chaining = by_reference(new_chaining(deadhead_table(instance), 0))
        self._horizon, moments = math.ceil(instance.weights.longest), self.passengers.moments.sum()
        self._per_moment = self.passengers.shares / moments
        self._trips_from = instance.zones.demand.sum(axis=1)
        self.runs_of = lru_cache(512)(self._runs_of)
        self._set_fixed_runs()

    def _set_fixed_runs(self) -> None:
        self._staying = self.passengers.runs_of(self.instance.staying)
        self._others = self.passengers.runs_of(self.instance.others)
        self._fixed_events = self.passengers.events

    def tidy(self) -> bool:
        """Free the timings of lines that were tried, if many. True if old runs are then void."""
        if self.passengers.events < self._fixed_events + _MOST_EVENTS:
            return False
        self.passengers.forget()
        self.runs_of.cache_clear()
        self._set_fixed_runs()
        return True

    def _runs_of(self, line: ScheduledLine) -> LineRuns:
        timetabler, ways, runs = self.timetabler, range(len(line.patterns)), []
        layover = math.ceil(self.instance.operation.layover) + 2 * timetabler.slack(line)
        departures = [timetabler.departures(line, way) for way in ways]
        for way, own in enumerate(departures):
            timings = zip(timetabler.timings(line, way), line.headways, strict=True)
            numbers = [self.passengers.number_of(timing) if on else -1 for timing, on in timings]
            runs += [(minute, numbers[period], layover) for minute, period in own]
        return LineRuns(
            line,
            np.array(runs, np.int64).reshape(-1, 3),
            min(map(len, departures)),
            not (runs or line.terms == FREE or self.instance.terms_of(line).must_run),
            self._needs.supply(line, departures),
            self._needs.of_gaps(departures),
        )

    def service(self, lines: list[LineRuns]) -> Service:
        runs = np.concatenate([*(line.runs for line in lines), self._staying, self._others])
        own = runs[: len(runs) - len(self._others)]
        if len(own) > len(self._chaining.pieces):
            self._chaining = by_reference(new_chaining(self._chaining.deadheads, 2 * len(own)))
        order = own[:, START].astype(np.int16).argsort(kind="stable")
        buses, running, between = chain(self.passengers.pool, own, order, self._chaining)
        shortfall = self._needs.shortfall([line.supply for line in lines])
        shortfall += sum(line.shortfall for line in lines)
        return Service(
            lines, runs, Resources(running / 60, (running + between) / 60, buses), shortfall
        )

    def costs(self, service: Service, blocks: slice = slice(None)) -> Floats:
        """(blocks, zones): each one's part of the cost of all the trips from a zone."""
        totals = self.passengers.costs(service.runs, blocks, self._horizon)
        return totals * self._per_moment[blocks, None]

    def minutes(self, zone_costs: Floats) -> float:
        return float(zone_costs.sum()) / self.instance.zones.trips

    def zone_minutes(self, zone_costs: Floats) -> Floats:
        return zone_costs / self._trips_from.clip(1e-12)

    def blocks_touched(
        self, old: Sequence[LineRuns], new: Sequence[LineRuns]
    ) -> tuple[slice, Ints]:
        """The blocks whose journeys may differ, and the starts of the runs that do."""
        before, after = (
            np.concatenate(
                [np.zeros(0, np.int64), *(own.runs[:, 1] << 16 | own.runs[:, 0] for own in side)]
            )
            for side in (old, new)
        )
        if len(old) == 1 == len(new):
            changed = np.setxor1d(before, after, assume_unique=True) & 0xFFFF
        else:
            changed = np.append(before, after) & 0xFFFF
        if not len(changed):
            return slice(0, 0), changed
        blocks, longest = self.passengers.blocks, max(self._durations([*old, *new]))
        first = blocks[:, 1].searchsorted(changed.min() - self._horizon)
        return slice(
            int(first), int(blocks[:, 0].searchsorted(changed.max() + longest, "right"))
        ), changed

    def _durations(self, lines: Sequence[LineRuns]) -> Iterator[int]:
        for own in lines:
            for way in range(len(own.line.patterns)):
                yield from (timing.arrives[-1] for timing in self.timetabler.timings(own.line, way))

    def window(self, starts: Ints, cycle: int) -> tuple[slice, float] | None:
        """A cycle of the clock face that can stand for a change, and by what to multiply its costs.

        It is in the period in which the change weighs most. None if the change is too short.
        """
        passengers, hours = self.passengers, max(1, cycle // 60)
        blocks, is_touched = passengers.blocks, np.zeros(len(passengers.blocks), bool)
        for early in range(hours):
            is_touched[blocks[:, 1].searchsorted(starts - 60 * early).clip(max=len(blocks) - 1)] = (
                True
            )
        weights = passengers.moments * is_touched
        if np.count_nonzero(is_touched) < _FEWEST_SCREENED * hours:
            return None
        period = np.bincount(passengers.period, weights).argmax()
        own = np.flatnonzero((passengers.period == period) & is_touched)
        first = int(own[max(0, (len(own) - hours) // 2)])
        window = slice(first, first + hours)
        return window, float(weights.sum() / passengers.moments[window].sum())

    def screen(self, service: Service, window: slice) -> Floats:
        """(zones,): as `costs`, without the longest journeys."""
        totals = self.passengers.costs(service.runs, window, min(self._horizon, _SCREEN_HORIZON))
        return np.asarray(self._per_moment[window] @ totals)
