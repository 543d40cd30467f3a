"""A line's trips at even headways.

Each direction has one offset for the whole day. It leaves at the times that are that offset past a
multiple of its headway, so a headway that divides the hour gives the same minutes in every hour.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from distsolve.kernels.arrays import Ints
from distsolve.planning.config import PlanConfig
from distsolve.transit.network.lines import Line
from distsolve.transit.schedule.trips import Trip

Offsets = tuple[int, ...]
"""In minutes, for each of a line's patterns."""


@dataclass(frozen=True, eq=False)
class ClockFace:
    config: PlanConfig
    number: int  # of the line, from 1
    line: Line
    peak_headway: float

    @property
    def route(self) -> str:
        return self.config.line_route(self.number)

    @cached_property
    def _seconds(self) -> list[list[Ints]]:
        """For each pattern and period, the time from its first stop to each."""
        return [
            [
                np.rint(60 * each * np.cumsum([0, *minutes])).astype(int)
                for each in self.config.slowness
            ]
            for minutes in self.line.minutes(self.config.network.link_minutes)
        ]

    @cached_property
    def _turns(self) -> list[int]:
        """After each pattern, the seconds before its bus can leave again."""
        patterns, buses = self.line.patterns, self.config.buses
        termini = np.array(
            [(one[-1], other[0]) for one, other in zip(patterns, patterns[::-1], strict=True)]
        )
        deadheads = buses.deadheads(termini.ravel())
        ends = np.arange(termini.size).reshape(-1, 2).T
        return [buses.layover + each for each in deadheads.seconds(*ends).tolist()]

    @cached_property
    def _legs(self) -> list[float]:
        """For each pattern, the minutes until its bus can leave again, in a busy period."""
        slowest = self.config.slowness.index(self.config.busy_slowness)
        legs = zip(self._seconds, self._turns, strict=True)
        return [float(seconds[slowest][-1] + turn) / 60 for seconds, turn in legs]

    @property
    def cycle(self) -> float:
        return sum(self._legs)

    @cached_property
    def buses(self) -> int:
        """Those of its own that it needs at the peak, with any that are set aside."""
        flexibility = self.config.options.flexibility
        running = self.cycle - sum(self._turns) / 60
        minutes = sum(map(math.ceil, self._legs[:-1])) + self._legs[-1]
        spared = self.cycle + running * flexibility / (1 - flexibility)
        return max(1, math.ceil(max(minutes, spared) / self.peak_headway - 1e-9))

    @cached_property
    def _spare(self) -> float:
        return (
            self.buses * self.peak_headway - sum(map(math.ceil, self._legs[:-1])) - self._legs[-1]
        )

    @cached_property
    def slack(self) -> int:
        """The whole minutes by which a trip may move either way, without needing a bus."""
        wanted = self.config.options.flexibility * self.peak_headway / 2
        return math.floor(min(wanted, self._spare / (2 * len(self._legs))) + 1e-9)

    @property
    def ways_back(self) -> range:
        """The minutes by which the way back may leave after the way out."""
        first = math.ceil(self._legs[0]) + 2 * self.slack
        return range(first, first + 1 + math.floor(self._spare - 4 * self.slack + 1e-9))

    def starts(self, headways: Sequence[float], offset: int) -> list[Ints]:
        """For each period, the seconds at which a pattern leaves.

        Where the headway changes, two buses could leave closer together than either headway. That
        would need another bus, so the quieter period's is left out.
        """
        starts = []
        for part, headway in zip(self.config.parts, headways, strict=True):
            first, last = (math.ceil((each - offset) / headway - 1e-9) for each in part[:2])
            minutes = offset + headway * np.arange(first, last) if last > first else np.zeros(0)
            starts.append(np.rint(60 * minutes).astype(np.int64))
        for at, (before, after) in enumerate(pairwise(headways)):
            gap = starts[at + 1][:1] - starts[at][-1:]
            if len(gap) and gap[0] < round(60 * min(before, after)) - 1:
                quiet = at + (after > before)
                starts[quiet] = starts[quiet][1:] if after > before else starts[quiet][:-1]
        return starts

    def trips(self, headways: Sequence[float], offsets: Offsets) -> Iterator[Trip]:
        for way, (pattern, offset) in enumerate(zip(self.line.patterns, offsets, strict=True)):
            pickup, drop_off = map(bytes, self.config.boarding_rules[:, pattern].tolist())
            periods = zip(self.starts(headways, offset), self._seconds[way], strict=True)
            for times in (start + seconds for starts, seconds in periods for start in starts):
                yield Trip("", self.route, pattern, times, times, pickup, drop_off, way)

    def buses_needed(self, headways: Sequence[float], offsets: Offsets) -> int:
        """If the line ran by itself. Where headways change, it may take one more than `buses`.

        This is Ceder's deficit function, summed over the line's ends.
        """
        starts, free = [], []
        for way, offset in enumerate(offsets):
            own, turn = self.starts(headways, offset), self._turns[way] + 120 * self.slack
            starts.append(np.concatenate(own))
            times = zip(own, self._seconds[way], strict=True)
            free.append(np.sort(np.concatenate([each + at[-1] + turn for each, at in times])))
        return sum(
            int(np.max(1 + np.arange(len(leave)) - come.searchsorted(leave, "right"), initial=0))
            for leave, come in zip(starts, free[::-1], strict=True)
        )
