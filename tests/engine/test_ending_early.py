"""A target ends a replica, and a callback can end a run."""

import pytest

from distsolve import InputError, RouteProblem, load, read_network, resume, solve
from distsolve.kinds.registry import kind_of
from tests.support.commands import ROOT, outcomes


@pytest.mark.parametrize(
    ("kind", "algorithm"),
    [
        ("routes", "anneal"),
        ("routes", f"{ROOT}/examples/route_tabu.py:Tabu"),
        ("design", "anneal"),
        ("frequencies", "tabu"),
        ("timetable", "dp"),
    ],
)
def test_a_target_ends_a_replica_at_a_point_that_no_clock_decides(kind, algorithm, monkeypatch):
    problem = kind_of(kind).files.open_problem("demo", {})
    options = {"algorithm": algorithm, "seeds": 1, "evaluations": 4000, "workers": 0}
    whole = solve(problem, **options).best
    target = whole.trace[len(whole.trace) // 2][2]
    ended = solve(problem, target=target, **options)
    assert ended.best.evaluations < whole.evaluations
    assert load(ended).runs[["target", "share_reached"]].values.tolist() == [[target, 1]]

    monkeypatch.setattr("distsolve.engine.replica_runner.SLICE_SECONDS", 0)
    monkeypatch.setattr("distsolve.engine.replica_runner._SHORTEST_SLICE", 0)
    assert outcomes(solve(problem, target=target, **options)) == outcomes(ended)


def test_the_command_reports_a_target_and_resume_keeps_it(cli):
    command = "routes", "demo", "--seeds", 2, "--workers", 0, "--evaluations", 10**9, "--target", 99
    assert "2 of 2 reached the target of 99, in a median of" in cli(*command, "--out", "run").out
    assert resume("run", seeds=3, workers=0).replicas[2].evaluations < 10**4
    assert "take no --target" in cli(*command, "--cooperate").err


def test_a_callback_sees_each_replica_and_can_stop_the_run():
    problem, seen = RouteProblem(read_network("demo")), []
    options = {"seeds": 30, "evaluations": 10, "workers": 0}
    stopped = solve(problem, callback=lambda each: seen.append(each) or len(seen) == 20, **options)
    assert stopped.replicas == seen and len(seen) == 20
    assert (stopped.folder / "best.txt").exists()
    rest = resume(stopped.folder, callback=seen.append, workers=0)
    assert rest.replicas == seen and outcomes(rest) == outcomes(solve(problem, **options))

    with pytest.raises(ZeroDivisionError):
        solve(problem, callback=lambda each: 1 / each.seed, out="run", **options)
    assert resume("run", workers=0).summary.feasible == 30
    with pytest.raises(InputError, match="must be a function"):
        solve(problem, callback=True, **options)
