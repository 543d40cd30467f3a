"""Replicas that cooperate: the same result however they are run, and never taken as samples."""

import os
import signal
from itertools import count
from pathlib import Path

import numpy as np
import pytest

from distsolve import (
    DesignProblem,
    InputError,
    RouteProblem,
    generate_city,
    load,
    read_network,
    resume,
    solve,
)
from distsolve.engine.cooperative_run import CooperativeRun
from distsolve.problems.routes.walk.districts import districts_of, merged_routes
from distsolve.problems.routes.walk.team import RouteTeam
from tests.support.commands import outcomes

TOGETHER = {"seeds": 3, "evaluations": 1200, "cooperate": True}


def problem_of(kind):
    if kind == "design":
        return DesignProblem(read_network("demo"))
    return RouteProblem(generate_city(80, seed=2), routes=13, max_stops=15)


@pytest.mark.parametrize("algorithm", ["anneal", "vns", "tabu"])
@pytest.mark.parametrize("kind", ["routes", "design"])
def test_a_run_that_is_stopped_in_any_round_resumes_to_the_same_end(kind, algorithm, monkeypatch):
    options = TOGETHER | {"algorithm": algorithm, "workers": 0}
    whole = solve(problem_of(kind), **options)
    assert [each.evaluations for each in whole.replicas] == [1200] * 3
    calls, take_in = count(1), CooperativeRun.take_in

    def stop_now_and_then(run, update):
        take_in(run, update)
        if next(calls) % 7 == 0:
            os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr(CooperativeRun, "take_in", stop_now_and_then)
    with pytest.raises(KeyboardInterrupt):
        solve(problem_of(kind), archive="off", out="run", **options)
    assert Path("run/checkpoints/rounds.npz").exists()
    for _ in range(30):
        try:
            result = resume("run", workers=0)
            break
        except KeyboardInterrupt:
            pass
    assert outcomes(result) == outcomes(whole)
    assert not Path("run/checkpoints").exists()
    with pytest.raises(InputError, match="Start a new run"):
        resume("run", seeds=4)


@pytest.mark.parametrize(
    "options",
    [
        {"max_length": 420},
        {"max_transfers": 2},
        {"objective": "length"},
        {"start": "first", "keep": "2,3", "routes": 13},
    ],
)
def test_every_limit_on_routes_holds(options):
    network = generate_city(80, seed=2)
    if "start" in options:
        start = problem_of("routes").first_solution(np.random.default_rng(0))
        options = options | {"start": start}
    problem = RouteProblem(network, **{"routes": 13, "max_stops": 15} | options)
    result = solve(problem, workers=0, **TOGETHER | {"evaluations": 30_000})
    assert result.summary.feasible == 3
    if "start" in options:
        assert result.best.solution[:2] == start[1:3]


def test_cooperation_beats_the_best_of_as_many_independent_seeds():
    problem = RouteProblem(generate_city(250, seed=1), routes=32, max_stops=25)
    budget = {"seeds": 8, "evaluations": 8000, "workers": 0}
    together, alone = solve(problem, cooperate=True, **budget), solve(problem, **budget)
    assert together.summary.worst < alone.summary.best
    assert together.best.trace[-1][2] == pytest.approx(together.best.objective, rel=1e-3)
    assert 0 < together.best.archive["exchange_seconds"] < together.best.seconds


def test_a_merge_that_keeps_failing_fails_every_seed_and_can_be_resumed(monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr(RouteTeam, "_merged", lambda *_: 1 / 0)
        result = solve(problem_of("routes"), workers=0, out="run", **TOGETHER)
    assert result.summary.failed == 3 and "ZeroDivisionError" in result.replicas[2].error
    calm = solve(problem_of("routes"), workers=0, **TOGETHER)
    assert outcomes(resume("run", workers=0)) == outcomes(calm)


def test_no_statistic_takes_them_for_samples(cli):
    common = "routes", "demo", "--seeds", 6, "--evaluations", 3000, "--workers", 0, "--json"
    assert cli(*common, "--out", "alone").json["independent"] is True
    together = cli(*common, "--cooperate", "--out", "together").json
    assert (together["independent"], together["summary"]["std"]) == (False, None)
    row = load("together").runs.iloc[0]
    assert row[["median_low", "lower_quartile", "best_of_2", "share_reached"]].isna().all()
    compared = cli("compare", "alone", "together", "--json").json
    assert compared["pairs"][0]["b"] == "vns (cooperating)"
    assert compared["pairs"][0]["p"] >= 2 / 7 - 1e-9  # the least for one sample against six
    assert "not independent" in compared["warnings"][0]
    assert cli("report", "together").status == 0
    page = Path("together/report.html").read_text()
    assert "one sample" in page and "95 %" not in page


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["routes", "demo", "--time", 1], "in place of --time"),
        (["routes", "demo", "--algorithm", "rvns"], "not for rvns"),
        (["routes", "demo", "--front"], "--front"),
        (["design", "demo", "--seeds", 1], "two or more"),
        (["timetable", "demo"], "`routes` and `design`"),
    ],
)
def test_what_cannot_cooperate_is_refused(cli, options, message):
    ran = cli(*options, "--cooperate")
    assert (ran.status, message in ran.err) == (2, True), ran.err


def test_districts_hold_each_free_route_once_and_keep_neighbours_together():
    routes = [(0, 9), (0, 1, 2), (5, 6, 7), (1, 2, 3), (6, 7, 8)]
    for seed in range(5):
        districts = districts_of(routes, 1, 2, np.random.default_rng(seed))
        assert sorted(map(sorted, districts)) == [[1, 3], [2, 4]]


def test_two_districts_cannot_both_leave_a_stop():
    changes = [{0: (0, 1)}, {1: (3, 4)}]
    assert merged_routes([(0, 1, 2), (2, 3, 4)], changes, np.ones(5, bool)) == [(0, 1), (2, 3, 4)]
