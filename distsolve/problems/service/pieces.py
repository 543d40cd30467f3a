"""Which lines meet. One that meets no other brings a bus within reach, but takes no one far."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array

from distsolve.problems.service.instance import Patterns
from distsolve.transit.network.lines import Line
from distsolve.transit.network.network import Network


class Pieces:
    """Two lines meet if people can change between them, at one stop or by a walk."""

    def __init__(self, network: Network) -> None:
        walks, stops = network.zones_or_stops.transfers, len(network.stops)
        self._walks = csr_array((np.ones(len(walks.start)), walks[:2]), (stops, stops))
        self._reach = lru_cache(4096)(self._find_reach)

    def _find_reach(self, line: Patterns) -> tuple[int, int]:
        """Its stops, and those with the stops within a walk, each as the bits of a number."""
        stops, first = Line(line).stops, self._walks.indptr
        near = {int(end) for at in stops for end in self._walks.indices[first[at] : first[at + 1]]}
        return sum(1 << stop for stop in stops), sum(1 << stop for stop in stops | near)

    def of(self, lines: Sequence[Patterns]) -> list[list[int]]:
        """The positions of the lines in each connected piece."""
        pieces: list[tuple[int, list[int]]] = []
        for at, line in enumerate(lines):
            (stops, reach), members = self._reach(line), [at]
            for piece in [own for own in pieces if own[0] & reach]:
                stops, members = stops | piece[0], piece[1] + members
                pieces.remove(piece)
            pieces.append((stops, members))
        return [members for _, members in pieces]
