"""The initial solution of `vns-sa` (the paper's section 3.1).

The demand is spread over Yen's k shortest paths. Clarke and Wright's savings algorithm then chains
the busiest links into routes.
"""

from collections import defaultdict

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import yen

from distsolve.problems.routes.model import Route
from distsolve.transit.network.network import Network

Link = tuple[int, int]


def demand_flows(network: Network, graph: csr_array, paths: int) -> dict[Link, float]:
    """The trips on each link, which the paper calls DD.

    A pair of stops without a link of its own shares its trips among its shortest paths. The shares
    are in proportion to the paths' costs, as the paper words it.
    """
    flows = {
        (tail, head): 0.0 for tail, head in np.transpose(graph.nonzero()).tolist() if tail < head
    }
    trips: dict[Link, float] = defaultdict(float)
    for row, stop in np.argwhere(network.demand).tolist():
        origin = int(network.origins[row])
        trips[min(origin, stop), max(origin, stop)] += network.demand[row, stop] / 2
    for (origin, destination), amount in trips.items():
        if (origin, destination) in flows:
            flows[origin, destination] += amount
            continue
        costs, predecessors = yen(graph, origin, destination, paths, return_predecessors=True)
        for share, before in zip(costs / costs.sum(), predecessors, strict=True):
            stop = destination
            while stop != origin:
                previous = int(before[stop])
                flows[min(previous, stop), max(previous, stop)] += amount * share
                stop = previous
    return flows


def savings_routes(flows: dict[Link, float], count: int, max_stops: int) -> list[Route]:
    """Clarke and Wright's sequential version, with the flows as savings. Each link is used once."""
    ranked = sorted(flows, key=lambda link: -flows[link])
    unused = list(ranked)
    routes: list[Route] = []
    while unused and len(routes) < count:
        route = list(unused.pop(0))
        while len(route) < max_stops and (
            link := next((each for each in unused if _extends(each, route)), None)
        ):
            unused.remove(link)
            end, new = link if link[0] in route else link[::-1]
            route = [*route, new] if end == route[-1] else [new, *route]
        routes.append(tuple(route))
    single_links = [link for link in ranked if link not in routes]
    return routes + single_links[: count - len(routes)]


def _extends(link: Link, route: list[int]) -> bool:
    ends = route[0], route[-1]
    return (link[0] in ends and link[1] not in route) or (link[1] in ends and link[0] not in route)
