"""The number and the size of the routes, where the user gives none."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from distsolve.core.errors import InputError
from distsolve.transit.network.network import MOST_STOPS, Network
from distsolve.transit.network.one_way import street_graph
from distsolve.transit.network.shortest_paths import stops_before

Cure = Literal["more routes", "fewer routes", "more stops"]

_MOST_ROUTES, _MOST_TRIES = 5000, 40


class LimitError(InputError):
    """Limits that allow no solution. `cures` are the changes that may help, the best first."""

    def __init__(self, message: str, *cures: Cure) -> None:
        super().__init__(message)
        self.cures = cures


class Sizes(NamedTuple):
    """The number of routes, and the most stops on one. In those that a user gave, 0 is open."""

    routes: int
    max_stops: int

    def as_flags(self, given: "Sizes") -> str:
        """The flags that would give these sizes, without those that the user gave."""
        sizes = zip(("--routes", "--max-stops"), self, given, strict=True)
        return " ".join(f"{flag} {size}" for flag, size, own in sizes if not own)


def usual_max_stops(network: Network, min_stops: int = 2) -> int:
    """Enough to cross the network."""
    stops = len(network.stops)
    return max(min_stops, min(stops, 45, round(2.2 * math.sqrt(stops))))


def usual_routes(
    network: Network, links: NDArray[np.bool_], wanted: NDArray[np.bool_], max_stops: int
) -> int:
    """Enough for three calls at each stop that is `wanted` or on the way, and for the dead ends.

    `links` marks those that routes may use.
    """
    graph = street_graph(network.links[links], network.minutes[links], len(network.stops))
    streets = np.unique(np.sort(network.links[links], axis=1), axis=0)
    dead_ends = wanted & (np.bincount(streets.ravel(), minlength=len(wanted)) == 1)
    stops = len(wanted) if wanted.all() else _stops_on_the_way(graph, wanted)
    routes = max(round(3 * stops / max_stops), int(dead_ends.sum()))
    return max(1, min(routes, stops - 1, _MOST_ROUTES))


def _stops_on_the_way(graph: csr_array, wanted: NDArray[np.bool_]) -> int:
    """Those of a tree of quickest ways that joins the wanted stops, in each part of the network."""
    part, ends = connected_components(graph, directed=False)[1], np.flatnonzero(wanted)
    roots = ends[np.unique(part[ends], return_index=True)[1]]
    graph.data = np.maximum(graph.data, 1e-6)
    graph = graph.maximum(graph.T)
    before = stops_before(graph, dijkstra(graph, indices=roots, min_only=True))
    on_the_way = wanted.copy()
    while len(ends):
        ends = np.unique(before[ends][before[ends] >= 0])
        ends = ends[~on_the_way[ends]]
        on_the_way[ends] = True
    return int(on_the_way.sum())


def fitted(sizes: Sizes, given: Sizes, check: Callable[[Sizes], None]) -> Sizes | None:
    """Change the sizes that weren't given until `check` accepts them. None if it never does."""
    tried: set[Sizes] = set()
    while sizes not in tried and len(tried) < _MOST_TRIES:
        tried.add(sizes)
        try:
            check(sizes)
        except LimitError as error:
            free = (
                e for e in error.cures if not (given.max_stops if "stops" in e else given.routes)
            )
            changed = (_changed(sizes, cure) for cure in free)
            sizes = next((each for each in changed if each not in tried), sizes)
        except InputError:
            return None
        else:
            return sizes
    return None


def _changed(sizes: Sizes, cure: Cure) -> Sizes:
    routes, max_stops = sizes
    if cure == "more stops":
        return Sizes(routes, min(MOST_STOPS, math.ceil(1.5 * max_stops)))
    more = min(_MOST_ROUTES, math.ceil(1.25 * routes))
    return Sizes(more if cure == "more routes" else max(1, int(0.75 * routes)), max_stops)
