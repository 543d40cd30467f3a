"""What vehicle scheduling needs to know of trips, and of the empty runs between their termini.

Times are whole seconds.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from distsolve.kernels.arrays import Ints
from distsolve.transit.streets.earth import Degrees, in_space

Block = list[int]
"""The trips of one bus, in order."""

SAME_PLACE_METRES = 200
"""A bus gets to a terminus this near in no time."""


class Trips(NamedTuple):
    """Each array has one entry for each trip."""

    start: Ints
    end: Ints
    origin: Ints  # a terminus
    destination: Ints
    pool: Ints  # only trips of one pool can share a bus
    layover: Ints  # the least that its bus must stand after it
    successor: Ints  # the trip that its bus must run next, or -1 if that is free to be chosen


@dataclass(frozen=True, eq=False)
class EmptyRuns:
    """How long a bus takes from one terminus to another without passengers (deadheading)."""

    position: Degrees  # of the termini
    speed: float  # km/h along the straight line, for the runs that aren't listed
    listed: Ints = field(default_factory=lambda: np.zeros((0, 3), np.int64))  # from, to, seconds

    @cached_property
    def _points(self) -> NDArray[np.float64]:
        return in_space(self.position)

    @cached_property
    def _index(self) -> tuple[Ints, Ints]:
        """A number for each listed pair of termini, in order, and the seconds of each."""
        keys = self.listed[:, 0] * len(self.position) + self.listed[:, 1]
        return np.sort(keys), self.listed[np.argsort(keys), 2]

    def metres(self, tails: ArrayLike, heads: ArrayLike) -> NDArray[np.float64]:
        apart = self._points[np.asarray(tails)] - self._points[np.asarray(heads)]
        return np.sqrt(np.sum(apart**2, axis=-1))

    def seconds(self, tails: ArrayLike, heads: ArrayLike) -> Ints:
        """The time from each tail to its head, rounded up. The two are broadcast together."""
        metres = self.metres(tails, heads)
        seconds = np.ceil(metres * 3.6 / self.speed).astype(np.int64) * (metres > SAME_PLACE_METRES)
        if not len(self.listed):
            return seconds
        keys, listed = self._index
        wanted = np.asarray(tails) * len(self.position) + np.asarray(heads)
        at = keys.searchsorted(wanted).clip(max=len(keys) - 1)
        return np.where(keys[at] == wanted, listed[at], seconds)
