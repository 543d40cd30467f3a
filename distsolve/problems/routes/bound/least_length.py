"""A lower bound on the length of a feasible route set."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree

from distsolve.problems.routes.model import Model
from distsolve.transit.network.two_way import demand_partners


@lru_cache(maxsize=1)
def least_length(model: Model) -> float:
    """The largest of three simple bounds, on streets that take the mean of their two times."""
    network, minutes = model.network, model.network.link_minutes
    streets = [(a, b, (minutes[a, b] + minutes[b, a]) / 2) for a, b in minutes if (b, a) in minutes]
    if not streets:
        return 0.0
    tails, heads, times = map(np.array, zip(*streets, strict=True))

    # Each route has its fewest links.
    by_routes = max(0, (model.routes or 0) - model.kept) * (model.min_stops - 1) * times.min()

    # Each stop that must be served has a link, which it shares with one other stop.
    nearest = np.full(len(network.stops), np.inf)
    np.minimum.at(nearest, tails, times)
    by_stops = nearest[model.required].sum() / 2

    return float(max(by_routes, by_stops, _by_forest(model, tails, heads, times)))


def _by_forest(
    model: Model, tails: NDArray[Any], heads: NDArray[Any], times: NDArray[Any]
) -> float:
    """If every stop is served, the routes cover a spanning forest of only so many trees.

    Stops that trips tie together are in one tree. Any other tree has two or more stops.
    """
    network, stops = model.network, len(model.network.stops)
    if not model.required.all():
        return 0.0
    groups = np.bincount(demand_partners(network))
    most_trees = np.count_nonzero(groups > 1) + np.count_nonzero(groups == 1) // 2
    graph = csr_array((times + 1, (tails, heads)), (stops, stops))  # SciPy takes 0 for no link
    return float((np.sort(minimum_spanning_tree(graph).data) - 1)[: stops - most_trees].sum())
