"""The exact scorer, and the independent check, against a plain Dijkstra."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from distsolve import RouteProblem, read_network
from distsolve.core.budget import Budget, Slice
from distsolve.kernels.score_table import new_score_table
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.routes.problem import evaluate_routes
from distsolve.problems.routes.scoring.scorer import UNSERVED, score_routes
from distsolve.problems.routes.state.route_set import Routes, unpack
from tests.support.networks import (
    network_of,
    networks,
    penalties,
    plain_att,
    plain_trips,
    random_network,
)
from tests.support.replicas import replica_factory, search_with


def as_routes(route_set):
    return by_reference(Routes(route_set.stops, route_set.size))


def fast_att(problem, routes):
    scoring, search = search_with(problem, routes)
    score = score_routes(search.scorer, search.routes)
    return scoring.objective(score) if score < UNSERVED else None


def test_all_published_sets(data):
    lines = (data / "route-sets/published.jsonl").read_text().splitlines()
    assert len(lines) == 59
    sets = [json.loads(line) for line in lines]
    networks = {name: read_network(name) for name in {each["instance"] for each in sets}}
    for each in sets:
        problem = RouteProblem(networks[each["instance"]], routes=len(each["routes"]))
        metrics = problem.evaluate(each["routes"]).metrics
        for name, decimals in {"att": 4, "d0": 2, "d1": 2, "d2": 2, "dun": 2, "length": 1}.items():
            assert round(metrics[name], decimals) == each[name], (each["source"], name)
        assert fast_att(problem, each["routes"]) == pytest.approx(metrics["att"], abs=1e-9)


caps = st.sampled_from([None, None, 0, 1, 2, 3])


def near(network, value):
    """Times that aren't whole ticks are rounded to a billionth or so of the longest trip."""
    return value if value is None else pytest.approx(value, rel=1e-6, abs=1e-6 * len(network.stops))


@settings(max_examples=150)
@given(networks, penalties, caps, st.randoms(use_true_random=False))
def test_any_route_set(network, penalty, cap, rng):
    ids = network.stops
    routes = [
        list(ids[first : first + 5]) for first in range(0, len(ids) - 1, 4) if rng.random() < 0.93
    ]
    for _ in range(rng.randint(1, 8)):
        path = [rng.randrange(len(ids))]
        for _ in range(rng.randint(1, 9)):
            onward = [b for a, b in network.link_minutes if a == path[-1] and b not in path]
            path += rng.sample(onward, min(1, len(onward)))
        routes.append([ids[stop] for stop in path])
    problem = RouteProblem(network, transfer_penalty=penalty, max_transfers=cap)
    expected = plain_att(network, routes, penalty, cap)
    assert fast_att(problem, routes) == near(network, expected)

    checked = evaluate_routes(network, routes, transfer_penalty=penalty, max_transfers=cap)
    assert any("can't be made" in each for each in checked.violations) == (expected is None)
    if expected is not None:
        assert checked.objective == pytest.approx(expected, rel=1e-8, abs=1e-8)
        scoring, search = search_with(problem, routes)
        rounding = scoring.rounding(search.scorer, as_routes(search.routes))
        assert abs(fast_att(problem, routes) - checked.objective) <= rounding + 1e-9 * (
            1 + expected
        )
        assert rounding <= 1e-5 * (network.minutes.max() + penalty)
    if network.minutes.round().tolist() == network.minutes.tolist():  # so that ties are exact
        trips = plain_trips(network, routes, penalty, cap)
        direct = sum(
            network.demand[list(network.origins).index(a), b]
            for (a, b), (_, t) in trips.items()
            if t == 0
        )
        assert checked.metrics["d0"] == pytest.approx(100 * direct / network.trips)


def follow_a_hot_search(network, penalty, cap, routes, max_stops):
    """Compare the annealer's best and running scores with the twin's. Returns how often."""
    problem = RouteProblem(
        network, routes=routes, max_stops=max_stops, transfer_penalty=penalty, max_transfers=cap
    )
    replica = replica_factory(problem, hot=3, cold=3)(0, Budget(), new_score_table(64, 0))
    compared = 0
    for _ in range(12 if routes < 20 else 3):
        replica.advance(Slice(400, 10**6, 0.0))
        if replica.best is not None:
            best, scored = (
                plain_att(
                    network, [[stop + 1 for stop in route] for route in unpack(each)], penalty, cap
                )
                for each in (replica._search.best, replica._walker.scored)
            )
            assert replica.best == near(network, best)
            ticks, rounded = replica._scoring.ticks, int(replica._walker.state["current"][0])
            tick = (2**ticks.rounded_bits - 1) / ticks.units.ticks_per_minute
            error = abs(replica._scoring.objective(rounded) - scored)
            assert error <= len(network.stops) * (tick + 1e-6) + 1e-6 * scored
            compared += 1
    return compared


@settings(max_examples=40)
@given(networks, penalties, st.sampled_from([None, None, 2, 3]))
def test_scores_kept_up_as_a_search_goes(network, penalty, cap):
    assert follow_a_hot_search(
        network, penalty, cap, routes=2 + len(network.stops) // 5, max_stops=12
    )


@pytest.mark.parametrize(
    ("stops", "times", "routes", "max_stops", "cap"),
    [
        (20, "whole", 9, 9, 1),
        (66, "whole", 66, 7, None),  # two words of routes, and two blocks of sources
        (66, "fractional", 30, 9, 3),
        (14, "long", 5, 9, None),
    ],
)
def test_scores_on_larger_sets(stops, times, routes, max_stops, cap):
    assert follow_a_hot_search(random_network(1, stops, times), 5, cap, routes, max_stops)


def test_trips_to_few_destinations_are_followed_backwards():
    links = [(1, 2, 1), (2, 1, 10), (2, 3, 2), (3, 2, 20), (3, 4, 4), (4, 3, 40)]
    network = network_of(links, [(1, 3, 1), (2, 3, 1), (4, 3, 2)], two_way=False)
    problem, routes = RouteProblem(network), [[1, 2], [2, 3, 4]]
    assert search_with(problem, routes)[0].sources.backwards
    assert fast_att(problem, routes) == ((1 + 5 + 2) + 2 + 2 * 40) / 4


def test_the_key_ignores_order_and_direction_and_nothing_else():
    problem = RouteProblem(random_network(0, 6))

    def key(routes):
        return search_with(problem, routes)[1].routes.totals[["key_a", "key_b"]][0].item()

    assert key([[1, 2, 3], [3, 4, 5, 6]]) == key([[6, 5, 4, 3], [1, 2, 3]])
    assert key([[1, 2, 3], [3, 4, 5, 6]]) != key([[1, 2, 3, 4], [4, 5, 6]])
