"""Made-up cities: planar streets, a few busy centres, and demand from a gravity model."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist

from distsolve.core.errors import InputError
from distsolve.core.options import build
from distsolve.network.city_options import CityOptions
from distsolve.network.network import Network, check_size

_BLOCK_KM = 0.8  # the mean distance between neighbouring stops
_MINUTES_PER_KM = 3.0  # 20 km/h
_STREETS_PER_STOP = 1.9  # a grid has 2
_KM_PER_DEGREE = 111.2
_TRIPS_PER_ZONE = 400

Points = NDArray[np.float64]


def generate_city(stops: int, **options: Any) -> Network:
    """A city that depends on the arguments alone: `stops`, `seed` and `zones`.

    Trips are made between all stops, or with `zones` between that many of them.
    """
    city = build(CityOptions, {"stops": stops, **options})
    zone_count = city.zones or city.stops
    if zone_count > city.stops:
        raise InputError(f"--zones is {zone_count}, but there are only {city.stops} stops.")
    check_size(city.stops, zone_count)
    rng = np.random.default_rng(city.seed)
    points = _place_stops(city.stops, rng)
    streets = _lay_streets(points, rng)
    kilometres = np.linalg.norm(points[streets[:, 0]] - points[streets[:, 1]], axis=1)
    minutes = np.maximum(1, np.round(kilometres * _MINUTES_PER_KM))
    zones = np.sort(rng.choice(city.stops, zone_count, replace=False)).astype(np.int32)
    demand = np.zeros((zone_count, city.stops))
    demand[:, zones] = _gravity_demand(points[zones], rng)
    return Network(
        name=f"city-{city.stops}"
        + (f"-zones{city.zones}" if city.zones else "")
        + f"-seed{city.seed}",
        stops=tuple(range(1, city.stops + 1)),
        terminal=np.ones(city.stops, bool),
        position=np.round(points / _KM_PER_DEGREE, 6),
        links=np.concatenate([streets, streets[:, ::-1]]).astype(np.int32),
        minutes=np.concatenate([minutes, minutes]),
        origins=zones,
        demand=demand,
    )


def _place_stops(count: int, rng: np.random.Generator) -> Points:
    """A shaken grid, cut to a disc, in kilometres from its middle."""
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
