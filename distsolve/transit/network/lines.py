"""Lines, which are directed. The assignment, `frequencies`, `design` and reports all use this type.

A pattern is the sequence of stops that a line serves in one direction. A line is two patterns, out
and back, or else one that ends where it starts, which is a loop. The assignment also takes a
single pattern that doesn't, for a feed's trips as they are.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, TypeVar

Stop = TypeVar("Stop")

Pattern = tuple[int, ...]
"""Stops, by their positions in the network."""

DEFAULT_HEADWAYS = (60.0, 30.0, 20.0, 15.0, 12.0, 10.0, 6.0, 5.0)


def patterns_of_route(stops: Sequence[Stop]) -> tuple[tuple[Stop, ...], ...]:
    """A route runs both ways along the same stops, unless it ends where it starts."""
    route = tuple(stops)
    return (route,) if route[:1] == route[-1:] else (route, route[::-1])


def route_of_patterns(patterns: Sequence[Sequence[Stop]]) -> tuple[Stop, ...]:
    """A line as one list of stops: the way out, and the way back unless that is its reverse."""
    out, *others = map(tuple, patterns)
    if not others or others[0] == out[::-1]:
        return out
    return out + others[0][others[0][:1] == out[-1:] :]


@dataclass(frozen=True)
class Line:
    patterns: tuple[Pattern, ...]
    # For each pattern, the minutes from stop to stop, if the line doesn't use the links.
    own_minutes: tuple[tuple[float, ...], ...] = ()

    @classmethod
    def of_route(cls, stops: Sequence[int]) -> "Line":
        return cls(patterns_of_route(stops))

    @property
    def is_loop(self) -> bool:
        """Passengers ride through a loop's first stop. On other lines all alight at each end."""
        return len(self.patterns) == 1 and self.patterns[0][0] == self.patterns[0][-1]

    @property
    def is_two_way(self) -> bool:
        """Whether it comes back along the same stops."""
        return len(self.patterns) == 2 and self.patterns[0] == self.patterns[1][::-1]

    @property
    def stops(self) -> set[int]:
        return {stop for pattern in self.patterns for stop in pattern}

    @property
    def links(self) -> Iterator[tuple[int, int]]:
        return (ends for pattern in self.patterns for ends in pairwise(pattern))

    def minutes(self, link_minutes: Mapping[tuple[int, int], float]) -> Sequence[Sequence[float]]:
        """For each pattern, the minutes from each stop to the next."""
        return self.own_minutes or [
            [link_minutes[ends] for ends in pairwise(pattern)] for pattern in self.patterns
        ]

    def canonical(self) -> "Line":
        """One form for a line, whichever pattern comes first, and wherever a loop begins."""
        if not self.is_loop:
            return Line(tuple(sorted(self.patterns)))
        lap = self.patterns[0][:-1]
        return Line((min(lap[at:] + lap[: at + 1] for at in range(len(lap))),))


class TimedLine(NamedTuple):
    line: Line
    headway: float  # minutes
