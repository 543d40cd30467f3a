"""Finding one-way links, and the ways round them. A two-way route needs a way back."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial.distance import cdist

from distsolve.transit.network.lines import Line

Links = NDArray[np.int32]  # (links, 2) from and to, with no pair twice
Minutes = NDArray[np.float64]

PASSING_METRES = 400.0
"""A way back that calls this near a stop serves it too."""


def street_graph(links: Links, minutes: Minutes, stops: int | None = None) -> csr_array:
    """The links as a sparse matrix for SciPy. A stored zero is a link that takes no time."""
    size = stops or int(links.max()) + 1
    return csr_array((minutes, tuple(links.T)), shape=(size, size))


def lacks_way_back(links: Links) -> NDArray[np.bool_]:
    """Which links have no link in the opposite direction."""
    tails, heads = links.astype(np.int64).T
    return ~np.isin(heads << 32 | tails, tails << 32 | heads)


def two_way_parts(links: Links, stops: int) -> NDArray[np.int32]:
    """For each stop, a number that it shares with those that two-way links join it to."""
    both = links[~lacks_way_back(links)]
    return connected_components(street_graph(both, np.ones(len(both)), stops), directed=False)[1]


def in_largest_part(links: Links, stops: int) -> NDArray[np.bool_]:
    """Which stops are in the largest part that two-way links join."""
    part = two_way_parts(links, stops)
    return np.asarray(part == np.bincount(part).argmax())


def cuts_off(links: Links) -> bool:
    """Whether some stops that can reach each other would not without the one-way links."""
    graph = street_graph(links, np.ones(len(links)))
    parts = two_way_parts(links, graph.shape[0]).max() + 1
    return bool(connected_components(graph, connection="strong")[0] < parts)


def detours(links: Links, minutes: Minutes) -> tuple[Links, Minutes]:
    """The reverse of each one-way link, with the time of the quickest way round if there is one."""
    graph, back = street_graph(links, minutes), links[lacks_way_back(links), ::-1]
    times = np.zeros(len(back))
    for first in range(0, len(back), 256):
        tails, heads = back[first : first + 256].T
        times[first : first + 256] = dijkstra(graph, indices=tails)[np.arange(len(tails)), heads]
    return back[np.isfinite(times)], times[np.isfinite(times)]


def one_way_share(points: NDArray[np.float64], line: Line) -> float:
    """Of a pattern's stops, those that the other misses. It is the larger of the two shares."""
    out, back = list(line.patterns[0]), list(line.patterns[-1])
    passes = np.equal.outer(out, back)
    if len(points):
        passes |= cdist(points[out], points[back]) <= PASSING_METRES
    return max(float(np.mean(~passes.any(axis=each))) for each in (0, 1))
