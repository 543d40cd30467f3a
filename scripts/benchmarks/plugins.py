"""What a user's own method loses to the engine, as ratios to the same work done without it."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from _common import ROOT, header, main, row, scratch_folder

import distsolve
from distsolve.kernels.struct_ref import by_reference
from distsolve.plugins.loading import load_class
from distsolve.problems.routes.scoring.scorer import Scoring, score_routes
from distsolve.problems.routes.search_state import new_search_state
from distsolve.problems.routes.state.route_set import pack, set_routes
from distsolve.problems.routes.state.ticks import TickModel

solve = partial(distsolve.solve, seeds=3, workers=1)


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


@dataclass(frozen=True)
class Timed(distsolve.Method):
    """The compiled example, which notes how much of the time it spends in its own code.

    The machine's speed drifts by more than the engine costs, so two runs can't be compared.
    """

    def search(
        self, problem: Any, rng: np.random.Generator, context: distsolve.Context
    ) -> Iterator[distsolve.Progress]:
        steps = load_class(f"{ROOT}/examples/tsp.py:Annealing")().search(problem, rng, context)
        yield next(steps)
        began, inside = time.perf_counter(), 0.0
        while True:
            before = time.perf_counter()
            progress = next(steps)
            inside += (now := time.perf_counter()) - before
            if progress.evaluations == context.evaluations_left:
                print(1 - inside / (now - began))
            yield progress


def tsp() -> None:
    """On Ray, so the pauses for updates to the coordinator count too."""
    header("cities", "moves a second", "time outside the search, %: median", "most")
    for count in (100, 1000):
        cities = np.random.default_rng(0).random((count, 2))
        distance = np.linalg.norm(cities[:, None] - cities, axis=2)
        problem = load_class(f"{ROOT}/examples/tsp.py:Tsp")(distance)
        result = solve(problem, algorithm=Timed, evaluations=50_000_000, out=scratch_folder())
        lost = [100 * float(each.read_text()) for each in (result.folder / "logs").iterdir()]
        rate = np.median([each.evaluations / each.seconds for each in result.replicas])
        row(count, f"{rate:,.0f}", f"{np.median(lost):.1f}", f"{max(lost):.1f}")


if __name__ == "__main__":
    main(tabu, tsp)
