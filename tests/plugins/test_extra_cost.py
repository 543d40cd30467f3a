"""An objective of one's own, with the built-in searches."""

import itertools
import math
import re
import runpy
import sys
from ast import literal_eval
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from distsolve import (
    DesignProblem,
    InputError,
    Method,
    RouteProblem,
    generate_city,
    load,
    read_network,
    resume,
    run_study,
    solve,
)
from distsolve.core.extra_cost import calling, checking
from tests.support.commands import ROOT, outcomes
from tests.support.networks import network_of, random_network
from tests.support.replicas import replica_factory, run_replica

SEARCHES = ["anneal", "vns", "tabu"]
QUICK = {"workers": 0, "seeds": 2, "evaluations": 4000}


@pytest.fixture
def uncompiled(monkeypatch):
    """Numba takes a second to find that it can't compile a function."""
    monkeypatch.setattr(calling.Sheets, "compiled", None)


def crowded_hub(routes):
    return math.inf if sum(20 in route for route in routes) > 1 else 0.0


def awkward(routes):
    """It forbids, it can be negative, and it depends on the order and direction of the routes."""
    if sum(3 in route for route in routes) > 1:
        return math.inf
    return 0.3 * len(routes[0]) - 0.4 * routes[-1][0]


def dear_lines(lines):
    cost = 0.0
    for line in lines:
        cost += len(line["patterns"][-1]) / line["headway"]
    return 0.5 * cost + 0.01 * len(lines[0]["patterns"][0])


def least_by_enumeration(network, objective):
    graph = nx.Graph((network.links + 1).tolist())
    pairs = itertools.combinations(sorted(graph), 2)
    paths = sorted(path for a, b in pairs for path in nx.all_simple_paths(graph, a, b, 4))
    plain = RouteProblem(network, routes=2, max_stops=5)
    covering = [list(two) for two in itertools.combinations(paths, 2) if len({*sum(two, [])}) == 7]  # noqa: RUF017
    scored = ((routes, plain.evaluate(routes)) for routes in covering)
    return min(objective(routes, each.metrics) for routes, each in scored if each.feasible)


@pytest.mark.parametrize(
    ("options", "objective", "algorithms"),
    [
        ({"length_cost": 0.3}, lambda _, got: got["att"] + 0.3 * got["length"], SEARCHES),
        ({"extra_cost": awkward}, lambda routes, got: got["att"] + awkward(routes), SEARCHES),
        (
            {"extra_cost": awkward, "objective": "length"},
            lambda routes, got: got["length"] + awkward(routes),
            ["anneal"],
        ),
    ],
)
def test_searches_find_what_enumeration_does(uncompiled, options, objective, algorithms):
    network = random_network(3, 7)
    problem = RouteProblem(network, routes=2, max_stops=5, **options)
    least = least_by_enumeration(network, objective)
    for algorithm in algorithms:
        result = solve(problem, algorithm=algorithm, **QUICK | {"evaluations": 20_000})
        assert result.summary.best == pytest.approx(least), algorithm


@pytest.mark.parametrize("algorithm", [*SEARCHES, "rvns", "vns-sa"])
def test_every_route_search_honours_it(uncompiled, algorithm):
    def avoid(routes):
        return crowded_hub(routes) + 50.0 * sum(27 in route for route in routes)

    network = read_network("demo")
    start = solve(RouteProblem(network), **QUICK).best.solution
    assert crowded_hub(start) == math.inf
    problem = RouteProblem(network, start=start, extra_cost=avoid, length_cost=0.02)
    result = solve(problem, algorithm=algorithm, **QUICK | {"evaluations": 10_000})
    best = result.best
    assert result.summary.feasible == 2
    assert [sum(stop in route for route in best.solution) for stop in (20, 27)] == [1, 1]
    assert best.objective == pytest.approx(best.metrics["att"] + 0.02 * best.metrics["length"] + 50)


@pytest.mark.parametrize("algorithm", SEARCHES)
def test_every_design_search_honours_it(uncompiled, algorithm):
    def cost(lines):
        calling_at = [line for line in lines if any(10 in each for each in line["patterns"])]
        return math.inf if len(calling_at) > 1 or len(lines) < 3 else dear_lines(lines)

    network = read_network("demo")
    problem = DesignProblem(network, extra_cost=cost)
    result = solve(problem, algorithm=algorithm, **QUICK)
    best = result.best
    assert result.summary.feasible == 2
    assert best.objective == pytest.approx(best.metrics["minutes"] + cost(best.solution))
    unaware = solve(DesignProblem(network), algorithm=algorithm, **QUICK).best.solution
    assert (
        best.objective < DesignProblem(network, extra_cost=dear_lines).evaluate(unaware).objective
    )


def test_a_design_to_start_from_may_be_forbidden(uncompiled):
    def cost(lines):
        return math.inf if any(len(line["patterns"][0]) > 9 for line in lines[1:]) else 0

    network = read_network("demo")
    start = solve(DesignProblem(network), **QUICK).best.solution
    assert cost(start) == math.inf
    problem = DesignProblem(network, start=start, keep="1", routes=12, fleet=60, extra_cost=cost)
    assert solve(problem, **QUICK).summary.feasible == 2


@pytest.mark.parametrize(
    "rule",
    [
        lambda routes: max(map(len, routes)) <= 12,
        lambda routes: all(sum(stop in route for route in routes) <= 2 for stop in range(1, 60)),
        lambda routes: any({1, 50} <= set(route) for route in routes) or routes[99],
    ],
)
def test_an_allowed_set_is_found_where_chance_would_find_none(uncompiled, rule):
    def cost(routes):
        try:
            return 0 if rule(routes) else math.inf
        except IndexError:
            if len(routes) < 30:  # such an error is let pass only for a part of a set
                raise
            return math.inf

    problem = RouteProblem(generate_city(100), routes=30, max_stops=20, extra_cost=cost)
    assert solve(problem, **QUICK | {"seeds": 1, "evaluations": 40_000}).best.feasible


def named(network):
    """The same network, with text for ids."""
    return replace(network, stops=tuple(f"s{stop:02}" for stop in network.stops))


def at_hub(routes):
    calls = 0
    for route in routes:
        calls += "s10" in route
    return 0.1 * calls + 0.01 * len(routes[1])


@pytest.mark.parametrize(
    "problem",
    [
        lambda: RouteProblem(named(read_network("demo")), extra_cost=at_hub),
        lambda: DesignProblem(read_network("demo"), extra_cost=dear_lines),
    ],
)
def test_compiled_code_gives_what_python_does_however_the_run_is_cut(problem, monkeypatch):
    calls, cost_of = itertools.count(), checking.cost_of
    monkeypatch.setattr(calling, "cost_of", lambda *given: next(calls) * 0 + cost_of(*given))
    start = replica_factory(problem(), "tabu")
    whole = run_replica(start, 0, 3000, steps=10**6)
    assert next(calls) == 1  # only the first was made in Python
    assert run_replica(start, 0, 3000, steps=170, move_after=3) == whole
    monkeypatch.setattr(calling.Sheets, "compiled", None)
    _, plain = run_replica(replica_factory(problem(), "tabu"), 0, 3000, steps=10**6)
    assert (plain.solution, plain.neighbourhoods) == (whole[1].solution, whole[1].neighbourhoods)
    assert [each.metrics["extra_cost_compiled"] for each in (whole[1], plain)] == [1, 0]
    assert next(calls) > 1000


def test_the_example(capsys):
    runpy.run_path(ROOT / "examples" / "own_costs.py", run_name="__main__")
    ruled, evened = (literal_eval(e[e.index("[") :]) for e in capsys.readouterr().out.splitlines())
    assert sum(20 in route for route in ruled) == 2
    assert max(map(len, evened)) - min(map(len, evened)) <= 2


def test_a_function_may_change_its_argument(uncompiled):
    def emptying(routes):
        cost = 0.01 * len(routes[0])
        routes[0].clear()
        return cost

    assert solve(RouteProblem(read_network("demo"), extra_cost=emptying), **QUICK).best.feasible


def test_cooperating_replicas_honour_it(uncompiled):
    city = generate_city(80, seed=2)
    problem = RouteProblem(city, routes=13, max_stops=15, extra_cost=crowded_hub, length_cost=0.01)
    assert solve(problem, cooperate=True, **QUICK).summary.feasible == 2


@dataclass(frozen=True)
class Climber(Method):
    def search(self, problem, rng):
        current = problem.current_solution(problem.first_solution(rng))
        objective = yield current.solution
        while True:
            move = current.random_move(rng)
            if (after := (yield move)) <= objective:
                objective = after
                current.apply(move)


@pytest.mark.parametrize(("kind", "cost"), [(RouteProblem, awkward), (DesignProblem, dear_lines)])
def test_a_method_of_ones_own_honours_it(uncompiled, kind, cost):
    problem = kind(read_network("demo"), extra_cost=cost)
    result = solve(problem, algorithm=Climber, **QUICK | {"evaluations": 500})
    assert result.summary.feasible == 2
    best, unaware = result.best, kind(problem.network).evaluate(result.best.solution)
    assert best.objective - unaware.objective == pytest.approx(best.metrics["extra_cost"])
    assert best.metrics["extra_cost"] != 0


def test_the_check_includes_it():
    network = network_of([(1, 2, 3), (2, 3, 5)], [(1, 3, 1)])
    problem = RouteProblem(
        network, routes=1, length_cost=0.5, extra_cost=lambda routes: routes[0][0]
    )
    assert problem.evaluate([[3, 2, 1]]).objective == 8 + 4 + 1  # it gets 1, 2, 3
    forbidden = RouteProblem(network, routes=1, extra_cost=lambda _: math.inf).evaluate([[1, 2, 3]])
    assert (forbidden.objective, forbidden.violations) == (None, ("extra_cost forbids it",))


@pytest.mark.parametrize(
    ("cost", "message"),
    [
        (lambda routes: 1 / 0, r"ZeroDivisionError.*\nextra_cost was given \[\["),
        (lambda routes: len(routes) > 3, "extra_cost returned True"),
        (lambda routes: None, "extra_cost returned None"),
        (lambda routes: math.nan, "extra_cost returned nan"),
        ("costs.py:f", "must be a function"),
    ],
)
def test_a_function_that_fails_is_refused_before_the_run(uncompiled, cost, message):
    with pytest.raises(InputError, match=message):
        solve(RouteProblem(read_network("demo"), extra_cost=cost), **QUICK)
    assert not any(Path().iterdir())


def forget_functions():
    """As in a new process."""
    checking.given_lately.clear()
    for name in [each for each in sys.modules if each.startswith("costs_")]:
        del sys.modules[name]


def test_a_study_names_it_and_a_resumed_run_needs_the_same(uncompiled, cli):
    Path("project").mkdir()
    code = Path("project/costs.py")
    code.write_text("PRICE = 0.01\ndef stops(routes):\n    return PRICE * sum(map(len, routes))\n")
    Path("project/study.toml").write_text(
        'seeds = 1\nevaluations = 500\n[[experiment]]\nproblem = "routes"\ninstance = "demo"\n'
        'extra_cost = "costs.py:stops"\ngrid = { length_cost = [0, 0.01] }\n'
    )
    run_study("project/study.toml", workers=0, out="study")
    first = min(each for each in Path("study").iterdir() if each.is_dir())
    forget_functions()
    record = resume(first, seeds=2, workers=0).replicas[1]
    assert record.metrics["extra_cost"] == pytest.approx(0.01 * sum(map(len, record.solution)))

    code.write_text(code.read_text().replace("0.01", "0.02"))
    forget_functions()
    with pytest.raises(InputError, match="PRICE is no longer the same"):
        resume(first, seeds=3, workers=0)
    flags = "--extra-cost", "project/costs.py:stops", "--evaluations", 500, "--workers", 0
    printed = cli("routes", "demo", *flags, "--seeds", 1, "--out", "dearer").out
    assert re.search(r"seed +objective +att .* length +extra_cost", printed)
    assert load([first, "dearer"]).runs["case"].nunique() == 2
    code.write_text("raise SystemExit('a report must not run this')")
    assert cli("report", "dearer").status == 0


def test_a_run_is_not_resumed_if_the_data_that_it_reads_has_changed(uncompiled):
    Path("price").write_text("1")
    problem = RouteProblem(
        read_network("demo"), extra_cost=lambda _: int(Path("price").read_text())
    )
    result = solve(problem, **QUICK | {"evaluations": 100})
    Path("price").write_text("2")
    with pytest.raises(InputError, match="Some data that it reads has changed"):
        resume(result.folder, seeds=3, workers=0)


def test_a_run_that_is_allowed_nothing_says_so(uncompiled):
    result = solve(RouteProblem(read_network("demo"), extra_cost=lambda _: math.inf), **QUICK)
    assert "that extra_cost allows" in result.replicas[0].violations[0]


def test_workers_get_a_function_that_has_no_name(uncompiled):
    def priced(price, routes):
        return price * sum(10 in route for route in routes)

    problem = RouteProblem(read_network("demo"), extra_cost=partial(priced, np.float64(0.2)))
    here = solve(problem, **QUICK)
    assert outcomes(solve(problem, **QUICK | {"workers": 1})) == outcomes(here)
    assert len(resume(here.folder, seeds=3, workers=0).replicas) == 3
    forget_functions()
    with pytest.raises(InputError, match="Make the same problem again"):
        resume(here.folder, seeds=4, workers=0)


class Dearer(RouteProblem):
    def evaluate(self, solution):
        scored = super().evaluate(solution)
        return replace(scored, objective=scored.objective + 0.01 * scored.metrics["length"])


class Counting(RouteProblem):
    def evaluate(self, solution):
        scored = super().evaluate(solution)
        return replace(scored, metrics=scored.metrics | {"routes": len(solution)})


def test_a_subclass_that_scores_in_its_own_way_is_refused_at_once():
    with pytest.raises(InputError, match=r"Dearer overrides `evaluate`.*extra_cost="):
        solve(Dearer(read_network("demo")), workers=0, time=3600)
    assert not any(Path().iterdir())
    best = solve(Counting(read_network("demo")), **QUICK).best
    assert best.metrics["routes"] == len(best.solution)
