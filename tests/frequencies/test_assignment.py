import random

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from distsolve import FrequencyProblem, InputError, read_network, solve
from distsolve.assignment.graph import build_graph
from distsolve.frequencies.model import Model
from distsolve.frequencies.scorer import Scorer
from distsolve.kinds.frequencies.files import open_problem
from tests.support.networks import network_of, random_network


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


def linear_programme(problem, headways):
    """(1)-(4), a destination at a time, built from the lines alone."""
    model, network = problem.model, problem.network
    arcs = []  # tail, head, minutes, frequency
    for number, (line, headway) in enumerate(zip(model.lines, headways, strict=True)):
        circular = line[0] == line[-1]
        for way, run in enumerate([line] if circular else [line, line[::-1]]):
            for place in range(len(run) - 1):
                here = (number, way, place)
                there = (number, way, (place + 1) % (len(run) - circular))
                arcs += [(run[place], here, 0, 1 / headway), (there, run[place + 1], None, None)]
                arcs.append((here, there, network.link_minutes[run[place], run[place + 1]], None))
    nodes = {
        node: at
        for at, node in enumerate(
            dict.fromkeys([*range(len(network.stops)), *(arc[0] for arc in arcs)])
        )
    }
    balance = np.zeros((len(nodes), len(arcs) + len(nodes)))
    limit = np.zeros((len(arcs), len(arcs) + len(nodes)))
    for at, (tail, head, _, frequency) in enumerate(arcs):
        balance[nodes[tail], at], balance[nodes[head], at] = 1, -1
        if frequency:
            limit[at, at], limit[at, len(arcs) + nodes[tail]] = 1, -frequency
    total, penalty = 0, 1e5 if model.no_transfers else model.transfer_penalty
    for destination, trips in zip(*model.served_demand, strict=True):
        supply = np.append(trips, np.zeros(len(nodes) - len(trips)))
        supply[destination] = -trips.sum()
        cost = [
            penalty * (head != destination) if minutes is None else minutes
            for _, head, minutes, _ in arcs
        ]
        total += linprog(
            cost + [model.wait_factor] * len(nodes), limit, np.zeros(len(arcs)), balance, supply
        ).fun
    return total / model.served_demand[1].sum()


def random_lines(network, rng):
    lines = []
    for _ in range(rng.randint(1, 5)):
        path = [rng.randrange(len(network.stops))]
        for _ in range(rng.randint(1, 6)):  # it may pass a stop twice, or come back to its start
            path.append(rng.choice([b for a, b in network.link_minutes if a == path[-1]]))
        lines.append([stop + 1 for stop in path])
    return lines


@settings(max_examples=60)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["whole", "fractional", "with zeros"]),
    st.fixed_dictionaries(
        {
            "wait_factor": st.sampled_from([1, 0.5]),
            "transfer_penalty": st.sampled_from([0, 0, 3]),
            "no_transfers": st.booleans(),
        }
    ),
)
def test_both_assignments_equal_the_linear_programme(seed, times, options):
    rng = random.Random(seed)
    network = random_network(seed, 7, times, directed=rng.random() < 0.5)
    lines = random_lines(network, rng)
    try:
        problem = FrequencyProblem(
            network, lines=lines, fleet=999, headways=[1, 2, 4, 12], allow_unserved=True, **options
        )
    except InputError:  # a line that takes no time
        assume(False)
    levels = np.array([rng.randrange(4) for _ in lines])
    headways = [problem.model.headways[level] for level in levels]
    expected = linear_programme(problem, headways)
    assert problem.evaluate(headways).objective == pytest.approx(expected, abs=1e-7)
    assert Scorer(problem.model).minutes(levels) == pytest.approx(expected, abs=1e-7)


@settings(max_examples=60)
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
    problem = FrequencyProblem(network, lines=lines, fleet=999, allow_unserved=True, **options)
    model, headways = problem.model, [rng.choice([5, 12, 60]) for _ in lines]
    scored, graph = problem.evaluate(headways), build_graph(network, model.lines)
    assert graph.stop_of_call.tolist() == model.calls.stop.tolist()
    assert graph.line_of_call.tolist() == model.line_of_call.tolist()
    buses = [line["buses"] for line in scored.details["lines"]]
    assert buses == pytest.approx(model.buses_for(np.array(headways)))
    served = model.served_demand[1].sum() / network.trips
    assert scored.metrics["unserved"] == pytest.approx(100 * (1 - served))


def test_the_check_catches_a_search_that_miscounts_buses(monkeypatch):
    true_count = Model.buses_for
    monkeypatch.setattr(Model, "buses_for", lambda model, headways: true_count(model, headways) / 2)
    (replica,) = solve(
        open_problem("demo", {"fleet": 40}), seeds=1, evaluations=50, workers=0
    ).replicas
    assert "and the fleet is 40" in replica.error


def test_the_forecast_has_the_true_slope():
    problem = open_problem("demo", {"headways": [10.01, 10, 7.3, 7.293], "wait_factor": 0.83})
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
