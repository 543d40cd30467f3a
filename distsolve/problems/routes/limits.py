"""Finding out before a search that no route set can keep the limits.

Each test here is a proof that there is no solution. A problem that passes them all may still have
none.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree

from distsolve.core.errors import InputError, counted, some
from distsolve.problems.routes.defaults import LimitError
from distsolve.problems.routes.model import Model
from distsolve.transit.network.two_way import demand_partners, two_way_graph

_MOST_STEPS = 200_000


def check_limits(model: Model) -> None:
    graph = two_way_graph(model.network)
    _check_counts(model)
    _check_connected(model, graph)
    left = model.required.copy()  # what the routes still to be chosen must serve
    left[[stop for route in model.start[: model.kept] for stop in route]] = False
    _check_terminals(model, graph, left)
    _check_reach(model, graph, left)
    _check_enough_paths(model, graph, left)
    _check_length(model, graph)
    _check_transfers(model, graph)


def _names(model: Model, chosen: NDArray[np.bool_]) -> str:
    stops = [model.network.stops[stop] for stop in np.flatnonzero(chosen)]
    return f"stop{'s' if len(stops) > 1 else ''} {some(stops)}"


def _check_counts(model: Model) -> None:
    if model.min_stops > len(model.network.stops):
        raise InputError(
            f"--min-stops is {model.min_stops}, but there are only {len(model.network.stops)} "
            "stops. Lower it."
        )
    if model.min_stops > model.longest:
        raise LimitError(
            f"--min-stops ({model.min_stops}) is more than --max-stops ({model.max_stops}). "
            "Change one of them.",
            "more stops",
        )
    if len(model.start) > model.route_count:
        raise InputError(
            f"--start has {len(model.start)} routes, but --routes is {model.routes}. Raise it, or "
            "take some out."
        )
    if len({min(route, route[::-1]) for route in model.start[: model.kept]}) < model.kept:
        raise InputError(
            "--keep names the same route twice, and no two routes may be the same. Keep one."
        )


def _check_connected(model: Model, graph: csr_array) -> None:
    """The network may be in parts, if no trip goes between them."""
    network, (_, part) = model.network, connected_components(graph, directed=False)
    alone = model.required & (np.bincount(part)[part] == 1)
    apart = alone | (part != part[demand_partners(network)])
    if apart.any():
        cure = "Add links to them, or take them out"
        if graph.nnz < len(network.links):
            cure += (
                ". One-way links don't count, as routes run both ways; --one-way detour lets them "
                "come back by other streets"
            )
        if not network.activity[apart].any():
            cure += ". As they have no demand, --skip-empty-stops would leave them unserved"
        raise InputError(
            f"the network is disconnected: {_names(model, apart)} can't be reached from the rest. "
            f"{cure}."
        )
    parts = set(part[model.required].tolist())
    left = parts - {part[route[0]] for route in model.start[: model.kept]}
    if model.kept + len(left) > model.route_count:
        raise LimitError(
            f"the network has {len(parts)} separate parts, and each needs a route. Raise --routes "
            f"to at least {model.kept + len(left)}.",
            "more routes",
        )


def _check_terminals(model: Model, graph: csr_array, left: NDArray[np.bool_]) -> None:
    terminal = model.network.terminal
    if terminal.all() or model.kept == model.routes:
        return
    if terminal.sum() < 2:
        raise InputError(
            f"a route needs two terminals, and the network has {terminal.sum()}. Mark more stops "
            "as terminals."
        )
    import networkx as nx

    # A stop lies between two terminals just if it shares a cycle with a node joined to them all.
    joined = nx.Graph(zip(*graph.tocoo().coords, strict=True))
    joined.add_edges_from((-1, stop) for stop in np.flatnonzero(terminal))
    stranded = left.copy()
    for block in nx.biconnected_components(joined):
        if -1 in block and len(block) > 2:
            stranded[list(block - {-1})] = False
    if stranded.any():
        raise InputError(
            f"no route between two terminals can pass {_names(model, stranded)}. Mark a terminal "
            "there."
        )
    hops = dijkstra(graph, indices=np.flatnonzero(terminal), unweighted=True, min_only=True)
    remote = left & (2 * hops + 1 > model.longest)
    if remote.any():
        raise LimitError(
            f"no route of {model.longest} stops between two terminals can reach "
            f"{_names(model, remote)}. Raise --max-stops to at least "
            f"{int(2 * hops[remote].max() + 1)}, or mark more terminals.",
            "more stops",
        )


def _check_reach(model: Model, graph: csr_array, left: NDArray[np.bool_]) -> None:
    free, required = model.route_count - model.kept, int(model.required.sum())
    # Routes that must be connected share a stop each time that one joins another.
    groups = len(np.unique(demand_partners(model.network)[model.required]))
    links = free * (model.longest - 1) + sum(len(route) - 1 for route in model.start[: model.kept])
    most = min(
        links + min(groups, model.route_count), required - int(left.sum()) + free * model.longest
    )
    if most < required:
        raise LimitError(
            f"{counted(model.route_count, 'route')} of up to {model.longest} stops can join at "
            f"most {most} stops, but {required} must be served. Raise --routes or --max-stops.",
            "more routes",
            "more stops",
        )
    dead_ends = left & (np.diff(graph.indptr) == 1)
    if dead_ends.sum() > 2 * free:
        raise LimitError(
            f"each dead end needs a route to end there, and there are {dead_ends.sum()} "
            f"({_names(model, dead_ends)}). Raise --routes to at least "
            f"{model.kept + (dead_ends.sum() + 1) // 2}.",
            "more routes",
        )


def _check_enough_paths(model: Model, graph: csr_array, left: NDArray[np.bool_]) -> None:
    """Where the network has few possible routes, list them all and see if they are enough."""
    neighbours = [each.tolist() for each in np.split(graph.indices, graph.indptr[1:-1])]
    terminal, wanted = model.network.terminal.tolist(), model.route_count - model.kept
    unseen, found, longest = set(np.flatnonzero(left).tolist()), 0, model.longest
    stack: list[tuple[int, ...]] = [(stop,) for stop, ends in enumerate(terminal) if ends]
    for _ in range(_MOST_STEPS // (1 if len(terminal) < 100 else 10)):
        if found >= wanted and not unseen:
            return
        if not stack:
            break
        path = stack.pop()
        if len(path) >= model.min_stops and terminal[path[-1]] and path[0] > path[-1]:
            found += 1
            unseen.difference_update(path)
        if len(path) < longest:
            stack += [(*path, stop) for stop in neighbours[path[-1]] if stop not in path]
    if stack:
        return
    sizes = f"{model.min_stops} to {model.longest} stops"
    if found < wanted:
        raise LimitError(
            f"the network has only {counted(found, 'possible route')} of {sizes}. Lower --routes, "
            "or widen the limits on stops.",
            "fewer routes",
            "more stops",
        )
    if unseen:
        missed = np.isin(np.arange(len(left)), list(unseen))
        raise LimitError(
            f"no route of {sizes} passes {_names(model, missed)}. Widen the limits on stops.",
            "more stops",
        )


def _check_length(model: Model, graph: csr_array) -> None:
    if model.max_length is None:
        return
    streets = graph.copy()
    streets.data = np.maximum(streets.data, 1e-12)  # SciPy drops zeros
    streets = (streets + streets.T) / 2
    least = (model.route_count - model.kept) * (model.min_stops - 1) * float(streets.data.min())
    least += sum(streets[route[:-1], route[1:]].sum() for route in model.start[: model.kept])
    if len(np.unique(demand_partners(model.network))) == 1:
        least = max(least, float(minimum_spanning_tree(streets).sum()))
    if model.max_length < least - 1e-6:
        raise LimitError(
            f"--max-length is {model.max_length:g}, but no route set within the other limits is "
            f"shorter than {least:g}. Raise it; --objective length finds how short a set can be.",
            "fewer routes",
        )


def _check_transfers(model: Model, graph: csr_array) -> None:
    if model.max_transfers is None:
        return
    network = model.network
    longest = max([model.longest, *map(len, model.start[: model.kept])])
    links = (model.max_transfers + 1) * (longest - 1)
    for row, origin in enumerate(network.origins):
        hops = np.where(
            network.demand[row] > 0, dijkstra(graph, indices=origin, unweighted=True), 0
        )
        if hops.max() > links:
            raise LimitError(
                f"the trip from {network.stops[origin]} to {network.stops[hops.argmax()]} passes "
                f"at least {hops.max():.0f} links, and with "
                f"{counted(model.max_transfers, 'transfer')} routes of {longest} stops cover only "
                f"{links}. Raise --max-transfers or --max-stops.",
                "more stops",
            )
