"""Choosing how far to thin each period, so that the timetable keeps to its limits.

By the square-root rule, a period's service is in proportion to the root of its demand. The limits
are then tested on the trips themselves.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Floats
from distsolve.planning.config import PlanConfig
from distsolve.planning.timetable.clock_face import ClockFace
from distsolve.planning.timetable.offsets import choose_offsets
from distsolve.planning.timetable.thinning import Thinning
from distsolve.problems.frequencies.model import Model
from distsolve.transit.schedule.day_parts import peak_hours
from distsolve.transit.schedule.trips import Trip, revenue_hours


class Timetable(NamedTuple):
    lines: list[ClockFace]
    headways: Floats  # (lines, periods); infinite where a line doesn't run
    trips: list[Trip]  # those that stay, and then the lines'


def fit_timetable(config: PlanConfig, model: Model, peak: Sequence[float]) -> Timetable | None:
    """None if even the thinnest service breaks a limit."""
    return _Fitter(config, model, peak).fit()


class _Fitter:
    def __init__(self, config: PlanConfig, model: Model, peak: Sequence[float]) -> None:
        self._config, self._parts, self._lines = config, config.parts, model.lines
        self._thinning = Thinning(model, peak, may_stop=bool(config.source_feed))
        self._most_hours = config.options.hours or math.inf
        self._steps = self._by_the_rule()
        self._set_lines()

    def fit(self) -> Timetable | None:
        if not self._thin():
            return None
        if self._most_hours < math.inf:
            self._spend_what_is_left()
        self._drop_idle_lines()
        headways = self._headways()
        return Timetable(self._faces, headways, self._trips()) if len(headways) else None

    def _by_the_rule(self) -> list[int]:
        spare = self._most_hours - revenue_hours(self._config.division.staying)
        roots = [math.sqrt(part.share) for part in self._parts]
        level = min(self._thinning.buses(0), spare / peak_hours(self._parts))
        return [
            self._within_capacity(period, self._thinning.nearest(level * root))
            for period, root in enumerate(roots)
        ]

    def _within_capacity(self, period: int, step: int) -> int:
        """The last step up to some one at which no bus is overfull."""
        while step and not self._thinning.holds(step, self._parts[period].share):
            step -= 1
        return step

    def _may_thin(self, period: int) -> bool:
        step = self._steps[period] + 1
        return self._thinning.has(step) and self._thinning.holds(step, self._parts[period].share)

    def _set_lines(self) -> None:
        shortest = self._thinning.headways(min(self._steps))
        self._used = np.flatnonzero(np.isfinite(shortest))
        self._faces = [
            ClockFace(self._config, number, self._lines[at], float(shortest[at]))
            for number, at in enumerate(self._used.tolist(), 1)
        ]
        self._offsets = choose_offsets(self._config, self._faces, self._headways())

    def _drop_idle_lines(self) -> None:
        routes = {trip.route for trip in self._trips()}
        running = [at for at, face in enumerate(self._faces) if face.route in routes]
        self._used, self._offsets = self._used[running], [self._offsets[at] for at in running]
        self._faces = [
            replace(self._faces[at], number=number) for number, at in enumerate(running, 1)
        ]

    def _headways(self) -> Floats:
        return np.column_stack([self._thinning.headways(step) for step in self._steps])[self._used]

    def _trips(self) -> list[Trip]:
        timed = zip(self._faces, self._headways().tolist(), self._offsets, strict=True)
        own = (each for face, headways, offsets in timed for each in face.trips(headways, offsets))
        return [*self._config.division.staying, *own]

    def _excess_buses(self, trips: Sequence[Trip]) -> int:
        slack = {face.route: 60 * face.slack for face in self._faces}
        return self._config.buses.count(trips, slack) - self._config.fleet

    def _thin(self) -> bool:
        steps, thinning = self._steps, self._thinning
        while True:
            trips = self._trips()
            excess = self._excess_buses(trips)
            if excess <= 0 and revenue_hours(trips) <= self._most_hours:
                return True
            if not (periods := list(filter(self._may_thin, range(len(steps))))):
                return False
            if excess <= 0:
                steps[min(periods, key=self._loss)] += 1
                continue
            period = max(periods, key=lambda at: (self._need_in(at, trips), -self._loss(at)))
            wanted = thinning.buses(steps[period]) - excess / 3
            steps[period] = self._within_capacity(
                period, max(steps[period] + 1, thinning.nearest(wanted))
            )
            for other, part in enumerate(self._parts):
                if part.share < self._parts[period].share:
                    steps[other] = max(steps[other], steps[period])

    def _loss(self, period: int, back: int = 0) -> float:
        return self._parts[period].share * self._thinning.loss(self._steps[period] - back)

    def _need_in(self, period: int, trips: Sequence[Trip]) -> int:
        return self._excess_buses([each for each in trips if self._parts[period].has(each.start)])

    def _spend_what_is_left(self) -> None:
        """No period gets more service than one that has more demand."""
        steps, parts, open_periods = self._steps, self._parts, set(range(len(self._parts)))

        def may_grow(period: int) -> bool:
            busier = (
                step
                for step, part in zip(steps, parts, strict=True)
                if part.share > parts[period].share
            )
            step = steps[period] - 1
            return step >= max(busier, default=0) and self._within_capacity(period, step) == step

        while periods := sorted(filter(may_grow, open_periods)):
            period = max(periods, key=lambda at: self._loss(at, back=1))
            steps[period] -= 1
            trips = self._trips()
            if revenue_hours(trips) > self._most_hours or self._excess_buses(trips) > 0:
                steps[period] += 1
                open_periods.remove(period)
