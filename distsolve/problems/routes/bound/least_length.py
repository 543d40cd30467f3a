"""A lower bound on the length of a feasible route set."""

from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from distsolve.problems.routes.model import Model


@lru_cache(maxsize=1)
def least_length(model: Model) -> float:
    """The largest of three simple bounds, on streets that take the mean of their two times."""
    network, minutes = model.network, model.network.link_minutes
    streets = [(a, b, (minutes[a, b] + minutes[b, a]) / 2) for a, b in minutes if (b, a) in minutes]
    if not streets:
        return 0.0
    tails, heads, times = map(np.array, zip(*streets, strict=True))
    stops = len(network.stops)

    # Each route has its fewest links.
    by_routes = max(0, (model.routes or 0) - model.kept) * (model.min_stops - 1) * times.min()

    # Each stop that must be served has a link, which it shares with one other stop.
    nearest = np.full(stops, np.inf)
    np.minimum.at(nearest, tails, times)
    by_stops = nearest[model.required].sum() / 2

    # If the trips join all stops together, so do the routes.
    origins, destinations = np.nonzero(network.demand)
    pairs = np.ones(len(origins), bool), (network.origins[origins], destinations)
    is_joined = connected_components(csr_array(pairs, (stops, stops)), directed=False)[0] == 1
    graph = csr_array((times + 1, (tails, heads)), (stops, stops))  # SciPy takes 0 for no link
    tree = minimum_spanning_tree(graph)
    return float(max(by_routes, by_stops, (tree.sum() - tree.nnz) * is_joined))
