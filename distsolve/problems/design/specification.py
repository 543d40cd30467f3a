"""The design problem as it was stated, with every option given a value.

This is all that the independent check shares with the search.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from distsolve.core.extra_cost.options import CostFunction
from distsolve.problems.frequencies import specification as frequencies
from distsolve.transit.network.lines import TimedLine
from distsolve.transit.network.network import Network
from distsolve.transit.network.written_lines import existing_lines
from distsolve.transit.streets.earth import in_space

TIME_TOLERANCE = 1e-6
"""A pattern may pass a limit on its minutes or its detour by this share of it."""


@dataclass(frozen=True, eq=False)
class Specification:
    """See `options` for the meaning of each field."""

    service: frequencies.Specification  # the network, passengers, fleet and headways; no lines
    most_lines: int | None  # None, as max_stops, only where a given design is scored without limits
    min_stops: int = 2
    max_stops: int | None = None
    min_minutes: float = 0.0
    max_minutes: float = math.inf
    max_detour: float = math.inf
    max_loop: float = math.inf
    max_one_way: float = 1.0
    serve: tuple[int, ...] = ()
    turn_within: float = 0.0
    skip_empty_stops: bool = False
    start: tuple[TimedLine, ...] = ()  # the kept lines come first; a headway is NaN if not given
    kept: int = 0
    keep_headways: bool = False
    least_fleet: float | None = None  # of a front
    extra_cost: CostFunction | None = None

    @property
    def network(self) -> Network:
        return self.service.network

    @property
    def line_count(self) -> int:
        """The most lines that a search may choose."""
        assert self.most_lines is not None
        return self.most_lines

    @property
    def longest(self) -> int:
        """The most stops that a pattern can have."""
        stops = len(self.network.stops)
        return min(self.max_stops or stops, stops + 3 * int(self.may_repeat.sum()))

    @cached_property
    def required(self) -> NDArray[np.bool_]:
        """The stops at which a bus must call. Where people walk, only those asked for."""
        network = self.network
        required = ((network.activity > 0) | (not self.skip_empty_stops)) & (not network.zones)
        required[[stop for each in self.service.fixed for stop in each.line.served_stops]] = False
        required[list(self.serve)] = True
        return required

    @cached_property
    def may_repeat(self) -> NDArray[np.bool_]:
        """The stops at which a pattern may call twice: those at which one of today's does."""
        repeated = np.zeros(len(self.network.stops), bool)
        for line in (*existing_lines(self.network), *(each.line for each in self.start)):
            for pattern in line.patterns:
                repeated |= np.bincount(pattern[line.is_loop :], minlength=len(repeated)) > 1
        return repeated

    @cached_property
    def points(self) -> NDArray[np.float64]:
        """(stops, 3) in metres, by which turns are measured. There are none if they aren't."""
        position = self.network.position
        return in_space(position) if self.turn_within and position is not None else np.zeros((0, 3))


class HasSpecification(Protocol):
    """All that a search needs of a design problem."""

    @property
    def specification(self) -> Specification: ...
