"""Generated cities for tests and studies.

The streets are part of a Delaunay triangulation, so no two cross. Demand comes from a gravity
model, with a few busy centres.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist

from distsolve.core.errors import InputError
from distsolve.core.keywords import checks_keywords, options_among
from distsolve.core.options import build
from distsolve.transit.network.city_options import CityOptions
from distsolve.transit.network.network import Network, check_size

_BLOCK_KM = 0.8  # the mean distance between neighbouring stops
_MINUTES_PER_KM = 3.0  # 20 km/h
_STREETS_PER_STOP = 1.9  # a grid has 2
_KM_PER_DEGREE = 111.2
_TRIPS_PER_ZONE = 400

Points = NDArray[np.float64]


@checks_keywords
def generate_city(stops: int, seed: int = 0, zones: int | None = None) -> Network:
    """Make up a city with planar streets, times in whole minutes, and gravity demand.

    Parameters
    ----------
    stops
        How many stops it has.
    seed
        The same arguments always give the same city.
    zones
        Trips start and end at only this many of the stops. By default, at all of them.

    Returns
    -------
    Network
        Its stops are numbered from 1.

    Raises
    ------
    InputError
        If a number is out of range, or the city would pass the limit on a network's size.

    Examples
    --------
    >>> distsolve.generate_city(100, seed=1).name
    'city-100-seed1'
    """
    city = build(CityOptions, options_among(locals(), CityOptions))
    zone_count = city.zones or city.stops
    if zone_count > city.stops:
        raise InputError(f"--zones is {zone_count}, but there are only {city.stops} stops.")
    check_size(city.stops, zone_count)
    rng = np.random.default_rng(city.seed)
    points = _place_stops(city.stops, rng)
    streets = _lay_streets(points, rng)
    kilometres = np.linalg.norm(points[streets[:, 0]] - points[streets[:, 1]], axis=1)
    minutes = np.maximum(1, np.round(kilometres * _MINUTES_PER_KM))
    origins = np.sort(rng.choice(city.stops, zone_count, replace=False)).astype(np.int32)
    demand = np.zeros((zone_count, city.stops))
    demand[:, origins] = _gravity_demand(points[origins], rng)
    return Network(
        name=f"city-{city.stops}"
        + (f"-zones{city.zones}" if city.zones else "")
        + f"-seed{city.seed}",
        stops=tuple(range(1, city.stops + 1)),
        terminal=np.ones(city.stops, bool),
        position=np.round(points / _KM_PER_DEGREE, 6),
        links=np.concatenate([streets, streets[:, ::-1]]).astype(np.int32),
        minutes=np.concatenate([minutes, minutes]),
        origins=origins,
        demand=demand,
    )


def _place_stops(count: int, rng: np.random.Generator) -> Points:
    """Points of a grid, each moved at random, within a disc. They are in kilometres."""
    reach = math.isqrt(count) + 1
    grid = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1).T
    points = grid + rng.uniform(-0.35, 0.35, grid.shape)
    nearest = np.sort(np.argsort(np.linalg.norm(points, axis=1), kind="stable")[:count])
    return np.asarray(points[nearest] * _BLOCK_KM)


def _lay_streets(points: Points, rng: np.random.Generator) -> NDArray[np.int64]:
    """Part of the Delaunay triangulation, hence planar: a spanning tree, then short sides."""
    corners = np.sort(Delaunay(points).simplices, axis=1)
    sides = np.unique(corners[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2), axis=0)
    cost = np.linalg.norm(points[sides[:, 0]] - points[sides[:, 1]], axis=1)
    cost *= rng.uniform(0.8, 1.2, len(sides))
    tree = minimum_spanning_tree(csr_array((cost, sides.T), shape=(len(points), len(points))))
    cost[np.asarray(tree[sides[:, 0], sides[:, 1]]).ravel() > 0] = 0
    wanted = round(_STREETS_PER_STOP * (len(points) - math.sqrt(len(points))))
    kept = np.argsort(cost, kind="stable")[: max(wanted, len(points) - 1)]
    return np.asarray(sides[np.sort(kept)])


def _gravity_demand(points: Points, rng: np.random.Generator) -> Points:
    """Whole trips in proportion to both ends' weights, fading with distance; at least 1 a pair."""
    radius = float(np.linalg.norm(points, axis=1).max())
    centres = np.vstack([np.zeros(2), points[rng.choice(len(points), 2, replace=False)]])
    bustle = np.exp(-((cdist(points, centres) / (0.3 * radius)) ** 2)) @ [4.0, 2.0, 2.0]
    weight = rng.lognormal(0, 0.5, len(points)) * (1 + bustle)
    trips: Points = np.exp(cdist(points, points) / -radius)
    trips *= weight
    trips *= weight[:, None]
    np.fill_diagonal(trips, 0)
    trips *= max(_TRIPS_PER_ZONE, 4 * len(points)) * len(points) / trips.sum()
    return np.ceil(trips, out=trips)
