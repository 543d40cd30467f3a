"""Batches, a method's own scoring, and checkpoints."""

from dataclasses import dataclass

import numpy as np
import pytest

import distsolve
from distsolve import Batch, DesignProblem, Progress, RouteProblem, read_network, resume, solve
from distsolve.plugins.loading import load_class
from distsolve.results.folder import RunFolder
from tests.support.commands import ROOT, outcomes

TABU = f"{ROOT}/examples/route_tabu.py:Tabu"


@dataclass
class Peak(distsolve.CustomProblem):
    maximise = True

    def evaluate(self, point):
        return distsolve.Evaluation(sum(point), {}, ("too high",) * (sum(point) > 1))


@dataclass
class QuickPeak(Peak):
    def evaluate_batch(self, points):
        return np.where(points.sum(axis=1) > 1, np.nan, points.sum(axis=1))


@dataclass
class Sample(distsolve.Method):
    together: bool = False

    def search(self, problem, rng):
        centre = np.zeros(2)
        while True:
            points, objectives = centre + rng.normal(0, 0.3, (7, 2)), []
            if self.together:
                objectives = yield Batch(points)
            else:
                for point in points:
                    objectives.append((yield point))
            centre = points[np.argmax(objectives)]


@pytest.mark.parametrize("problem", [Peak(), QuickPeak()])
def test_a_batch_gives_what_its_candidates_give_one_by_one(problem):
    options = {"algorithm": Sample, "seeds": 3, "evaluations": 100, "workers": 0}
    together = solve(problem, set={"together": True}, **options)
    assert outcomes(together) == outcomes(solve(Peak(), **options))
    assert together.best.evaluations == 100 and 0.9 < together.summary.worst <= 1


@dataclass
class Screening(distsolve.Method):
    confirm: bool = True

    def search(self, problem, rng):
        current = problem.current_solution(problem.first_solution(rng))
        best = yield current.solution
        while True:
            moves = [current.random_move(rng) for _ in range(20)]
            move = moves[np.argmin((yield Batch(moves, estimate=True)))]
            if self.confirm and (found := (yield move)) < best:
                current.apply(move)
                best = found


@pytest.mark.parametrize("make", [RouteProblem, lambda network: DesignProblem(network, fleet=40)])
def test_estimates_guide_a_search_but_make_no_best(make):
    problem, options = make(read_network("demo")), {"seeds": 1, "evaluations": 2000, "workers": 0}
    start = solve(problem, algorithm=Screening, set={"confirm": False}, **options).best
    assert len(start.trace) == 1 and start.evaluations == 2000
    assert solve(problem, algorithm=Screening, **options).summary.best < 0.95 * start.objective


@dataclass
class Claims(distsolve.Method):
    error: float = 0.0

    def search(self, problem, rng, context):
        point = np.zeros(2)
        while True:
            point[:] = context.spent / 2
            yield Progress(min(30, context.evaluations_left), point.sum() + self.error, point)
            point[:] = 9


def test_a_methods_own_scores_are_counted_and_checked():
    options = {"algorithm": Claims, "seeds": 1, "evaluations": 100, "workers": 0}
    best = solve(Peak(), **options).best
    assert (best.evaluations, best.objective, best.solution) == (100, 0.9, [0.45, 0.45])
    (failed,) = solve(Peak(), set={"error": 0.01}, **options).replicas
    assert "but the independent check scores it 0.9" in failed.error


@pytest.mark.parametrize("make", [RouteProblem, lambda network: DesignProblem(network, fleet=40)])
def test_a_method_goes_on_from_its_checkpoint_to_the_same_end(make, monkeypatch):
    problem = make(read_network("demo"))
    options = {"algorithm": TABU, "seeds": 1, "evaluations": 3000, "workers": 0}
    calm = solve(problem, **options)
    save = RunFolder.save_checkpoint

    def save_and_stop(*arguments):
        save(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(RunFolder, "save_checkpoint", save_and_stop)
        patch.setattr("distsolve.engine.worker.Worker.work.__defaults__", (0.01,))
        solve(problem, checkpoint_every=0.001, out="run", **options)
    # Were the seed to start again, it would call this.
    monkeypatch.setattr(type(problem), "first_solution", lambda *_: None)
    assert outcomes(resume("run", workers=0)) == outcomes(calm)


def test_a_state_that_cannot_be_saved_shows_at_once():
    @dataclass
    class Careless(distsolve.Method):
        def search(self, problem, rng, context):
            context.save({"rng": rng})
            yield [0]

    with pytest.raises(distsolve.InputError, match="a Generator can't be stored"):
        solve(Peak(), algorithm=Careless, workers=0)


def test_the_compiled_example_finds_the_tour_round_a_circle():
    tsp, annealing = (load_class(f"{ROOT}/examples/tsp.py:{each}") for each in ("Tsp", "Annealing"))
    cities = np.exp(2j * np.pi * np.arange(30) / 30)
    problem = tsp(np.abs(cities[:, None] - cities))
    best = solve(problem, algorithm=annealing, seeds=2, evaluations=420_000, workers=0).best
    assert best.evaluations == 420_000 and best.objective == pytest.approx(60 * np.sin(np.pi / 30))
