"""Random networks with zones, walks and directed lines, and their linear programme."""

import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.optimize import linprog

from distsolve.transit.network.zones import Zones, sorted_walks
from tests.support.networks import TIMES, random_network


def with_zones(network, seed, times="whole"):
    """Five zones, of which some may reach no stop, and a few walks between stops."""
    rng, stops = random.Random(seed), len(network.stops)

    def walks(starts, count, same=True):
        pairs = [(rng.randrange(starts), rng.randrange(stops)) for _ in range(count)]
        rows = [(a, b, TIMES[times](rng)) for a, b in pairs if same or a != b] or [(0, 1, 1)]
        start, end, minutes = np.array(rows, float).T
        return sorted_walks(start.astype(int), end.astype(int), minutes)

    demand = np.array([[rng.randint(1, 30) * (a != b) for b in range(5)] for a in range(5)], float)
    position = np.array([[rng.uniform(0, 0.02) for _ in "xy"] for _ in range(5)])
    zones = Zones(
        tuple("abcde"),
        np.arange(5, dtype=np.int32),
        demand,
        walks(5, 8),
        walks(stops, 5, same=False),
        position if rng.random() < 0.5 else None,
    )
    origins, at_stops = zones.at_nearest_stops(stops)
    return replace(network, zones=zones, origins=origins, demand=at_stops)


def random_town(seed, times="whole", walking=False, stops=7):
    network = random_network(seed, stops, times, directed=seed % 2 == 0)
    return with_zones(network, seed, times) if walking else network


def random_lines(network, rng, most=5):
    """Two-way lines, loops, and lines whose directions differ. They may pass a stop twice."""

    def wander(stop):
        path = [stop]
        for _ in range(rng.randint(1, 6)):
            path.append(rng.choice([b for a, b in network.link_minutes if a == path[-1]]))
        return path

    lines = []
    for _ in range(rng.randint(1, most)):
        out = wander(rng.randrange(len(network.stops)))
        back = wander(out[-1]) if rng.random() < 0.5 else out[::-1]
        patterns = [out] if out[0] == out[-1] else [out, back]
        lines.append({"patterns": [[stop + 1 for stop in each] for each in patterns]})
    return lines


def with_random_rules(lines, rng):
    """Most of the lines get a rule or two, each of which closes about a quarter of the calls."""
    return [
        line
        | {
            key: [
                [at for at in range(len(each)) if rng.random() < 0.25] for each in line["patterns"]
            ]
            for key in ("no_pickup", "no_drop_off")
            if rng.random() < 0.7
        }
        for line in lines
    ]


def _arcs(model, headways):
    """Each is (tail, head, cost, frequency), with a node for each arrival and each departure."""
    network, behaviour, zones = model.network, model.behaviour, model.network.zones_or_stops
    arcs, weight = [], behaviour.walk_weight
    timed = [*zip(model.lines, headways, strict=True), *model.fixed]
    for number, (line, headway) in enumerate(timed):
        for way, pattern in enumerate(line.patterns):
            loop = len(line.patterns) == 1 and pattern[0] == pattern[-1]
            for at, ends in enumerate(pairwise(pattern)):
                here, there = (number, way, at), (number, way, (at + 1) % (len(pattern) - loop))
                minutes = (
                    line.own_minutes[way][at] if line.own_minutes else network.link_minutes[ends]
                )
                if not line.no_pickup or at not in line.no_pickup[way]:
                    arcs.append((("wait", ends[0]), here, 0, 1 / headway))
                arcs += [(here, ("in", there), minutes, None), (("in", there), there, 0, None)]
                if not line.no_drop_off or at + 1 not in line.no_drop_off[way]:
                    arcs.append((("in", there), ("off", ends[1]), behaviour.boarding_time, None))
    staying = [(stop, stop, 0) for stop in range(len(network.stops))]
    for start, end, minutes in (
        [] if model.no_transfers else [*staying, *zip(*zones.transfers, strict=True)]
    ):
        arcs.append(
            (("off", start), ("wait", end), behaviour.transfer_penalty + weight * minutes, None)
        )
    for zone, stop, minutes in zip(*zones.access, strict=True):
        arcs.append((("from", zone), ("wait", stop), weight * minutes, None))
        arcs.append((("off", stop), ("to", zone), weight * minutes, None))
        arcs.append((("from", zone), ("past", stop), weight * minutes, None))
        arcs.append((("past", stop), ("to", zone), weight * minutes, None))
    for one, other in np.ndindex((len(zones.ids),) * 2) if network.zones else ():
        arcs.append((("from", one), ("to", other), behaviour.longest_trip, None))
        if zones.position is not None:  # near the equator, a degree is the same both ways
            metres = (
                np.radians(np.hypot(*(zones.position[one] - zones.position[other]))) * 6_371_000
            )
            arcs.append((("from", one), ("to", other), weight * 1.3 * metres / 80, None))
    return arcs


def linear_programme(model, headways):
    """Spiess and Florian's (1)-(4), a destination at a time, from the lines and walks alone."""
    arcs, zones = _arcs(model, headways), model.network.zones_or_stops
    ends = [(side, zone) for side in ("from", "to") for zone in range(len(zones.ids))]
    names = dict.fromkeys([*ends, *(node for arc in arcs for node in arc[:2])])
    nodes = {node: at for at, node in enumerate(names)}
    balance = np.zeros((len(nodes), len(arcs) + len(nodes)))
    limit = np.zeros((len(arcs), len(arcs) + len(nodes)))
    for at, (tail, head, _, frequency) in enumerate(arcs):
        balance[nodes[tail], at], balance[nodes[head], at] = 1, -1
        if frequency:
            limit[at, at], limit[at, len(arcs) + nodes[tail]] = 1, -frequency
    cost = [arc[2] for arc in arcs] + [model.behaviour.wait_factor] * len(nodes)
    total = 0
    for destination in model.destinations:
        supply = np.zeros(len(nodes))
        supply[zones.origins] = model.served_demand[:, destination]
        supply[nodes["to", destination]] = -supply.sum()
        total += linprog(cost, limit, np.zeros(len(arcs)), balance, supply).fun
    return total / model.served_demand.sum()
