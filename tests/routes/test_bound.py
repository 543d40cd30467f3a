"""The lower bounds against enumeration, and the dynamic programmes against their plain twins."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from distsolve import Evaluation, RouteProblem, generate_city, read_network
from distsolve.problems.routes.bound.certificate import Certificate, conditions_of
from distsolve.problems.routes.bound.least_length import least_length
from distsolve.problems.routes.bound.metrics import with_bound
from distsolve.problems.routes.bound.prover import effort
from distsolve.problems.routes.bound.prover.prove import prove
from distsolve.problems.routes.bound.prover.stretches import Room, allowed_minutes, list_stretches
from distsolve.problems.routes.bound.prover.walks import Charges, Walks
from distsolve.problems.routes.bound.shortest_paths import shortest_path_bound, two_way_streets
from distsolve.problems.routes.bound.verifier.verify import derive_bound, verify
from distsolve.problems.routes.check.evaluation import check
from tests.support.networks import TIMES, network_of, plain_att, random_network


@pytest.fixture(autouse=True)
def _no_deadline(monkeypatch):
    """The work is still limited, but a slow machine doesn't cut it short."""
    monkeypatch.setattr(effort, "thread_time", lambda: 0.0)


def paths_of(network, most_stops):
    """Each in both directions, as positions."""
    links = network.link_minutes
    paths = last = [link for link in links if link[::-1] in links]
    for _ in range(most_stops - 2):
        last = [
            (*path, head)
            for path in last
            for tail, head in links
            if tail == path[-1] and head not in path and (head, tail) in links
        ]
        paths = paths + last
    return paths


def optimum(model):
    kept = list(model.start[: model.kept])
    routes = [path for path in paths_of(model.network, model.longest) if path < path[::-1]]
    sets = itertools.combinations(routes, model.route_count - len(kept))
    scores = (check(model, [*kept, *chosen]) for chosen in sets)
    return min(scored.objective for scored in scores if scored.feasible)


def with_one_way_shortcut(network):
    ends = next(
        pair
        for pair in itertools.combinations(range(len(network.stops)), 2)
        if pair not in network.link_minutes
    )
    links = np.vstack([network.links, ends]).astype(np.int32)
    return replace(network, links=links, minutes=np.append(network.minutes, 0.1))


def with_terminals(network):
    return replace(network, terminal=np.arange(len(network.stops)) != 2)


CASES = {
    "usual": (random_network(0, 6), {}),
    "asymmetric": (random_network(1, 6, "fractional", directed=True), {}),
    "seconds": (random_network(2, 6, "seconds", directed=True), {"transfer_penalty": 0.7}),
    "zero times": (random_network(3, 6, "with zeros"), {}),
    "large times": (random_network(4, 6, "large"), {"transfer_penalty": 1e6}),
    "no penalty": (random_network(5, 6), {"transfer_penalty": 0}),
    "high penalty": (random_network(6, 6), {"transfer_penalty": 1e9}),
    "one route": (random_network(7, 6, directed=True), {"routes": 1, "max_stops": 6}),
    "single links": (random_network(8, 5), {"routes": 4, "max_stops": 2}),
    "few destinations": (random_network(9, 6, directed=True, one_sided=1), {}),
    "empty stops": (random_network(10, 7, sparse=True), {"skip_empty_stops": True}),
    "terminals": (with_terminals(random_network(11, 6)), {"min_stops": 3}),
    "one-way link": (with_one_way_shortcut(random_network(12, 6)), {}),
    "few transfers": (random_network(13, 6), {"max_transfers": 1}),
    "limited length": (random_network(14, 6), {"max_length": 25}),
    "long kept route": (
        random_network(15, 7, "fractional", directed=True),
        {"start": [[1, 2, 3, 4, 5, 6]], "keep": "1", "routes": 3, "max_stops": 3},
    ),
    "all kept": (random_network(16, 5), {"start": [[1, 2, 3], [3, 4, 5]], "keep": "1-2"}),
}


@pytest.mark.parametrize("case", CASES)
def test_no_route_set_beats_a_bound(case):
    network, options = CASES[case]
    model = RouteProblem(network, **{"routes": 2, "max_stops": 4} | options).model
    best, free = optimum(model), shortest_path_bound(network)
    certificate = prove(model, 1, print)
    verify(network, certificate)
    assert free <= best
    assert certificate.bound <= derive_bound(network, certificate) <= best
    if model.transfer_penalty:
        assert certificate.bound > free + 0.01 * min(best - free, free)

    # The verifier must be right whatever the prices are.
    rng = random.Random(0)
    for memory in 1, 2, 3:
        prices = [(a, b, price * rng.uniform(0.9, 1)) for a, b, price in certificate.prices]
        flat_price = rng.uniform(0, model.transfer_penalty)
        other = certificate._replace(prices=prices, flat_price=flat_price, memory=memory)
        assert derive_bound(network, other) <= best


@pytest.mark.parametrize("options", [{"objective": "length"}, {"length_cost": 0.5}])
@pytest.mark.parametrize("case", ["asymmetric", "zero times", "empty stops", "long kept route"])
def test_no_route_set_beats_a_bound_on_length(case, options):
    network, limits = CASES[case]
    model = RouteProblem(network, **{"routes": 2, "max_stops": 4} | limits | options).model
    bound = with_bound(model, Evaluation(None)).metrics["bound"]
    assert 0.3 * optimum(model) < bound <= optimum(model) + 1e-9


def test_the_shortest_set_on_mandl_is_proven_optimal(data):
    assert least_length(RouteProblem(read_network("mandl")).model) == 63


@pytest.mark.parametrize("one_sided", [None, 0, 1])
def test_the_free_bound_is_a_route_on_every_link_with_free_transfers(one_sided):
    network = with_one_way_shortcut(random_network(0, 9, "fractional", True, one_sided=one_sided))
    routes = [[tail + 1, head + 1] for tail, head in paths_of(network, 2)]
    assert shortest_path_bound(network) == pytest.approx(plain_att(network, routes, 0))


def test_the_free_bounds_of_mumfords_networks(data):
    bounds = [shortest_path_bound(read_network(f"mumford{number}")) for number in range(4)]
    assert bounds == pytest.approx([13.0121, 19.2695, 22.1689, 24.7453], abs=5e-5)


def test_the_bound_closes_most_of_the_gap_on_mumford0(data):
    network = read_network("mumford0")
    certificate = prove(RouteProblem(network).model, 2, print)
    verify(network, certificate)
    assert 13.6 < certificate.bound < 13.8018


def random_charges(network, rng):
    """The prices, and as (stops, stops) the trips and the times that they are charged."""
    quickest = dijkstra(two_way_streets(network))
    trips = np.zeros(quickest.shape)
    trips[network.origins] = network.demand
    prices = rng.uniform(0, 5, trips.shape) * (rng.random(trips.shape) < 0.6) * (trips > 0)
    return prices, trips, quickest + prices


def plain_gain(network, route, trips, charged):
    return sum(
        trips[way[first], way[last]]
        * max(
            charged[way[first], way[last]]
            - sum(network.link_minutes[link] for link in itertools.pairwise(way[first : last + 1])),
            0,
        )
        for way in (route, route[::-1])
        for first, last in itertools.combinations(range(len(route)), 2)
    )


def walks_of(network, prices, trips, charged, stops, memory):
    pairs, streets = np.argwhere(prices), two_way_streets(network)
    index = np.full(prices.shape, len(pairs), np.uint32)
    index[prices > 0] = np.arange(len(pairs))
    allowed = allowed_minutes(dijkstra(streets), pairs, charged[prices > 0])
    stretches = list_stretches(streets, allowed, stops, memory, Room(10**5, 10**6))
    charges = Charges(index, np.append(trips[prices > 0], 0), np.append(charged[prices > 0], 0))
    return Walks(stretches), charges


@pytest.mark.parametrize("seed", range(18))
def test_the_best_walk_gains_no_less_than_the_best_route(seed):
    network = random_network(seed, 9, list(TIMES)[seed % 6], seed % 4 > 0, sparse=seed % 5 == 0)
    stops = 3 + seed % 5
    prices, trips, charged = random_charges(network, np.random.default_rng(seed))
    best = max(plain_gain(network, route, trips, charged) for route in paths_of(network, stops))
    conditions = conditions_of(RouteProblem(network, routes=1, max_stops=stops).model)
    listed = [(int(a) + 1, int(b) + 1, prices[a, b]) for a, b in np.argwhere(prices)]
    for memory in range(1, stops):
        walks, charges = walks_of(network, prices, trips, charged, stops, memory)
        gain, through = walks.best_through_each(charges)
        assert gain >= best * (1 - 1e-9)
        assert through.max() == pytest.approx(gain, rel=1e-5)
        derived = derive_bound(network, Certificate(conditions, 0, 0, listed, memory))
        assert derived == pytest.approx(((trips * charged).sum() - gain) / trips.sum(), rel=1e-9)
    assert gain == pytest.approx(best)  # with the longest memory, every walk is a route


def test_random_walks_ride_as_the_sum_over_routes_says():
    network, sharpness = random_network(3, 7, "fractional", directed=True), 4
    prices, trips, charged = random_charges(network, np.random.default_rng(0))
    walks, charges = walks_of(network, prices, trips, charged, stops=4, memory=3)
    routes = paths_of(network, 4)
    gains = np.array([plain_gain(network, route, trips, charged) for route in routes])
    # A shorter route can begin at more than one of the four places.
    chances = np.exp(sharpness * gains / gains.max()) * [5 - len(route) for route in routes]
    expected = []
    for pair in map(tuple, np.argwhere(prices)):
        alone = np.zeros(trips.shape)
        alone[pair] = 1
        rides = [plain_gain(network, route, alone, charged) > 0 for route in routes]
        expected.append(np.average(rides, weights=chances))
    assert walks.expected_use(charges, sharpness)[0][:-1] == pytest.approx(expected)


def test_a_network_in_two_parts_has_a_bound():
    links = [(1, 2, 1), (2, 3, 1), (2, 4, 1), (5, 6, 2)]
    network = network_of(links, [(1, 3, 1), (1, 4, 1), (3, 4, 1), (5, 6, 1)])
    certificate = prove(RouteProblem(network, routes=3, max_stops=3).model, 1, print)
    verify(network, certificate)
    assert certificate.bound == pytest.approx(2 + 5 / 4, abs=0.01)  # one trip in four must change


def test_too_many_stretches_bring_lower_ceilings_and_a_flat_price():
    model = RouteProblem(generate_city(100), routes=8, max_stops=25).model
    certificate = prove(model, 1, print)
    verify(model.network, certificate)
    assert certificate.flat_price and certificate.prices
    assert certificate == prove(model, 1, print)


def test_a_network_too_large_for_the_time_says_so_and_gets_a_bound_by_counting():
    model, notes = RouteProblem(generate_city(400), routes=27, max_stops=44).model, []
    certificate = prove(model, 1, notes.append)
    verify(model.network, certificate)
    assert "needs a --bound-time of 4" in notes[-1]
    assert not certificate.prices
    assert certificate.bound > shortest_path_bound(model.network) + 1


def test_a_slow_processor_stops_early_with_a_valid_bound(monkeypatch):
    model, notes = RouteProblem(read_network("demo")).model, []
    in_time = prove(model, 1, print)
    clock = itertools.count(step=0.05)
    monkeypatch.setattr(effort, "thread_time", lambda: next(clock))
    late = prove(model, 1, notes.append)
    verify(model.network, late)
    assert "ran out of time" in notes[-1]
    assert late.bound < in_time.bound
