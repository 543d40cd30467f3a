"""Lower bounds on route design. Times are of the processor, and leave out compiling."""

import time
import tomllib
from typing import NamedTuple

from _common import ROOT, data_file, header, main, row, solve

from distsolve import RouteProblem, generate_city, read_network
from distsolve.problems.routes.bound.prover.prove import prove
from distsolve.problems.routes.bound.shortest_paths import shortest_path_bound
from distsolve.problems.routes.bound.verifier.verify import verify

_COLUMNS = "shortest paths", "`--bound-time`", "bound", "gap, %", "closed, %", "proving, s"


class Proven(NamedTuple):
    bound: float
    proving_seconds: float
    verifying_seconds: float


def _proven(problem: RouteProblem, seconds: float) -> Proven:
    prove(RouteProblem(read_network("demo")).model, 1, lambda _: None)  # which compiles
    began = time.process_time()
    certificate = prove(problem.model, seconds, lambda _: None)
    proved = time.process_time()
    verify(problem.network, certificate)
    return Proven(certificate.bound, proved - began, time.process_time() - proved)


def _row(name: str, problem: RouteProblem, best: float, seconds: float) -> None:
    free, (bound, proving, verifying) = (
        shortest_path_bound(problem.network),
        _proven(problem, seconds),
    )
    gap, closed = 100 * (best - bound) / best, 100 * (bound - free) / (best - free)
    figures = f"{bound:.4f}", f"{gap:.2f}", f"{closed:.0f}", f"{proving:.1f}", f"{verifying:.1f}"
    row(name, f"{best:.4f}", f"{free:.4f}", seconds, *figures)


def bounds() -> None:
    """Against the best sets that distsolve has found on Mumford's networks."""
    records = tomllib.loads((ROOT / "instances" / "records" / "records.toml").read_text())
    header("instance", "record", *_COLUMNS, "verifying, s")
    for name, record in records.items():
        for seconds in 10, 600:
            _row(name, RouteProblem(read_network(name)), record["att"], seconds)


def networks() -> None:
    """Against one seed of 10 seconds."""
    mandl, chicago = read_network("mandl"), read_network(data_file("tntp", "Chicago-Sketch"))
    problems = {
        "Mandl, 4 routes": RouteProblem(mandl, routes=4),
        "Mandl, 6 routes": RouteProblem(mandl, routes=6),
        "Chicago Sketch, 36 routes of up to 45 stops": RouteProblem(
            chicago, routes=36, max_stops=45
        ),
    }
    for stops in 200, 1000, 2000:
        problems[f"A city of {stops:,} stops"] = RouteProblem(generate_city(stops))
    header("network", "found", *_COLUMNS, "verifying, s")
    for name, problem in problems.items():
        _row(
            name,
            problem,
            solve(problem, algorithm="anneal", seeds=1, time=10, workers=0).summary.best,
            60,
        )


def free() -> None:
    header("stops", "origins", "the shortest paths' bound, s")
    for stops, zones in (1000, 1000), (10_000, 300), (10_000, 2500):
        city, began = generate_city(stops, zones=zones), time.process_time()
        shortest_path_bound(city)
        row(f"{stops:,}", f"{zones:,}", f"{time.process_time() - began:.1f}")


if __name__ == "__main__":
    main(bounds, networks, free)
