"""How far it is to walk between places, along the paths and streets of a map."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from distsolve.kernels.arrays import Floats, Ints
from distsolve.transit.streets.earth import Degrees
from distsolve.transit.streets.graph import Segments, StreetGraph

STOP_WITHIN, ZONE_WITHIN = 100, 500
"""A place that is more metres than this from any street is beyond the map."""

_SMALLEST_PART = 1_000  # metres; less is a platform or a yard that the mapper left unjoined


class Paths:
    def __init__(self, segments: Segments) -> None:
        metres = segments.part_metres()
        self._segments = segments.only(metres >= min(_SMALLEST_PART, metres.max()))

    def cover(self, places: Degrees, within: float) -> NDArray[np.bool_]:
        return self._segments.nearest(places)[2] <= within

    def metres(self, starts: Degrees, ends: Degrees, most: float) -> Iterator[tuple[Ints, Floats]]:
        """Some positions in `starts` at a time, and how far each is from each end.

        That is infinite past the most. A walk goes straight to the nearest path, and from the last.
        """
        graph = StreetGraph(self._segments, self._segments.metres, np.vstack([starts, ends]))
        first, last = np.split(np.arange(len(starts) + len(ends)), [len(starts)])
        for rows, along in graph.costs(first, last, most, most):
            metres = along + graph.metres_off[rows, None] + graph.metres_off[last]
            yield rows, np.where(metres <= most, metres, np.inf)
