"""Small networks, and the slow, obvious twin of the route scorers."""

import gzip
import heapq
import itertools
import math
import random
from collections import defaultdict
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

from distsolve.transit.network.network import Network


def network_of(links, demand, terminals=None, two_way=True):
    """Stops are numbered from 1. Links and demand are (from, to, value)."""
    stops = max(max(a, b) for a, b, _ in [*links, *demand])
    minutes = {(a - 1, b - 1): time for a, b, time in links}
    if two_way:
        minutes = {(b, a): time for (a, b), time in minutes.items()} | minutes
    matrix = np.zeros((stops, stops))
    for a, b, trips in demand:
        matrix[a - 1, b - 1] = trips
    origins = np.flatnonzero(matrix.sum(axis=1)).astype(np.int32)
    ids = tuple(range(1, stops + 1))
    terminal = np.isin(ids, terminals or ids)
    pairs = np.array(list(minutes), np.int32)
    return Network(
        "test",
        ids,
        terminal,
        None,
        pairs,
        np.array(list(minutes.values()), float),
        origins,
        matrix[origins],
    )


TIMES = {
    "whole": lambda rng: rng.randint(1, 9),
    "long": lambda rng: rng.randint(15, 45),
    "fractional": lambda rng: rng.uniform(0.2, 9),
    "seconds": lambda rng: rng.randint(20, 900) / 60,
    "large": lambda rng: rng.randint(1, 900_000),
    "with zeros": lambda rng: rng.randint(0, 2),
}


def random_network(seed, stops, times="whole", directed=False, sparse=False, one_sided=None):
    """With `one_sided` 0 or 1, all trips start, or end, at the first two stops."""
    rng, time = random.Random(seed), TIMES[times]
    pairs = {(stop - 1, stop) for stop in range(2, stops + 1)}
    pairs |= {tuple(sorted(rng.sample(range(1, stops + 1), 2))) for _ in range(stops)}
    links = [(a, b, time(rng)) for a, b in sorted(pairs)]
    if directed:
        links += [(b, a, time(rng)) for a, b, _ in links]
    everyone = list(itertools.permutations(range(1, stops + 1), 2))
    if one_sided is not None:
        everyone = [pair for pair in everyone if pair[one_sided] <= 2]
    chosen = rng.sample(everyone, stops if sparse else len(everyone))
    return network_of(
        links, [(a, b, rng.uniform(0.1, 9) if sparse else rng.randint(1, 50)) for a, b in chosen]
    )


networks = st.builds(
    random_network,
    seed=st.integers(0, 10**6),
    stops=st.sampled_from([5, 9, 14, 36]),
    times=st.sampled_from(list(TIMES)),
    directed=st.booleans(),
    sparse=st.booleans(),
    one_sided=st.sampled_from([None, None, 0, 1]),
)
penalties = st.sampled_from([0, 0.7, 5, 40])


def plain_trips(network, routes, penalty, cap=None):
    """(origin, destination) -> (minutes, transfers), by Dijkstra over (route, stop, transfers)."""
    routes = [[network.stops.index(stop) for stop in route] for route in routes]
    trips, calling_at = {}, defaultdict(list)
    for number, route in enumerate(routes):
        for stop in set(route):
            calling_at[stop].append(number)
    for origin in network.origins.tolist():
        heap = [(0.0, 0, number, origin) for number in calling_at[origin]]
        seen, changed_at = set(), set()
        while heap:
            time, transfers, number, stop = heapq.heappop(heap)
            state = number, stop, transfers if cap is not None else 0
            if state in seen:
                continue
            seen.add(state)
            trips.setdefault((origin, stop), (time, transfers))
            route = routes[number]
            at = route.index(stop)
            for other in route[max(0, at - 1) : at + 2]:
                if (stop, other) in network.link_minutes:
                    later = round(time + network.link_minutes[stop, other], 9)
                    heapq.heappush(heap, (later, transfers, number, other))
            # The first to reach a stop is the best to change there, or to stay on their route.
            if state[1:] in changed_at:
                continue
            changed_at.add(state[1:])
            for changed in calling_at[stop]:
                if changed != number and (cap is None or transfers < cap):
                    heapq.heappush(heap, (round(time + penalty, 9), transfers + 1, changed, stop))
    return trips


def plain_att(network, routes, penalty, cap=None):
    """None if some trip can't be made."""
    trips = plain_trips(network, routes, penalty, cap)
    total = sum(
        network.demand[row, stop] * trips.get((int(network.origins[row]), stop), (math.inf,))[0]
        for row, stop in np.argwhere(network.demand).tolist()
    )
    return total / network.trips if math.isfinite(total) else None


NODES = "id,lat,lon,terminal\n1,0.5,0,1\n2,0.5,1,1\n3,0.5,2,0\n4,1.5,2,1\n"
LINKS = "from,to,travel_time\n1,2,2.5\n2,1,2.5\n2,3,4\n3,2,4\n3,4,1\n4,3,1\n"
DEMAND = "from,to,demand\n1,4,10\n2,3,1200\n4,2,0.5\n"


def write_town(folder="town", **tables):
    folder = Path(folder)
    folder.mkdir(exist_ok=True)
    for name, content in ({"nodes": NODES, "links": LINKS, "demand": DEMAND} | tables).items():
        if content is not None:
            (folder / f"{name}.csv").write_bytes(
                content if isinstance(content, bytes) else content.encode()
            )
    return folder


def write(folder, files):
    """Write some texts as the files of a folder."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        Path(folder, name).write_bytes(
            gzip.compress(text.encode()) if name.endswith(".gz") else text.encode()
        )
    return Path(folder)
