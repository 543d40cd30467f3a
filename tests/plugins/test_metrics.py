"""A method's own metrics, and which of its evaluations are full scores."""

from dataclasses import dataclass

import numpy as np
import pytest

import distsolve
from distsolve import Batch, Progress, RouteProblem, read_network, solve
from distsolve.core.budget import Budget, Slice
from distsolve.kernels.score_table import new_score_table

QUICK = {"seeds": 1, "workers": 0}


@dataclass
class Height(distsolve.CustomProblem):
    def evaluate(self, point):
        return distsolve.Evaluation(point[0], {"height": point[0]})


@dataclass
class Counting(distsolve.Method):
    def search(self, problem, rng, context):
        while True:
            context.save(0)
            context.metrics["rounds"] += 1
            context.metrics.update(height=np.float32(-1), seconds=-2, spread=np.nan)
            yield Progress(10, 3.0, [3.0], full_scores=4)


def test_metrics_reach_the_record_and_replace_none_of_its_figures():
    best = solve(Height(), algorithm=Counting, evaluations=50, **QUICK).best
    assert (best.evaluations, best.full_scores) == (50, 20)
    own = {"rounds": 5, "method_height": -1, "method_seconds": -2, "spread": None}
    assert best.metrics == {"height": 3, **own}


def test_a_checkpoint_keeps_the_metrics_and_the_full_scores():
    start, table = Counting().prepare(Height()), new_score_table(0, 0)
    first, second = (start(0, Budget(100), table) for _ in range(2))
    for _ in range(2):  # the first call asks for a state, and the second gets it
        first.advance(Slice(3, 100, 0.0))
        state = first.state()
    second.restore(state)
    assert second.evaluations == 30
    second.advance(Slice(100, 100, 0.0))
    assert (second.outcome().metrics["rounds"], second.outcome().full_scores) == (10, 40)


def test_a_metric_that_is_no_number_shows_at_once():
    @dataclass
    class Wordy(distsolve.Method):
        def search(self, problem, rng, context):
            context.metrics["phase"] = "late"
            yield [0]

    with pytest.raises(distsolve.InputError, match="a number for its value, and not 'phase'"):
        solve(Height(), algorithm=Wordy, **QUICK)


@dataclass
class Screening(distsolve.Method):
    def search(self, problem, rng):
        current = problem.current_solution(problem.first_solution(rng))
        while True:
            moves = [current.random_move(rng) for _ in range(7)]
            yield Batch([current.solution, *moves], estimate=True)
            yield moves[0]
            yield current.move({0: current.solution[0][:1]})  # too short to be scored at all


def test_estimates_are_not_full_scores():
    problem = RouteProblem(read_network("demo"))
    best = solve(problem, algorithm=Screening, evaluations=30, **QUICK).best
    assert (best.evaluations, best.full_scores) == (30, 6)
