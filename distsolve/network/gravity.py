"""Estimating demand with a gravity model, for a network that has none."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra

from distsolve.core.errors import InputError
from distsolve.network.network import check_size
from distsolve.network.one_way import Links, Minutes, street_graph

_LIKELIEST_MINUTES = 10.0


def gravity_demand(
    links: Links, minutes: Minutes, weights: NDArray[np.float64], trips: float
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """The origins, and their rows of trips, which add up to `trips`.

    A pair gets the product of its weights, times t exp(-t / 10) for the t minutes of its quickest
    path: few people take a bus for a very short way, or for a very long one.
    """
    origins = np.flatnonzero(weights).astype(np.int32)
    check_size(len(weights), len(origins))
    times = dijkstra(street_graph(links, minutes, len(weights)), indices=origins)
    times[np.isinf(times)] = 0.0
    shares = weights / (weights.max() or 1)
    demand = times * np.exp(times / -_LIKELIEST_MINUTES) * shares * shares[origins, None]
    if demand.any():
        demand = np.round(demand * (trips / demand.sum()), 6)
    if not (used := demand.any(axis=1)).any():
        raise InputError(
            "--demand gravity found no trips. It needs two stops with weights above 0, joined by "
            "links that take time."
        )
    return origins[used], demand[used]
