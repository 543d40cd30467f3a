"""The search for a design: against enumeration, under each constraint, and on the engine."""

import itertools
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from distsolve import (
    DesignProblem,
    FrequencyProblem,
    InputError,
    generate_city,
    read_network,
    read_routes,
    solve,
)
from distsolve.problems.design.limits import least_fleet
from distsolve.problems.design.options import ALGORITHMS
from tests.support.commands import ROOT, outcomes
from tests.support.networks import network_of
from tests.support.replicas import replica_factory, run_replica
from tests.support.services import random_town, with_zones


def tiny_town(seed):
    """A one-way ring of four stops, and some more links."""
    rng = random.Random(seed)
    ring = [(1, 2), (2, 3), (3, 4), (4, 1)]
    others = rng.sample(
        [each for each in itertools.permutations(range(1, 5), 2) if each not in ring], 3
    )
    demand = [(a, b, rng.randint(1, 60)) for a, b in itertools.permutations(range(1, 5), 2)]
    return network_of([(a, b, rng.randint(2, 9)) for a, b in ring + others], demand, two_way=False)


def every_line(network):
    graph = nx.DiGraph((a + 1, b + 1) for a, b in network.link_minutes)
    yield from ([[*each, each[0]]] for each in nx.simple_cycles(graph) if len(each) > 2)
    for a, b in itertools.combinations(graph, 2):
        yield from map(
            list,
            itertools.product(nx.all_simple_paths(graph, a, b), nx.all_simple_paths(graph, b, a)),
        )


def every_design(problem):
    """The scores of all designs of one or two lines that the fleet can run."""
    lines = [
        {"patterns": patterns, "headway": headway}
        for patterns in every_line(problem.network)
        for headway in problem.settings["headways"]
    ]
    alone = [problem.evaluate([line]) for line in lines]
    yield from alone
    for (one, first), (other, second) in itertools.combinations(zip(lines, alone, strict=True), 2):
        if first.metrics["fleet"] + second.metrics["fleet"] <= problem.settings["fleet"] + 1e-9:
            yield problem.evaluate([one, other])


@pytest.mark.parametrize(
    ("seed", "walking", "options"),
    [
        (0, False, {}),
        (1, False, {"whole_buses": True, "layover": 2, "transfer_penalty": 5}),
        (2, False, {"max_stops": 3, "recovery": 0.2}),
        (3, False, {"capacity": 22}),
        (4, False, {"max_detour": 1.3, "min_minutes": 4, "wait_factor": 0.5}),
        (5, True, {"longest_trip": 60}),
        (6, True, {"longest_trip": 45, "capacity": 20, "whole_buses": True}),
    ],
)
def test_it_finds_the_optimum_of_enumeration(seed, walking, options):
    network = with_zones(tiny_town(seed), seed) if walking else tiny_town(seed)
    problem = DesignProblem(
        network, **{"fleet": 5, "routes": 2, "max_stops": 4, "headways": [15, 6]} | options
    )
    feasible = [each for each in every_design(problem) if each.feasible]
    for algorithm in ALGORITHMS:
        # Only a handful of designs keep a capacity here, and anneal finds those soonest.
        longer = {"evaluations": 60_000} if "capacity" in options and algorithm != "anneal" else {}
        summary = solve(problem, algorithm=algorithm, seeds=3, workers=0, **longer).summary
        assert summary.feasible == 3
        assert summary.worst == pytest.approx(min(each.objective for each in feasible)), algorithm
    assert least_fleet(problem.specification)[0] <= min(each.metrics["fleet"] for each in feasible)


def stops_beyond_the_detour(network, most):
    """The stops on no way between two terminals that is within `most` times the quickest."""
    streets = nx.DiGraph()
    streets.add_weighted_edges_from(zip(*network.links.T.tolist(), network.minutes, strict=True))
    left = set(streets)
    for ends in itertools.permutations(np.flatnonzero(network.terminal).tolist(), 2):
        quickest = nx.dijkstra_path_length(streets, *ends)
        for way in nx.all_simple_paths(streets, *ends):
            if most == np.inf or nx.path_weight(streets, way, "weight") <= most * quickest:
                left -= set(way)
    return left


@settings(max_examples=40)
@example(2661, "whole", False, {"max_loop": 0, "max_detour": 1.5})  # stop 10 can't be served
@example(66, "whole", False, {"max_one_way": 0, "max_detour": 1.5})  # few ways serve stop 10
@given(
    st.integers(0, 10**6),
    st.sampled_from(["whole", "fractional", "with zeros", "large"]),
    st.booleans(),
    st.fixed_dictionaries(
        {},
        optional={
            "whole_buses": st.just(True),
            "layover": st.just(2),
            "min_stops": st.just(3),
            "max_detour": st.just(1.5),
            "max_loop": st.sampled_from([0, 12]),
            "max_one_way": st.sampled_from([0, 0.3]),
            "capacity": st.just(150),
            "transfer_penalty": st.just(4),
        },
    ),
)
def test_the_check_confirms_whatever_the_search_calls_feasible(seed, times, walking, options):
    network, unit = random_town(seed, times, walking, stops=12), 10**5 if times == "large" else 1
    network = replace(network, terminal=np.arange(12) % 4 != seed % 5)
    headways = [30 * unit, 12 * unit, 5 * unit]
    network.terminal[np.bincount(network.links[:, 0]) == 1] = True  # dead ends
    train = {"patterns": [[1, 9], [9, 1]], "minutes": [[2 * unit], [3 * unit]], "headway": 8 * unit}
    options = options | {"fixed_lines": [train] * (seed % 3 == 0)}
    if "capacity" in options:
        options["capacity"] *= unit
    problem = DesignProblem(
        network, fleet=30, routes=6, headways=headways, longest_trip=180 * unit, **options
    )
    start = replica_factory(problem)
    _, outcome = run_replica(start, seed, 3000, steps=10**6)
    scored = problem.evaluate(outcome.solution)
    if not scored.feasible:
        assert outcome.rounding == 0  # The search claimed no feasible design either.
        if stops_beyond_the_detour(network, options.get("max_detour", np.inf)):
            return
        _, outcome = run_replica(start, seed, 30_000, steps=10**6)
        scored = problem.evaluate(outcome.solution)
    assert scored.feasible, scored.violations
    assert outcome.rounding == pytest.approx(3e-5 * scored.objective, rel=1e-5)  # of its own score


@pytest.mark.parametrize(
    ("stops", "options"), [(40, {}), (40, {"capacity": 150, "whole_buses": True}), (150, {})]
)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_slices_archive_and_saving_change_nothing(algorithm, stops, options):
    start = replica_factory(DesignProblem(generate_city(stops), fleet=stops, **options), algorithm)
    whole = run_replica(start, 1, 4000, steps=10**6)
    assert whole[0] == 4000
    assert run_replica(start, 1, 4000, steps=7, slots=2**12) == whole
    assert run_replica(start, 1, 4000, steps=50, move_after=9) == whole


def test_the_archive_saves_assignments_and_changes_no_result():
    problem = DesignProblem(random_town(1, stops=6), fleet=12)
    off, local = (solve(problem, seeds=3, workers=0, archive=mode) for mode in ("off", "local"))
    assert outcomes(off) == outcomes(local)
    assert local.archive["local_hits"] > 100


def test_it_beats_the_reference_design_of_the_demo():
    options = {"whole_buses": True, "transfer_penalty": 5, "recovery": 0.25}
    problem = DesignProblem(read_network("demo"), **options)
    assert solve(problem, seeds=2, workers=0).summary.best < 18.6677


def test_kept_lines_stay_and_a_start_is_never_lost():
    network = read_network("demo")
    routes = read_routes(ROOT / "instances/demo/lines.txt", network)
    start = [{"patterns": [each, each[::-1]], "headway": 11} for each in routes]
    for more in ({}, {"keep_headways": True, "headways": [20, 10], "max_stops": 10}):
        result = solve(
            DesignProblem(network, start=start, keep="2,5", **more),
            seeds=1,
            evaluations=20_000,
            workers=0,
        )
        kept = result.best.solution[:2]
        assert [each["patterns"] for each in kept] == [start[1]["patterns"], start[4]["patterns"]]
        assert not more or [each["headway"] for each in kept] == [11, 11]
    once = solve(DesignProblem(network, start=start), seeds=1, evaluations=1, workers=0)
    assert once.findings["start"]["gain"] >= -1e-9


def test_with_every_line_kept_it_sets_their_headways():
    network = read_network("demo")
    routes = read_routes(ROOT / "instances/demo/lines.txt", network)
    problem = DesignProblem(
        network, start=routes, keep="1-8", routes=8, fleet=40, headways=[20, 12, 8, 5]
    )
    proven = solve(
        FrequencyProblem(network, lines=routes, fleet=40, headways=[20, 12, 8, 5]),
        algorithm="exact",
        workers=0,
    )
    found = solve(problem, seeds=2, evaluations=20_000, workers=0)
    assert found.summary.best == pytest.approx(proven.summary.best)


def test_a_design_that_is_not_feasible_says_what_it_broke():
    network = read_network("demo")
    for options, broken in (
        ({"fleet": 4}, "and the fleet is 4"),
        ({"capacity": 58}, "the capacity is 58"),
    ):
        (replica,) = solve(
            DesignProblem(network, **options), seeds=1, evaluations=5000, workers=0
        ).replicas
        assert not replica.feasible
        assert not replica.error
        assert broken in " ".join(replica.violations)


def kerbs(blocks=6):
    """A street with a stop on each kerb. No link has a way back, so buses make short turns."""
    stops = [
        (f"{side}{at}", 60 + 0.0002 * (side == "w"), 10 + 0.008 * at)
        for side in "ew"
        for at in range(blocks)
    ]
    links = [(f"e{at}", f"e{at + 1}", 1.5) for at in range(blocks - 1)]
    links += [(f"w{at + 1}", f"w{at}", 1.5) for at in range(blocks - 1)]
    demand = {(f"e{a}", f"e{b}"): 20 for a, b in itertools.permutations(range(blocks), 2)}
    frame = pd.DataFrame(stops, columns=["id", "lat", "lon"])
    return read_network(links, stops=frame, demand=demand, one_way="avoid", walks="estimate")


def test_each_direction_calls_at_its_own_kerb():
    (line,) = solve(DesignProblem(kerbs(), fleet=3, max_stops=9), seeds=1, workers=0).best.solution
    east, west = sorted(line["patterns"])
    assert (east, west) == ([f"e{at}" for at in range(6)], [f"w{at}" for at in range(5, -1, -1)])


def test_a_train_carries_passengers_and_needs_no_bus():
    network = network_of([(1, 2, 5), (3, 4, 5)], [(1, 4, 60)])
    with pytest.raises(InputError, match="no bus can drive between"):
        DesignProblem(network, fleet=2).check_solvable()
    train = {"patterns": [[2, 3], [3, 2]], "minutes": [[7], [7]], "headway": 4}
    best = solve(DesignProblem(network, fleet=2, fixed_lines=[train]), seeds=1, workers=0).best
    assert (best.objective, best.metrics["fleet"]) == pytest.approx((10 + 5 + 4 + 7 + 10 + 5, 2))
