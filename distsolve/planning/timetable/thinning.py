"""Thinning the peak's service, one step at a time, for the periods that have less demand.

Each step gives one line the next longer headway. It is the step that costs passengers least for the
bus time that it saves. So no line ever runs more often than at the peak, and no line takes all
cuts.
"""

import heapq
import math
from collections.abc import Sequence

import numpy as np

from distsolve.kernels.arrays import Floats
from distsolve.problems.frequencies.model import Model
from distsolve.transit.assignment.fast.full import line_figures, mean_minutes, new_workspace
from distsolve.transit.assignment.fast.trips import build_trips

_NO_SERVICE = 1e7  # minutes between buses


class Thinning:
    """The steps are made as they are needed. A line that doesn't run has an infinite headway."""

    def __init__(self, model: Model, peak: Sequence[float], *, may_stop: bool) -> None:
        self._fixed, self._listed = model.fixed_headways, [math.inf] * may_stop + [*model.headways]
        self._running = np.bincount(model.line_of_call, model.calls.minutes)[: len(peak)]
        trips = build_trips(model.network, model.served_demand, model.behaviour, np.float64)
        self._workspace = new_workspace(trips, model.calls)
        self._capacity, self._trips = model.capacity, model.network.zones_or_stops.trips
        self._steps = [np.array(peak, float)]
        self._costs = [self._cost(self._steps[0])]
        # A line's last loss stands in for its present one until it comes first: lazy evaluation.
        self._queue = [
            (-math.inf, line, -1, 0.0) for line in range(len(peak)) if self._longer(line)
        ]

    def headways(self, step: int) -> Floats:
        return self._steps[step]

    def buses(self, step: int) -> float:
        """How many are in service, on average."""
        return float(np.sum(self._running / self._steps[step]))

    def loss(self, step: int) -> float:
        """The minutes that the step after this one adds to a trip, for each bus that it saves."""
        return (self._costs[step + 1] - self._costs[step]) / (
            self.buses(step) - self.buses(step + 1)
        )

    def has(self, step: int) -> bool:
        while step >= len(self._steps) and self._queue:
            self._take_or_update()
        return step < len(self._steps)

    def nearest(self, buses: float) -> int:
        """The step that has about so many in service."""
        step = 0
        while self.buses(step) > buses and self.has(step + 1):
            step += 1
        return min({max(0, step - 1), step}, key=lambda each: (abs(self.buses(each) - buses), each))

    def holds(self, step: int, share: float) -> bool:
        """Whether the buses have room for a share of the peak's demand."""
        return share * self._fullness(self._steps[step]) <= 1 + 1e-9

    def _fullness(self, headways: Floats) -> float:
        """The passengers on the fullest bus, with the peak's demand, over the capacity."""
        if not self._capacity:
            return 0.0
        loads = line_figures(self._workspace, self._with_fixed(headways)).peak_load[: len(headways)]
        on_a_bus = loads * np.where(np.isinf(headways), 0, headways) * self._trips / 60
        return float(on_a_bus.max()) / self._capacity

    def _cost(self, headways: Floats) -> float:
        """Under a capacity, steps that fill buses come late, so the list is of use for longer."""
        minutes = mean_minutes(self._workspace, self._with_fixed(headways))
        return minutes * max(1, self._fullness(headways))

    def _with_fixed(self, headways: Floats) -> Floats:
        return np.append(headways.clip(max=_NO_SERVICE), self._fixed)

    def _longer(self, line: int) -> float | None:
        return min((each for each in self._listed if each > self._steps[-1][line]), default=None)

    def _take_or_update(self) -> None:
        loss, line, made_at, cost = heapq.heappop(self._queue)
        headways = self._steps[-1].copy()
        headways[line] = self._longer(line)
        if made_at == len(self._steps):
            self._steps.append(headways)
            self._costs.append(cost)
            if self._longer(line):
                heapq.heappush(self._queue, (loss, line, -1, 0.0))
            return
        saved = self.buses(-1) - float(np.sum(self._running / headways))
        cost = self._cost(headways)
        heapq.heappush(
            self._queue, ((cost - self._costs[-1]) / saved, line, len(self._steps), cost)
        )
