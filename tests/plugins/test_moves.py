"""Constructions and moves for users' methods, each held to the problem's own `evaluate`."""

import math

import numpy as np
import pytest

import distsolve
from distsolve import DesignProblem, InputError, RouteProblem, generate_city, read_network
from distsolve.kernels.score_table import new_score_table
from distsolve.kinds.registry import kind_of
from tests.support.networks import random_network

NO_TABLE = new_score_table(0, 0)


def with_kept(make, **options):
    start = make().first_solution(np.random.default_rng(1))
    return make(start=start, keep=[len(start)], **options)


def demo_routes(**options):
    return RouteProblem(read_network("demo"), **options)


def demo_design(**options):
    return DesignProblem(read_network("demo"), fleet=40, **options)


WITH_MOVES = {
    "routes": demo_routes,
    "routes, capped": lambda: demo_routes(max_transfers=2, max_length=400),
    "routes, shortest": lambda: demo_routes(objective="length"),
    "routes, kept": lambda: with_kept(demo_routes),
    "routes, fractions": lambda: RouteProblem(
        random_network(0, 20, "fractional", directed=True, sparse=True)
    ),
    "design": demo_design,
    "design, limits": lambda: demo_design(capacity=150, whole_buses=True, max_minutes=60),
    "design, kept": lambda: with_kept(demo_design, keep_headways=True),
    "design, zones": lambda: DesignProblem(generate_city(30, zones=12), fleet=20),
}


def own_changes(current, rng):
    """Most of these break some limit."""
    solution = current.solution
    at, other = rng.integers(len(solution), size=2).tolist()
    line = solution[at]
    if isinstance(line, list):
        return {
            at: [line[1:], line[::-1], line[::2], solution[other], line + line[:1]][rng.integers(5)]
        }
    out = line["patterns"][0]
    new = [
        None,
        solution[other],
        line | {"headway": [7, 10, 60][rng.integers(3)]},
        line | {"patterns": [out[1:], out[:0:-1]] if len(out) > 2 else [out]},
        line | {"patterns": [out + out[-2:0:-1] + out[:1]]},
    ]
    return {at: new[rng.integers(5)]}


@pytest.mark.parametrize("name", WITH_MOVES)
def test_a_moves_objective_is_that_of_evaluate(name):
    problem, rng = WITH_MOVES[name](), np.random.default_rng(0)
    current = problem.current_solution(problem.first_solution(rng)[::-1])
    scores, estimates, infeasible = [], [], 0
    for step in range(150):
        move = current.random_move(rng) if step % 2 else current.move(own_changes(current, rng))
        changed = dict(enumerate(current.solution)) | move.changes
        after = [changed[at] for at in sorted(changed) if changed[at]]
        score = math.nan if move.packed is None else current.score(move.packed, NO_TABLE)
        true = problem.evaluate(after)
        if isinstance(problem, RouteProblem):  # as a whole candidate, in any order and any form
            written = list(map(np.array, after[::-1])) if step % 5 == 0 else after
            whole = problem.fast_scorer().score(written, NO_TABLE)
            assert whole == pytest.approx(
                true.objective if true.feasible else math.nan, nan_ok=True
            )
        if math.isnan(score):
            infeasible += 1
            is_kept = "kept" in name and 0 in move.changes  # which stays as written, too
            assert is_kept or not true.feasible
            continue
        assert true.feasible, true.violations
        assert score == pytest.approx(true.objective, rel=3e-5)
        scores.append(score)
        estimates.append(current.estimate(move.packed, NO_TABLE))
        if rng.random() < 0.3:
            current.apply(move)
            assert current.solution == after
    assert len(scores) > 10 and infeasible > 10
    assert np.median(np.abs(np.array(estimates) / scores - 1)) < 0.03


@pytest.mark.parametrize("name", ["routes", "design"])
def test_moves_that_cannot_be_used(name):
    problem, rng = WITH_MOVES[name](), np.random.default_rng(0)
    current = problem.current_solution(problem.first_solution(rng))
    first, second = current.random_move(rng), current.random_move(rng)
    current.apply(first)
    with pytest.raises(InputError, match="before the last `apply`"):
        current.apply(second)
    with pytest.raises(InputError, match="can't change position 999"):
        current.move({999: current.solution[0]})
    leap = [1, 40] if name == "routes" else {"patterns": [[1, 40], [40, 1]], "headway": 10}
    with pytest.raises(InputError, match="breaks its own limits"):
        current.apply(current.move({0: leap}))
    with pytest.raises(InputError, match="`evaluate` says"):
        problem.current_solution([leap, *current.solution[1:]])


def test_a_design_can_be_built_up_from_no_lines():
    network = read_network([("A", "B", 10)], demand={("A", "B"): 60})
    current = DesignProblem(network, fleet=2).current_solution([])
    move = current.move({0: {"patterns": [["A", "B"], ["B", "A"]], "headway": 10}})
    assert current.score(move.packed, NO_TABLE) == pytest.approx(20)


def opened(kind, instance, **options):
    return kind_of(kind).files.open_problem(str(instance), options)


@pytest.mark.parametrize(
    "make",
    [
        lambda _: demo_routes(),
        lambda _: demo_design(),
        lambda _: opened("frequencies", "demo"),
        lambda _: opened(
            "frequencies", "demo", whole_buses=True, capacity=120, enforce_capacity=True
        ),
        lambda _: opened("timetable", "demo"),
        lambda _: distsolve.TimetableProblem(
            distsolve.generate_timetable("A5", lines=4), resolution=1
        ),
        lambda data: opened("timetable", data / "gtfs" / "cairns_gtfs.zip", window="07:00-09:00"),
    ],
)
def test_first_solutions_are_feasible_seeded_and_various(make, data):
    problem = make(data)
    found = [problem.first_solution(np.random.default_rng(seed)) for seed in (0, 0, 1, 2)]
    assert all(problem.evaluate(each).feasible for each in found)
    assert found[0] == found[1] and (found[1] != found[2] or found[2] != found[3])
