"""What a user's own method loses to the engine, as ratios to the same work done without it."""

import time
from functools import partial

import numpy as np
from _common import ROOT, header, main, row, scratch_folder

import distsolve
from distsolve.kernels.struct_ref import by_reference
from distsolve.plugins.loading import load_class
from distsolve.routes.scoring.scorer import Scoring, score_routes
from distsolve.routes.search_state import new_search_state
from distsolve.routes.state.route_set import pack, set_routes
from distsolve.routes.state.ticks import TickModel

solve = partial(distsolve.solve, seeds=3, workers=1)


def rate(result: distsolve.Result) -> float:
    return float(np.median([each.evaluations / each.seconds for each in result.replicas]))


def kernel_rate(problem: distsolve.RouteProblem, result: distsolve.Result) -> float:
    """Exact scores a second of a run's best sets, with no move, no check and no archive."""
    scoring, rates = Scoring(TickModel(problem.model)), []
    search = new_search_state(scoring, 0)
    for replica in result.replicas:
        routes = problem.network.positions_of(replica.solution, "the best set")
        packed = by_reference(pack(routes, *search.routes.stops.shape))
        set_routes(search.streets, search.routes, packed)
        score_routes(search.scorer, search.routes)
        scores, began = 0, time.perf_counter()
        while time.perf_counter() - began < 1:
            score_routes(search.scorer, search.routes)
            scores += 1
        rates.append(scores / (time.perf_counter() - began))
    return float(np.median(rates))


def exact_rate(result: distsolve.Result) -> float:
    """Only a look-up that misses the archive is an exact score. An infeasible set makes none."""
    scores = (each.archive["lookups"] - each.archive["local_hits"] for each in result.replicas)
    return float(np.median([n / e.seconds for n, e in zip(scores, result.replicas, strict=True)]))


def tabu() -> None:
    header("network", "scorer alone", "`rvns`", "`Tabu`", "over the scorer", "`Climber`", "over it")
    problems = {
        "mumford3": distsolve.RouteProblem(distsolve.read_network("mumford3")),
        "300 stops": distsolve.RouteProblem(
            distsolve.generate_city(300, seed=1), routes=30, max_stops=35
        ),
        "demo": distsolve.RouteProblem(distsolve.read_network("demo")),
    }
    examples = f"{ROOT}/examples/route_tabu.py:Tabu", f"{ROOT}/examples/route_climber.py:Climber"
    for name, problem in problems.items():
        rvns, *own = (
            solve(problem, algorithm=each, time=3, archive="local", out=scratch_folder())
            for each in ("rvns", *examples)
        )
        cells = [f"{kernel_rate(problem, own[0]):,.0f}", f"{exact_rate(rvns):,.0f}"]
        for each in own:
            cells += [
                f"{exact_rate(each):,.0f}",
                f"{exact_rate(each) / kernel_rate(problem, each):.2f}",
            ]
        row(name, *cells)


def tsp() -> None:
    """Alone, the same generator is driven by a bare loop, with the same seeds."""
    tsp, annealing = (load_class(f"{ROOT}/examples/tsp.py:{each}") for each in ("Tsp", "Annealing"))
    header("cities", "alone, moves a second", "in a replica", "lost, %")
    for count in (100, 1000):
        cities = np.random.default_rng(0).random((count, 2))
        problem, budget = tsp(np.linalg.norm(cities[:, None] - cities, axis=2)), 50_000_000
        alone, engine = [], []
        for seed in range(9):
            options = {"seeds": [seed], "evaluations": budget, "out": scratch_folder()}
            engine.append(rate(solve(problem, algorithm=annealing, **options)))
            context = _BareContext(budget)
            steps = annealing().search(problem, np.random.default_rng(seed), context)
            began = time.perf_counter()
            while context.evaluations_left:
                context.take(next(steps).evaluations)
            alone.append(budget / (time.perf_counter() - began))
        bare, inside = np.median(alone), np.median(engine)
        row(count, f"{bare:,.0f}", f"{inside:,.0f}", f"{100 * (1 - inside / bare):.1f}")


class _BareContext:
    def __init__(self, budget: int) -> None:
        self._budget, self.evaluations_left, self.spent = budget, budget, 0.0

    def take(self, evaluations: int) -> None:
        self.evaluations_left -= evaluations
        self.spent = 1 - self.evaluations_left / self._budget


if __name__ == "__main__":
    main(tabu, tsp)
