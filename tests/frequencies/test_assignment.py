import random

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import dijkstra

from distsolve import FrequencyProblem, InputError, read_network, solve
from distsolve.kinds.frequencies.files import open_problem
from distsolve.problems.design.problem import evaluate_design
from distsolve.problems.frequencies.model import Model
from distsolve.problems.frequencies.scorer import Scorer
from distsolve.transit.assignment.graph import build_graph
from distsolve.transit.network.written_lines import as_patterns
from tests.support.networks import network_of, random_network
from tests.support.services import linear_programme, random_lines, random_town, with_random_rules


def test_spiess_and_florians_example():
    # A, X, Y, B are 1, 2, 3, 4. Stops 5 and 6 let two lines have their own times between two stops.
    links = [
        (1, 4, 25),
        (1, 2, 7),
        (2, 3, 6),
        (2, 5, 2),
        (5, 3, 2),
        (3, 6, 2),
        (6, 4, 2),
        (3, 4, 10),
    ]
    network, lines = network_of(links, [(1, 4, 1)]), [[1, 4], [1, 2, 3], [2, 5, 3, 6, 4], [3, 4]]
    for factor, minutes in ((1, 32), (0.5, 27.75)):
        problem = FrequencyProblem(
            network, lines=lines, fleet=99, headways=[6, 12, 30], wait_factor=factor
        )
        scored = problem.evaluate([12, 12, 30, 6])
        assert scored.objective == pytest.approx(minutes)
        assert Scorer(problem.model).minutes(np.array([1, 1, 0, 2])) == pytest.approx(minutes)
    assert [each["boardings"] for each in scored.details["lines"]] == pytest.approx(
        [1 / 2, 1 / 2, 1 / 12, 5 / 12]
    )


def test_a_line_that_only_sets_down_is_no_common_line_there():
    network = network_of([(1, 2, 4), (2, 3, 6)], [(1, 2, 60), (1, 3, 60), (2, 3, 60)])
    express = {"patterns": [[1, 2, 3], [3, 2, 1]]}
    # A trip waits 5 minutes if it can take either line, and 10 if not. It rides 20 / 3 on average.
    for rules, waits, boardings in (
        ({}, 5 + 5 + 5, [90, 90]),
        ({"no_pickup": [[1], []]}, 5 + 5 + 10, [120, 60]),
        ({"no_drop_off": [[1], []]}, 10 + 5 + 5, [120, 60]),
        ({"no_pickup": [[1], []], "no_drop_off": [[1], []]}, 10 + 5 + 10, [150, 30]),
    ):
        lines = [[1, 2, 3], express | rules]
        problem = FrequencyProblem(network, lines=lines, fleet=9, headways=[10], transfer_penalty=9)
        scored, minutes = problem.evaluate([10, 10]), (waits + 20) / 3
        assert scored.objective == pytest.approx(minutes)
        assert [each["boardings"] for each in scored.details["lines"]] == pytest.approx(boardings)
        assert Scorer(problem.model).minutes(np.array([0, 0])) == pytest.approx(minutes)


@pytest.mark.parametrize(
    ("rules", "unserved"),
    [
        ({"no_pickup": [[0]]}, 10),
        ({"no_drop_off": [[3]]}, 20),
        ({"no_pickup": [[3]], "no_drop_off": [[0]]}, 0),
    ],
)
def test_a_loop_is_boarded_at_its_first_position_and_left_at_its_last(rules, unserved):
    links, trips = [(1, 2, 4), (2, 3, 4), (3, 1, 4)], [(1, 2, 10), (2, 1, 20), (3, 2, 70)]
    network, loop = network_of(links, trips, two_way=False), {"patterns": [[1, 2, 3, 1]]} | rules
    problem = FrequencyProblem(network, lines=[loop], fleet=9, allow_unserved=True)
    assert problem.evaluate([10]).metrics["unserved"] == pytest.approx(unserved)
    assert network.demand[problem.model.unserved].sum() == unserved


def random_problem(seed, times, walking, ruled, options):
    rng, network = random.Random(seed), random_town(seed, times, walking)
    lines, fixed = random_lines(network, rng), []
    if rng.random() < 0.4:
        fixed = [{"patterns": [rng.sample(network.stops, 3)], "minutes": [[2, 1]], "headway": 6}]
    if ruled:
        lines, fixed = with_random_rules(lines, rng), with_random_rules(fixed, rng)
    try:
        problem = FrequencyProblem(
            network,
            lines=lines,
            fixed_lines=fixed,
            fleet=999,
            headways=[1, 2, 4, 12],
            allow_unserved=True,
            **options,
        )
    except InputError:  # a line that takes no time
        assume(False)
    assume(problem.model.served_demand.any())
    levels = np.array([rng.randrange(4) for _ in lines])
    return problem, levels, [problem.model.headways[level] for level in levels]


problems = st.builds(
    random_problem,
    st.integers(0, 10**6),
    st.sampled_from(["whole", "fractional", "with zeros"]),
    st.booleans(),
    st.booleans(),
    st.fixed_dictionaries(
        {
            "wait_factor": st.sampled_from([1, 0.5]),
            "transfer_penalty": st.sampled_from([0, 0, 3]),
            "boarding_time": st.sampled_from([0, 0, 0.5]),
            "walk_weight": st.sampled_from([1, 2]),
            "longest_trip": st.sampled_from([25, 180]),
            "no_transfers": st.sampled_from([False, False, True]),
        }
    ),
)


@settings(max_examples=160)
@given(problems)
def test_both_assignments_equal_the_linear_programme(case):
    problem, levels, headways = case
    expected = linear_programme(problem.model, headways)
    assert problem.evaluate(headways).objective == pytest.approx(expected, abs=1e-5)
    assert Scorer(problem.model).minutes(levels) == pytest.approx(expected, abs=1e-5)


@settings(max_examples=500)
@given(problems)
def test_both_assignments_break_ties_alike_and_so_give_the_same_loads(case):
    problem, levels, headways = case
    scorer, scored = Scorer(problem.model), problem.evaluate(headways)
    assert scorer.minutes(levels) == pytest.approx(scored.objective, rel=1e-10)
    assert np.isfinite(scorer.forecast(levels)).all()
    loads = scorer._figures(levels).peak_load * problem.model.served_demand.sum()
    assert loads == pytest.approx([line["peak_load"] for line in scored.details["lines"]], abs=1e-7)


def test_husselmanns_500_designs(data):
    folder = data / "husselmann"
    times, trips = (
        pd.read_csv(folder / f"{name}_Matrix.csv", index_col=0).to_numpy(float)
        for name in ("Distance", "OD_Demand")
    )
    times[times == 10_000] = 0
    walks = [(*ends, minutes) for ends, minutes in np.ndenumerate(dijkstra(times))]
    network = read_network(times, demand=trips, walks=walks)
    options = {"wait_factor": 0.5, "boarding_time": 0.2, "walk_weight": 3, "longest_trip": 1e6}
    designs = pd.read_csv(folder / "scored-solutions-500.csv")
    assert (len(designs), network.zones.trips) == (500, 15_510)
    for row in designs.to_dict("records"):
        routes = [list(map(int, each.split("-"))) for each in row["R_x"].strip("*").split("*")]
        design = [
            {"patterns": [each, each[::-1]], "headway": 1 / row[f"f_{at}"]}
            for at, each in enumerate(routes)
        ]
        # His graph has one arc to board a line at a stop, where ours has one for each direction.
        scored = evaluate_design(network, design, **options, one_direction=True)
        assert (
            0.996 < evaluate_design(network, design, **options).objective / row["F_3"] < 1 + 1e-12
        )
        assert (scored.objective, scored.metrics["fleet"]) == pytest.approx(
            (row["F_3"], row["F_4"]), rel=1e-9
        )


def test_everyone_alights_at_a_terminus_but_rides_through_on_a_loop():
    network = network_of([(1, 2, 4), (2, 3, 4), (3, 4, 4), (4, 1, 4)], [(2, 4, 60)], two_way=False)
    options = {"fleet": 9, "layover": 3, "transfer_penalty": 5, "headways": [10]}
    for line, minutes, buses in (
        ([1, 2, 3, 4, 1], 18, 1.9),
        ({"patterns": [[1, 2, 3], [3, 4, 1]]}, 33, 2.2),
    ):
        scored = FrequencyProblem(network, lines=[line], **options).evaluate([10])
        assert (scored.objective, scored.metrics["fleet"]) == pytest.approx((minutes, buses))


@settings(max_examples=120)
@given(
    st.integers(0, 10**6),
    st.fixed_dictionaries(
        {
            "layover": st.sampled_from([0, 2.5]),
            "recovery": st.sampled_from([0, 0.1]),
            "whole_buses": st.booleans(),
            "no_transfers": st.booleans(),
        }
    ),
)
def test_the_check_and_the_searches_agree_on_calls_buses_and_unserved_trips(seed, options):
    rng = random.Random(seed)
    network = random_network(seed, 7, "fractional", directed=rng.random() < 0.5)
    lines = random_lines(network, rng)
    lines = with_random_rules(lines, rng) if seed % 2 else lines
    problem = FrequencyProblem(network, lines=lines, fleet=999, allow_unserved=True, **options)
    model, headways = problem.model, [rng.choice([5, 12, 60]) for _ in lines]
    scored, graph = problem.evaluate(headways), build_graph(network, model.lines)
    assert graph.stop_of_call.tolist() == model.calls.stop.tolist()
    assert graph.line_of_call.tolist() == model.line_of_call.tolist()
    buses = [line["buses"] for line in scored.details["lines"]]
    assert buses == pytest.approx(model.buses_for(np.array(headways)))
    served = model.served_demand.sum() / network.trips
    assert scored.metrics["unserved"] == pytest.approx(100 * (1 - served))


def test_the_check_catches_a_search_that_miscounts_buses(monkeypatch):
    true_count = Model.buses_for
    monkeypatch.setattr(Model, "buses_for", lambda model, headways: true_count(model, headways) / 2)
    (replica,) = solve(
        open_problem("demo", {"fleet": 40}), seeds=1, evaluations=50, workers=0
    ).replicas
    assert "and the fleet is 40" in replica.error


@pytest.mark.parametrize("ruled", [False, True])
def test_the_forecast_has_the_true_slope(ruled):
    options = {"headways": [10.01, 10, 7.3, 7.293], "wait_factor": 0.83}
    problem = open_problem("demo", options)
    if ruled:
        lines = [as_patterns(problem.network, line) for line in problem.model.lines]
        options |= {"lines": with_random_rules(lines, random.Random(0)), "allow_unserved": True}
        problem = open_problem("demo", options)
    scorer, levels = Scorer(problem.model), np.array([0, 2] * 4)
    for line in range(8):
        raised = levels + (np.arange(8) == line)
        change = scorer.minutes(raised) - scorer.minutes(levels)
        assert scorer.forecast(levels)[line, raised[line]] == pytest.approx(change, rel=0.02)


def test_buses_loads_and_overloading():
    network = network_of([(1, 2, 10), (2, 3, 5), (3, 1, 4)], [(1, 3, 120), (2, 3, 60)])
    options = {"fleet": 9, "headways": [10], "layover": 2, "capacity": 25}
    for lines, whole, buses in (
        ([[1, 2, 3]], False, 3.4),
        ([[1, 2, 3]], True, 4),
        ([[2, 3, 1, 2]], False, 2.1),
    ):
        (line,) = (
            FrequencyProblem(network, lines=lines, whole_buses=whole, **options)
            .evaluate([10])
            .details["lines"]
        )
        assert line == pytest.approx(
            {
                "line": 1,
                "headway": 10,
                "buses": buses,
                "boardings": 180,
                "peak_load": 180,
                "peak_per_bus": 30,
                "overloaded": True,
            }
        )


def test_rivera_at_thirty_minutes(data):
    problem = open_problem("rivera", {"lines": data / "route-sets/rivera-13-lines.txt"})
    assert problem.evaluate([30] * 13).objective == pytest.approx(42.749255, abs=1e-6)
    assert "isn't on the list" in problem.evaluate([31] * 13).violations[0]
    assert "the fleet is 27" in problem.evaluate([20] * 13).violations[0]
    assert read_network("rivera").content_hash == problem.instance_hash
