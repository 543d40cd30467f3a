"""The initial solution of `vns-sa` (the paper's section 3.1).

The demand is spread over Yen's k shortest paths. Clarke and Wright's savings algorithm then chains
the busiest links into routes.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from distsolve.kernels.arrays import Floats, Ints
from distsolve.kernels.compiling import kernel
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.routes.model import Route
from distsolve.problems.routes.vns_sa.yen import NO_PATH, Yen, new_yen, shortest_paths
from distsolve.transit.network.network import Network

Link = tuple[int, int]


def demand_flows(network: Network, graph: csr_array, paths: int) -> dict[Link, float]:
    """The trips on each link, which the paper calls DD. The graph is in ticks.

    A pair of stops without a link of its own shares its trips among its shortest paths. The shares
    are in proportion to the paths' costs, as the paper words it.
    """
    yen, backwards = by_reference(new_yen(graph, paths)), graph.T.tocsr()
    ends = np.sort(np.column_stack([yen.graph.tail, yen.graph.head]))
    streets, street_of_link = np.unique(ends, axis=0, return_inverse=True)
    flows = np.zeros(len(streets))
    for destination in range(graph.shape[0]):
        if (trips := _trips_with_lower_stops(network, destination)).any():
            yen.to_destination[:] = dijkstra(backwards, indices=destination).clip(max=NO_PATH)
            _spread(yen, destination, trips, street_of_link.ravel(), flows)
    return dict(zip(map(tuple, streets.tolist()), flows.tolist(), strict=True))


def _trips_with_lower_stops(network: Network, stop: int) -> Floats:
    """The mean of the two directions, for each stop that comes before this one."""
    trips = network.demand[network.origins == stop].sum(axis=0, dtype=np.float64)
    trips[network.origins] += network.demand[:, stop]
    return np.asarray(trips[:stop] / 2)


@kernel
def _spread(yen: Yen, destination: int, trips: Floats, street_of_link: Ints, flows: Floats) -> None:
    graph, paths = yen.graph, yen.paths
    for origin in range(len(trips)):
        own_link = -1
        for link in range(graph.first[origin], graph.first[origin + 1]):
            own_link = link if graph.head[link] == destination else own_link
        if own_link >= 0:
            flows[street_of_link[own_link]] += trips[origin]
        elif trips[origin]:
            rows, total = paths.row[: shortest_paths(yen, origin, destination)], 0
            for row in rows:
                total += paths.ticks[row]
            for row in rows:
                for link in paths.links[row, : paths.size[row]]:
                    flows[street_of_link[link]] += trips[origin] * (paths.ticks[row] / total)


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
