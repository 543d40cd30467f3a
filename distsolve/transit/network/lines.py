"""Lines, which are directed. The assignment, `frequencies`, `design` and reports all use this type.

A pattern is the sequence of stops that a line serves in one direction. A line is two patterns, out
and back, or else one that ends where it starts, which is a loop. The assignment also takes a
single pattern that doesn't, for a feed's trips as they are.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress, pairwise
from typing import NamedTuple, TypeVar

Stop = TypeVar("Stop")

Pattern = tuple[int, ...]
"""Stops, by their positions in the network."""

BoardingRule = tuple[tuple[int, ...], ...]
"""For each pattern of a line, some positions in it, from 0. It is empty if there are none."""

BOARDING_RULES = "no_pickup", "no_drop_off"
"""The names of a line's two rules, as fields and as keys."""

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
    # Where no one may board, and where no one may alight. Passengers ride through such calls. At a
    # loop's first stop, boarding goes by position 0, and alighting by the last position.
    no_pickup: BoardingRule = ()
    no_drop_off: BoardingRule = ()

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
    def served_stops(self) -> set[int]:
        """The stops at which someone may board or alight."""
        return {
            stop
            for way, pattern in enumerate(self.patterns)
            for at, ends in enumerate(pairwise(pattern))
            for stop in compress(ends, (self.picks_up(way, at), self.drops_off(way, at + 1)))
        }

    @property
    def has_rules(self) -> bool:
        return bool(self.no_pickup or self.no_drop_off)

    def without_rules(self) -> "Line":
        return Line(self.patterns, self.own_minutes)

    def picks_up(self, way: int, position: int) -> bool:
        """Whether the rules let people board at a position in the pattern `way`."""
        return not self.no_pickup or position not in self.no_pickup[way]

    def drops_off(self, way: int, position: int) -> bool:
        return not self.no_drop_off or position not in self.no_drop_off[way]

    @property
    def links(self) -> Iterator[tuple[int, int]]:
        return (ends for pattern in self.patterns for ends in pairwise(pattern))

    def minutes(self, link_minutes: Mapping[tuple[int, int], float]) -> Sequence[Sequence[float]]:
        """For each pattern, the minutes from each stop to the next."""
        return self.own_minutes or [
            [link_minutes[ends] for ends in pairwise(pattern)] for pattern in self.patterns
        ]

    def canonical(self) -> "Line":
        """One form for a line's stops, whichever pattern comes first, or where a loop begins."""
        if not self.is_loop:
            return Line(tuple(sorted(self.patterns)))
        lap = self.patterns[0][:-1]
        return Line((min(lap[at:] + lap[: at + 1] for at in range(len(lap))),))


class TimedLine(NamedTuple):
    line: Line
    headway: float  # minutes
