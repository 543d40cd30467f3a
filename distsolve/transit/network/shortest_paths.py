"""Choosing among equally quick paths. SciPy's own choice differs between its versions."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

_RANKS = 2**14  # more than there can be stops


def stops_before(graph: csr_array, minutes: NDArray[np.float64]) -> NDArray[np.intp]:
    """For each stop, the lowest-numbered that comes before it on a quickest path, or -1.

    `minutes` has the times of those paths. Every link must take some time.
    """
    links, before = graph.tocoo(), np.full(len(minutes), len(minutes))
    tight = (minutes[links.row] + links.data == minutes[links.col]) & np.isfinite(
        minutes[links.col]
    )
    np.minimum.at(before, links.col[tight], links.row[tight])
    return np.where(before < len(minutes), before, -1)


def nearest_sources(graph: csr_array, sources: NDArray[np.integer]) -> NDArray[np.intp]:
    """For each stop, the lowest-numbered of its nearest sources, or -1. Times must be whole.

    One search starts from an extra stop. Its link to each source is a fraction that names that.
    """
    stops = graph.shape[0]
    fractions = np.append(graph.data, (sources + 1) / _RANKS)
    ends = np.append(graph.indptr, graph.nnz + len(sources))
    extended = csr_array((fractions, np.append(graph.indices, sources), ends), (stops + 1,) * 2)
    times = np.nan_to_num(dijkstra(extended, indices=stops)[:-1], posinf=0)
    return np.asarray(times % 1 * _RANKS - 1).astype(np.intp)
