"""The engine holds each search's own final score to the independent check's."""

import inspect
from dataclasses import dataclass

import pytest

from distsolve import (
    CustomProblem,
    Evaluation,
    Method,
    RouteProblem,
    TimetableProblem,
    generate_timetable,
    read_network,
    solve,
)
from distsolve.problems.routes.scoring.scorer import Scoring
from tests.support.faulty import Always
from tests.support.networks import random_network


def only_record(problem, **options):
    return solve(problem, seeds=1, workers=0, **options).replicas[0]


@dataclass(frozen=True)
class Start(Method):
    def search(self, problem, rng):
        yield problem.first_solution(rng)


@pytest.mark.parametrize("algorithm", ["anneal", "vns", "rvns", "vns-sa", Start])
@pytest.mark.parametrize("fractions", [False, True])
def test_a_scorer_that_is_slightly_wrong_fails_its_replica(algorithm, fractions, monkeypatch):
    network = read_network("demo")
    if fractions:
        network = random_network(0, 20, "fractional", directed=True, sparse=True)
    options = {"algorithm": algorithm, "evaluations": 3000}
    assert only_record(RouteProblem(network), **options).feasible

    objective = Scoring.objective
    monkeypatch.setattr(Scoring, "objective", lambda *given: objective(*given) + 1e-3)
    failed = only_record(RouteProblem(network), **options)
    assert not failed.feasible
    assert "but the independent check scores it" in failed.error


class Fickle(CustomProblem):
    """Finds a solution infeasible when the check asks, and not when the search does."""

    def evaluate(self, solution):
        is_checked = inspect.stack(0)[1].function == "evaluated"
        return Evaluation(1.0, {}, ("too heavy",) * is_checked)


def test_a_solution_that_only_the_search_finds_feasible_fails_its_replica():
    assert "check finds it infeasible: too heavy" in only_record(Fickle(), algorithm=Always).error


@pytest.mark.parametrize("algorithm", ["dp", "mvns", "milp"])
@pytest.mark.parametrize("period_by_period", [False, True])
def test_timetables_that_are_cut_short_agree(algorithm, period_by_period):
    instance = generate_timetable("A5", lines=3, nodes=1)
    problem = TimetableProblem(instance, period_by_period=period_by_period)
    for evaluations in (1,) if algorithm == "milp" else (1, 7, 40, 300):
        record = only_record(problem, algorithm=algorithm, evaluations=evaluations)
        assert record.feasible, record.error
