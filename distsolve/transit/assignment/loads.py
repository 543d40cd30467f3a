"""The assignment that is reported: all the demand, one destination at a time, by label setting."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from distsolve.core.protocols import Notify
from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import compile_once
from distsolve.kernels.struct_ref import by_reference
from distsolve.transit.assignment.behaviour import Behaviour
from distsolve.transit.assignment.graph import ALIGHT, BOARD, RIDE, TRANSFER, Graph, build_graph
from distsolve.transit.assignment.label_setting import (
    TIE,
    find_strategy,
    load_strategy,
    new_workspace,
)
from distsolve.transit.network.lines import Line
from distsolve.transit.network.network import Network


class Loads(NamedTuple):
    """What the trips that are served do. Times are in passenger minutes."""

    flow: Array  # (arcs,)
    waiting: float
    on_foot: float  # the trips that walk all the way
    on_foot_minutes: float
    unserved: Array  # (origins, zones) bool; or (origins,), for a single destination
    cost: Array  # (origins,) the sum over the served trips from each


def assign(network: Network, graph: Graph, headways: Array, behaviour: Behaviour) -> Loads:
    """Assign all the demand, given each line's headway in minutes."""
    flow, sums = np.zeros(len(graph.action)), np.zeros(3)
    unserved = np.zeros(network.zones_or_stops.demand.shape, bool)
    cost = np.zeros(len(unserved))
    for zone, loads in by_destination(network, graph, headways, behaviour):
        cost += loads.cost
        flow += loads.flow
        sums += loads.waiting, loads.on_foot, loads.on_foot_minutes
        unserved[:, zone] = loads.unserved
    waiting, on_foot, on_foot_minutes = sums.tolist()
    return Loads(flow, waiting, on_foot, on_foot_minutes, unserved, cost)


def by_destination(
    network: Network, graph: Graph, headways: Array, behaviour: Behaviour
) -> Iterator[tuple[int, Loads]]:
    """Each zone that trips go to, with their loads. Its `flow` is overwritten by the next one's."""
    zones, boards, flow = network.zones_or_stops, graph.action == BOARD, np.zeros(len(graph.action))
    frequency = np.zeros(len(flow))
    frequency[boards] = 1 / headways[graph.line_of_call[graph.call[boards]]]
    workspace = new_workspace(
        graph, _arc_costs(graph, behaviour), frequency, _choices(graph, behaviour)
    )
    shared, origins = (
        (by_reference(graph), by_reference(workspace)),
        graph.first_origin + zones.origins,
    )
    for zone in np.flatnonzero(zones.demand.any(axis=0)).tolist():
        find_strategy(*shared, graph.first_destination + zone, float(behaviour.wait_factor))
        trips = zones.demand[:, zone]
        walk = zones.all_the_way[:, zone] if network.zones else np.full(len(trips), np.inf)
        without_bus = np.minimum(behaviour.walk_weight * walk, behaviour.longest_trip)
        rides = workspace.label[origins] < without_bus * (1 - TIE)
        walks = ~rides & (without_bus < behaviour.longest_trip)
        workspace.volume[:] = 0.0
        workspace.volume[origins] = trips * rides
        waiting = behaviour.wait_factor * load_strategy(*shared, flow)
        on_foot = float(trips[walks].sum()), float(trips[walks] @ walk[walks])
        cost = trips * np.select([rides, walks], [workspace.label[origins], without_bus])
        yield zone, Loads(flow, waiting, *on_foot, (trips > 0) & ~rides & ~walks, cost)


def _arc_costs(graph: Graph, behaviour: Behaviour) -> Array:
    cost = graph.minutes * np.where(graph.action <= RIDE, 1.0, behaviour.walk_weight)
    cost[graph.action == ALIGHT] += behaviour.boarding_time
    cost[graph.action == TRANSFER] += behaviour.transfer_penalty
    return cost


def _choices(graph: Graph, behaviour: Behaviour) -> Array:
    """Each arc is a choice of its own, unless a line's patterns at one stop are to be one."""
    choice, boards = np.arange(len(graph.action)), np.flatnonzero(graph.action == BOARD)
    if behaviour.one_direction:
        line_at_stop = graph.line_of_call[graph.call[boards]] << 32 | graph.tail[boards]
        _, first, group = np.unique(line_at_stop, return_index=True, return_inverse=True)
        choice[boards] = boards[first[group]]
    return choice


def at_calls(graph: Graph, flow: Array, *actions: int) -> Array:
    """(calls,) the passengers who do one of some things, such as BOARD, at each call."""
    arcs = np.isin(graph.action, actions)
    return np.bincount(graph.call[arcs], flow[arcs], len(graph.stop_of_call))


def compile_label_setting(notify: Notify) -> None:
    def exercise() -> None:
        from distsolve.transit.network.city import generate_city  # slow to import

        city = generate_city(3)
        graph = build_graph(city, [Line.of_route(city.links[0].tolist())])
        assign(city, graph, np.ones(1), Behaviour(1.0, 0.0))

    compile_once("the check's assignment", exercise, notify)
