"""From lines and headways to a timetable instance, and from its solution to buses' journeys.

A trip of the timetable is a whole round trip, so the way back follows from the way out. No headway
may be shorter than a line's cycle over its buses, so any timetable keeps within the fleet.
"""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import InputError
from distsolve.formats.gtfs.write import Journey
from distsolve.planning.format1.config import PlanConfig
from distsolve.problems.frequencies.model import Model
from distsolve.problems.retiming.instance import parse_waits
from distsolve.problems.timetable.instance import Line, Period, Sync, TimetableInstance
from distsolve.problems.timetable.problem import TimetableProblem
from distsolve.transit.assignment.transfers import transfer_flows

_SHARE_OF_TRANSFERS = 0.8
_MOST_SYNCS_A_LINE = 8
_STEPS = (1, 1 / 2, 1 / 4, 1 / 60)  # minutes, the most readable first


@dataclass(frozen=True, eq=False)
class RoundTrips:
    config: PlanConfig
    model: Model  # the chosen lines
    peak: NDArray[np.float64]  # (lines,) headways
    wanted: NDArray[np.float64]  # (periods, lines) headways

    @cached_property
    def seconds(self) -> NDArray[np.int64]:
        """For each call, the time since its bus left the line's first stop."""
        calls, seconds = self.model.calls, []
        for line in range(len(self.peak)):
            minutes = calls.minutes[self.model.line_of_call == line].copy()
            minutes[len(minutes) // 2 - 1] = self.config.options.layover
            seconds += [0, *np.rint(60 * np.cumsum(minutes[:-1]))]
        return np.array(seconds, np.int64)

    @cached_property
    def cycles(self) -> NDArray[np.float64]:
        """For each line, the minutes until its bus can leave again."""
        return self.seconds[self.model.calls.first[2::2] - 1] / 60 + self.config.options.layover

    @cached_property
    def lines(self) -> tuple[Line, ...]:
        return tuple(Line(str(at + 1), tuple(self._periods(at))) for at in range(len(self.peak)))

    def _periods(self, line: int) -> Iterator[Period]:
        """A line never runs more often than at the peak, as it has no more buses than then."""
        closest = self.cycles[line] / self.model.buses_for(self.peak)[line]
        for part, headway in zip(self.config.day, self.wanted[:, line].tolist(), strict=True):
            minutes = part.end - part.start
            trips = math.floor(minutes / max(headway, self.peak[line]) + 1e-9)
            spare = float(1 - closest * trips / minutes)
            yield Period(
                part.start, part.end, trips, min(self.config.options.flexibility, max(0.0, spare))
            )

    def _syncs(self) -> Iterator[Sync]:
        """The busiest transfers between two lines, until most who change are counted."""
        model, window = self.model, parse_waits(self.config.options.transfer_window)
        line_of, periods = model.line_of_call.tolist(), len(self.config.day)
        flows = transfer_flows(model.network, model.lines, self.peak, model.behaviour)
        between = [calls for calls in flows if line_of[calls[0]] != line_of[calls[1]]]
        left = _SHARE_OF_TRANSFERS * sum(flows[calls] for calls in between)
        between.sort(key=lambda calls: -flows[calls])
        for one, other in between[: _MOST_SYNCS_A_LINE * len(self.peak)]:
            comes, goes = ((float(self.seconds[call] / 60),) * periods for call in (one, other))
            node = model.network.name_of(model.calls.stop[one])
            yield Sync(node, line_of[one], line_of[other], comes, goes, window)
            if (left := left - flows[one, other]) <= 0:
                return

    def problem(self) -> TimetableProblem:
        """On whole minutes, unless some period has no such timetable."""
        instance = TimetableInstance(self.config.network.label, self.lines, tuple(self._syncs()))
        for step in _STEPS:
            problem = TimetableProblem(instance, resolution=step)
            try:
                problem.check_solvable()
            except InputError:
                continue
            return problem
        return TimetableProblem(instance)

    def journeys(self, departures: Mapping[str, Sequence[float]]) -> list[Journey]:
        """Each round trip goes to the bus that has waited longest, or else to a new one."""
        calls, journeys, buses = self.model.calls, [], 0
        for at, line in enumerate(self.lines):
            waiting: list[tuple[int, int]] = []  # when each bus is free
            for start in (round(60 * each) for each in departures[line.id]):
                if waiting and waiting[0][0] <= start:
                    _, bus = heapq.heappop(waiting)
                else:
                    bus = buses = buses + 1
                heapq.heappush(waiting, (start + math.floor(60 * self.cycles[at] + 1e-6), bus))
                for direction in (0, 1):
                    run = slice(*calls.first[2 * at + direction :][:2])
                    times = (start + self.seconds[run]).tolist()
                    journeys.append(
                        Journey(at + 1, direction, bus, calls.stop[run].tolist(), times)
                    )
        return journeys
