"""A schedule's stops, with their names, positions and stations."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from distsolve.kernels.arrays import Floats, Ints
from distsolve.transit.streets.earth import Degrees, in_space


@dataclass(frozen=True, eq=False)
class Stops:
    file: str  # for messages
    ids: Sequence[str]
    names: Sequence[str]
    position: Degrees  # NaN where it isn't known
    station: Ints  # the stop itself, if it belongs to no station
    codes: Sequence[str] = ()  # as passengers see them, if they are known

    @cached_property
    def by_id(self) -> dict[str, int]:
        return {stop: at for at, stop in enumerate(self.ids)}

    @cached_property
    def points(self) -> Degrees:
        return in_space(self.position)

    @cached_property
    def members(self) -> list[list[int]]:
        """The stops that each stands for: itself, and any that it is the station of."""
        members: list[list[int]] = [[] for _ in self.ids]
        for stop, station in enumerate(self.station.tolist()):
            for named in {stop, station}:
                members[named].append(stop)
        return members

    def metres_apart(self, one: int, other: int) -> float:
        return float(np.linalg.norm(self.points[one] - self.points[other]))

    def hop_metres(self, stops: Sequence[int]) -> Floats:
        """The straight line from each stop of a pattern to the next."""
        return np.linalg.norm(np.diff(self.points[list(stops)], axis=0), axis=1)

    def name_of(self, stop: int) -> str:
        return " ".join((self.names[stop] or self.ids[stop]).split())

    def label(self, stop: int) -> str:
        return f"{self.names[stop]} ({self.ids[stop]})".strip()

    def reordered(self, order: Ints) -> "Stops":
        ids, names = ([texts[at] for at in order] for texts in (self.ids, self.names))
        codes = [self.codes[at] for at in order] if self.codes else ()
        station = np.argsort(order)[self.station[order]]
        return Stops(self.file, ids, names, self.position[order], station, codes)
