"""Estimating demand with a gravity model, for a network that has none."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from distsolve.core.errors import InputError
from distsolve.transit.network.network import check_size
from distsolve.transit.network.one_way import Links, Minutes, street_graph
from distsolve.transit.network.zones import DETOUR
from distsolve.transit.streets.earth import Degrees, in_space

_LIKELIEST_MINUTES = 10.0
_BUS_METRES_A_MINUTE = 333  # 20 km/h


def gravity_demand(
    links: Links, minutes: Minutes, weights: NDArray[np.float64], trips: float
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """The stops that are origins, and their rows of trips, which add up to `trips`.

    A pair gets the product of its weights, times the appeal of its quickest path.
    """
    origins = np.flatnonzero(weights).astype(np.int32)
    check_size(len(weights), len(origins))
    times = dijkstra(street_graph(links, minutes, len(weights)), indices=origins)
    times[np.isinf(times)] = 0.0
    shares = weights / (weights.max() or 1)
    demand = _appeal(times) * shares * shares[origins, None]
    needs = "two stops with weights above 0, joined by links that take time"
    return _scaled(origins, demand, trips, needs)


def commuting_demand(
    position: Degrees, people: NDArray[np.float64], jobs: NDArray[np.float64], trips: float
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """The zones that are origins, and their rows of trips, which add up to `trips`.

    A pair gets the people of one times the jobs of the other, times the appeal of a bus ride that
    long. As many trips go back as go to work.
    """
    points = in_space(position)
    times = cdist(points, points) * (DETOUR / _BUS_METRES_A_MINUTE)
    to_work = _appeal(times) * (people / (people.max() or 1))[:, None] * (jobs / (jobs.max() or 1))
    needs = "people in one zone, and jobs in another"
    return _scaled(np.arange(len(points), dtype=np.int32), to_work + to_work.T, trips, needs)


def _appeal(minutes: NDArray[np.float64]) -> NDArray[np.float64]:
    """t exp(-t / 10): few people take a bus for a very short way, or for a very long one."""
    return minutes * np.exp(minutes / -_LIKELIEST_MINUTES)


def _scaled(
    origins: NDArray[np.int32], demand: NDArray[np.float64], trips: float, needs: str
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    if demand.any():
        demand = np.round(demand * (trips / demand.sum()), 6)
    if not (used := demand.any(axis=1)).any():
        raise InputError(f"--demand gravity found no trips. It needs {needs}.")
    return origins[used], demand[used]
