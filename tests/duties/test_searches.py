"""The searches for duties, alone and cooperating."""

import os
import signal
from itertools import count

import numpy as np
import pytest

from distsolve import DutyProblem, read_duties, resume, solve
from distsolve.core.parts import Parts, distinct
from distsolve.core.set_partitioning import best_partition
from distsolve.engine.cooperative_run import CooperativeRun
from tests.support.commands import outcomes

TOGETHER = {"seeds": 3, "evaluations": 30_000, "cooperate": True}


@pytest.fixture
def demo(undrawn):
    return DutyProblem(read_duties("demo"))


@pytest.mark.parametrize("algorithm", ["anneal", "vns"])
def test_each_search_improves_on_the_first_duties(demo, algorithm):
    result = solve(demo, algorithm=algorithm, seeds=2, evaluations=500_000, workers=0)
    first = demo.evaluate(demo.first_solution(np.random.default_rng(0)))
    assert result.summary.failed == 0
    assert all(own.feasible and own.objective < first.objective for own in result.replicas)


def test_the_smallest_instance_reaches_its_optimum(data, undrawn):
    problem = DutyProblem(read_duties(data / "duties/instances/realistic_10_1.json"))
    assert solve(problem, seeds=4, workers=0).best.objective == 14417


def parts_of(*listed):
    costs, items = zip(*listed, strict=True)
    sizes = np.array(list(map(len, items)), np.int32)
    return Parts(np.array(costs, float), sizes, np.concatenate(items).astype(np.int32))


def test_the_best_whole_is_picked_from_two_that_are_each_half_good():
    one = parts_of((1, [0, 1]), (5, [2]), (5, [3]))
    other = parts_of((5, [0]), (5, [1]), (1, [3, 2]), (9, [1, 0]), (0, [1, 2]))
    parts = distinct([one, other])
    assert len(parts.cost) == 7
    picked, _ = best_partition(*parts, known=3, seed=0)
    assert parts.only(picked).items.tolist() == [0, 1, 3, 2]


@pytest.mark.parametrize("algorithm", ["anneal", "vns"])
def test_a_run_that_is_stopped_in_any_round_resumes_to_the_same_end(demo, algorithm, monkeypatch):
    options = TOGETHER | {"algorithm": algorithm, "workers": 0}
    whole, calls, take_in = solve(demo, **options), count(1), CooperativeRun.take_in

    def stop_once(run, update):
        take_in(run, update)
        if next(calls) == 5:
            os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr(CooperativeRun, "take_in", stop_once)
    with pytest.raises(KeyboardInterrupt):
        solve(demo, out="run", **options)
    assert outcomes(resume("run", workers=0)) == outcomes(whole)
