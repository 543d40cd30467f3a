"""Chaining trips into blocks: finding the flow of buses, and following each bus through it."""

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Ints
from distsolve.transit.streets.deadheads import Deadheads
from distsolve.transit.vehicles.flow import least_cost_flow
from distsolve.transit.vehicles.matching import largest_matching
from distsolve.transit.vehicles.time_space import Arcs, TimeSpaceNetwork
from distsolve.transit.vehicles.vehicle_schedule import Block, Garage, TripEnds

_AMPLE_LAYOVER = 900  # seconds

Waiting = list[tuple[int, int]]
"""The buses at a terminus, in order. Each is the time since when it is there, and its last trip."""


class Preference(NamedTuple):
    """What to prefer among schedules, beside little deadheading, so that trips can be retimed."""

    slack_costs: Mapping[int, int]  # seconds to spare, and what a turn with no more then costs
    buses: int = 0  # so many may be used, even if fewer would do
    free_turns: Sequence[tuple[int, int]] = ()  # pairs of trips that need no time to spare


def find_blocks(
    trips: TripEnds,
    deadheads: Deadheads,
    preference: Preference | None = None,
    garage: Garage | None = None,
) -> list[Block]:
    """The fewest blocks, and among those the least deadheading, in the order of their starts."""
    if not len(trips.start):
        return []
    preference = preference or Preference({0: 0})
    chains, network = _network(trips, deadheads)
    first, last = ([chain[at] for chain in chains] for at in (0, -1))
    given = _arcs_of(preference.free_turns, network, first, last)
    used = least_cost_flow(network, preference.slack_costs, preference.buses, given, garage)
    return [
        [trip for part in block for trip in chains[part]]
        for block in chains_of(_successors(network, used))
    ]


def fewest_buses(trips: TripEnds, deadheads: Deadheads) -> int:
    """It is quicker to count the blocks than to find them."""
    if not len(trips.start):
        return 0
    network = _network(trips, deadheads)[1]
    return largest_matching(network, network.arcs_by_timeline(0)).buses


def _network(trips: TripEnds, deadheads: Deadheads) -> tuple[list[Block], TimeSpaceNetwork]:
    """Trips that must follow each other make a chain, which is one trip of the network."""
    chains = sorted(
        chains_of(trips.successor), key=lambda chain: (trips.start[chain[0]], trips.end[chain[-1]])
    )
    first, last = ([chain[at] for chain in chains] for at in (0, -1))
    whole = TripEnds(
        start=trips.start[first],
        end=trips.end[last],
        origin=trips.origin[first],
        destination=trips.destination[last],
        pool=trips.pool[first],
        layover=trips.layover[last],
        successor=np.full(len(chains), -1),
    )
    return chains, TimeSpaceNetwork(whole, deadheads)


def chains_of(successor: Ints) -> Iterator[Block]:
    """The trips that follow each other. One that follows none, and that none follows, is alone."""
    following = successor.tolist()
    for trip in np.setdiff1d(np.arange(len(successor)), successor).tolist():
        chain = [trip]
        while following[chain[-1]] >= 0:
            chain.append(following[chain[-1]])
        yield chain


def _arcs_of(
    turns: Sequence[tuple[int, int]], network: TimeSpaceNetwork, first: list[int], last: list[int]
) -> Arcs:
    """The arcs of those turns that a bus can make."""
    arrivals, departures = network.arrivals, network.departures
    tail_of = {last[chain]: node for node, chain in enumerate(arrivals.trip.tolist())}
    head_of = {first[chain]: node for node, chain in enumerate(departures.trip.tolist())}
    ends = [(tail_of[a], head_of[b]) for a, b in turns if a in tail_of and b in head_of]
    tail, head = np.array(ends, np.int64).reshape(-1, 2).T
    run = network.deadheads.seconds(arrivals.terminus[tail], departures.terminus[head])
    able = arrivals.time[tail] + run <= departures.time[head]
    able &= arrivals.pool[tail] == departures.pool[head]
    able &= arrivals.trip[tail] < departures.trip[head]
    return Arcs(tail[able], head[able], run[able])


def _successors(network: TimeSpaceNetwork, used: Arcs) -> Ints:
    """Each trip's next one, or -1. The flow says how many buses go where, and this says which."""
    arrivals, departures = network.arrivals, network.departures
    run = network.deadheads.seconds(arrivals.terminus[used.tail], departures.terminus[used.head])
    leaving: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for tail, head, seconds in zip(*(each.tolist() for each in (*used[:2], run)), strict=True):
        leaving[tail].append((head, seconds))

    coming: dict[int, Waiting] = defaultdict(list)
    for timeline in arrivals.each():
        waiting: Waiting = []
        for node in range(timeline.start, timeline.stop):
            waiting.append((int(arrivals.time[node]), int(arrivals.trip[node])))
            for head, seconds in leaving[node]:
                since, trip = waiting.pop(_choose(waiting, departures.time[head] - seconds))
                coming[head].append((since + seconds, trip))

    successor = np.full(len(arrivals.trip), -1)
    for timeline in departures.each():
        nodes, waiting = range(timeline.start, timeline.stop), []
        from_depot = len(nodes) - sum(len(coming[node]) for node in nodes)
        for node in nodes:
            for bus in coming[node]:
                insort(waiting, bus)
            time = departures.time[node]
            if from_depot and (not waiting or waiting[0][0] > time - _AMPLE_LAYOVER):
                from_depot -= 1
            else:
                successor[waiting.pop(_choose(waiting, time))[1]] = departures.trip[node]
    return successor


def _choose(waiting: Waiting, time: int) -> int:
    """The last bus to come that has had an ample layover, or else the one that came first.

    Short layovers are then shared out evenly, and idle time is gathered into long breaks.
    """
    return max(0, bisect_right(waiting, time - _AMPLE_LAYOVER, key=lambda bus: bus[0]) - 1)
