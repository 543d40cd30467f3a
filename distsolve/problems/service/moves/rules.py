"""The rules on how lines are drawn, as the search applies them."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np

from distsolve.problems.service.instance import LineLimits, Patterns, ScheduledLine, ServiceInstance
from distsolve.problems.service.lines import TWINS, Timetabler
from distsolve.transit.network.lines import Line
from distsolve.transit.network.one_way import one_way_share
from distsolve.transit.network.quickest_ways import QuickestWays


class Rules:
    def __init__(
        self, instance: ServiceInstance, timetabler: Timetabler, ways: QuickestWays
    ) -> None:
        self._instance, self._timetabler, self._ways = instance, timetabler, ways
        self._shape = lru_cache(4096)(self._measure)
        self._stops = lru_cache(4096)(lambda line: Line(line).stops)
        self._are_twins = lru_cache(2**16)(self._compare)

    def _measure(self, line: Patterns) -> LineLimits:
        """The tightest limits that a line keeps."""
        calls = [len(pattern) - (pattern[0] == pattern[-1]) for pattern in line]
        minutes, one_way = list(map(self._ways.minutes, line)), 1.0
        if len(line) == 2:
            points = self._ways.points if self._ways.turn_within else np.zeros(0)
            one_way = one_way_share(points, Line(line))
        detour = self._ways.detour(Line(line))
        return LineLimits(min(calls), max(calls), min(minutes), max(minutes), detour, one_way)

    def _excess(self, line: Patterns, limits: LineLimits) -> list[float]:
        """For each limit, the share by which a line is beyond it."""
        return [
            max(0.0, (limit - value if name.startswith("min") else value - limit) - 1e-7)
            / max(limit, 1)
            for name, value, limit in zip(limits._fields, self._shape(line), limits, strict=True)
        ]

    def is_tidy(self, line: Patterns, parents: Sequence[Patterns]) -> bool:
        """Whether it is within each usual limit, or else no further beyond than a parent is."""
        if min(len(set(pattern)) for pattern in line) < 2:
            return False
        usual = self._instance.drawing.usual
        allowed = zip(
            *(self._excess(parent, usual) for parent in parents), [0] * len(usual), strict=True
        )
        return all(
            own <= max(most) for own, most in zip(self._excess(line, usual), allowed, strict=True)
        )

    def _compare(self, line: Patterns, other: Patterns) -> bool:
        stops, others = self._stops(line), self._stops(other)
        return len(stops & others) >= TWINS * max(len(stops), len(others))

    def breaches(self, lines: Sequence[ScheduledLine]) -> float:
        """How far some lines are from the rules that must hold. Each breach counts 1 or more."""
        instance, drawing = self._instance, self._instance.drawing
        is_open = [instance.terms_of(line).patterns is None for line in lines]
        length = sum(sum(self._shape(line.patterns)[2:4]) / 2 for line in lines)
        excesses = [
            max(0, len(lines) - drawing.most_lines),
            max(0, length / drawing.most_length - 1),
        ]
        for line, may_change in zip(lines, is_open, strict=True):
            excesses += self._excess(line.patterns, drawing.asked) if may_change else ()
            if len(instance.policies.pulses) > 1:
                ways = range(len(line.patterns))
                excesses += [len(self._timetabler.pulses_of(line, way)[1:]) for way in ways]
        twins = sum(
            self._are_twins(lines[one].patterns, lines[other].patterns)
            for one, other in combinations(range(len(lines)), 2)
            if is_open[one] or is_open[other]
        )
        return twins + sum(1 + excess for excess in excesses if excess)
