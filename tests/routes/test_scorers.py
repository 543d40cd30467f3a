"""The fast scorers, and the independent check, against a plain Dijkstra."""

import json
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from distsolve import RouteProblem, read_network
from distsolve.core.budget import Budget, Slice
from distsolve.core.reference import by_reference
from distsolve.core.table import new_table
from distsolve.routes.plan import pack, set_routes, unpack
from distsolve.routes.problem import evaluate_routes
from distsolve.routes.scoring.scorer import Scoring, score_plan
from distsolve.routes.tables import Tables
from distsolve.routes.workbench import new_workbench
from tests.support.networks import TIMES, plain_att, plain_trips, random_network
from tests.support.replicas import starter

MATRIX, SWEEP = 2**31, -1


def bench_with(problem, routes):
    model = replace(problem._model, routes=len(routes), max_stops=None)
    scoring = Scoring(Tables(model))
    bench = new_workbench(scoring, 0)
    positions = [tuple(problem.network.stops.index(stop) for stop in route) for route in routes]
    set_routes(bench.streets, bench.plan, by_reference(pack(positions, *bench.plan.stops.shape)))
    return scoring, bench


def fast_att(problem, routes, which):
    scoring, bench = bench_with(problem, routes)
    return scoring.minutes(score_plan(bench.streets, bench.scorer, bench.plan, which))


def test_all_published_sets(data):
    lines = (data / "route-sets" / "published.jsonl").read_text().splitlines()
    assert len(lines) == 59
    sets = [json.loads(line) for line in lines]
    networks = {name: read_network(name) for name in {each["instance"] for each in sets}}
    for each in sets:
        problem = RouteProblem(networks[each["instance"]], routes=len(each["routes"]))
        metrics = problem.evaluate(each["routes"]).metrics
        for name, decimals in {"att": 4, "d0": 2, "d1": 2, "d2": 2, "dun": 2, "length": 1}.items():
            assert round(metrics[name], decimals) == each[name], (each["source"], name)
        for which in (MATRIX, SWEEP):
            assert fast_att(problem, each["routes"], which) == pytest.approx(
                metrics["att"], abs=1e-9
            )


networks = st.builds(
    random_network,
    seed=st.integers(0, 10**6),
    stops=st.sampled_from([5, 9, 14, 36]),
    times=st.sampled_from(list(TIMES)),
    directed=st.booleans(),
    sparse=st.booleans(),
)
penalties = st.sampled_from([0, 0.7, 5, 40])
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
    for which in (MATRIX, SWEEP):
        assert fast_att(problem, routes, which) == near(network, expected)

    checked = evaluate_routes(network, routes, transfer_penalty=penalty, max_transfers=cap)
    assert any("can't be made" in each for each in checked.violations) == (expected is None)
    if expected is not None:
        assert checked.objective == pytest.approx(expected, rel=1e-8, abs=1e-8)
    if network.minutes.round().tolist() == network.minutes.tolist():  # so that ties are exact
        trips = plain_trips(network, routes, penalty, cap)
        direct = sum(
            network.demand[list(network.origins).index(a), b]
            for (a, b), (_, t) in trips.items()
            if t == 0
        )
        assert checked.metrics["d0"] == pytest.approx(100 * direct / network.trips)


def follow_a_hot_search(network, penalty, cap, routes, max_stops):
    """Compare the running score with the twin's. Returns which scorers were in use."""
    problem = RouteProblem(
        network, routes=routes, max_stops=max_stops, transfer_penalty=penalty, max_transfers=cap
    )
    replica = starter(problem, hot=3, cold=3)(0, Budget(), new_table(64, 0))
    used = set()
    for _ in range(12 if routes < 20 else 3):
        replica.advance(Slice(400, 10**6, 0.0))
        if replica._cooling["current"][0]:
            plan = [[stop + 1 for stop in route] for route in unpack(replica._bench.plan)]
            running = replica._scoring.minutes(int(replica._cooling["current"][0]))
            assert running == near(network, plain_att(network, plan, penalty, cap))
            used.add(bool(replica._bench.scorer.mode["by_matrix"][0]))
    return used


@settings(max_examples=40)
@given(networks, penalties, st.sampled_from([None, None, 2, 3]))
def test_scores_kept_up_move_by_move(network, penalty, cap):
    assert follow_a_hot_search(
        network, penalty, cap, routes=2 + len(network.stops) // 5, max_stops=12
    )


@pytest.mark.parametrize(
    ("stops", "times", "routes", "max_stops", "cap", "scorers"),
    [
        (20, "whole", 9, 9, None, {True}),
        (20, "whole", 9, 9, 1, {True}),
        (66, "whole", 66, 7, None, {True}),  # two words of routes, and of stops
        (14, "long", 5, 9, None, {False}),  # routes that overflow a byte
    ],
)
def test_each_scorer_is_reached(stops, times, routes, max_stops, cap, scorers):
    network = random_network(1, stops, times)
    assert scorers <= follow_a_hot_search(network, 5, cap, routes, max_stops)


def test_the_key_ignores_order_and_direction_and_nothing_else():
    problem = RouteProblem(random_network(0, 6))

    def key(routes):
        return bench_with(problem, routes)[1].plan.totals[["key_a", "key_b"]][0].item()

    assert key([[1, 2, 3], [3, 4, 5, 6]]) == key([[6, 5, 4, 3], [1, 2, 3]])
    assert key([[1, 2, 3], [3, 4, 5, 6]]) != key([[1, 2, 3, 4], [4, 5, 6]])
