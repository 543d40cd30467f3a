"""`anneal`, `vns` and `tabu` side by side, each with the same seconds on one core."""

import math
import statistics
import tomllib
from itertools import chain
from typing import Any

from _common import ROOT, data_file, header, main, row, scratch_folder, solve
from design import CASES, rate_of

from distsolve import DesignProblem, Pool, Result, RouteProblem, generate_city, read_network
from distsolve.formats.solutions.route_text import format_sets
from distsolve.formats.solutions.titled_routes import TitledRoutes

SEEDS, SEARCHES = 6, ("anneal", "vns", "tabu")
LONG_RUN = 120_000_000  # evaluations
ABLATION = {
    "the defaults": {},
    "no skew": {"skew": 0},
    "no descent": {"sample": 0},
    "a descent of 200 draws": {"sample": 200},
    "shakes of one move only": {"largest_shake": 1},
    "no limit on a shake's moves": {"shake_limit": 1e9},
    "no moves between two routes": {
        "neighbourhoods": "no-swap-middles,no-swap-tails,no-borrow-tail"
    },
    "no `detour`, `reroute` or `reverse`": {"neighbourhoods": "no-detour,no-reroute,no-reverse"},
}


def run(pool: Pool, problem: Any, algorithm: str, seconds: float | None, **options: Any) -> Result:
    options = {"seeds": SEEDS, "algorithm": algorithm, "time": seconds} | options
    return pool.solve(problem, out=scratch_folder(), **options)


def side_by_side(cases: dict[str, tuple[Any, float]]) -> None:
    header("case", "seconds", *SEARCHES, *(f"{each} against anneal, %" for each in SEARCHES[1:]))
    with Pool() as pool:
        for name, (problem, seconds) in cases.items():
            summaries = [run(pool, problem, each, seconds).summary for each in SEARCHES]
            assert all(each.feasible == SEEDS for each in summaries)
            row(
                name,
                seconds,
                *(f"{each.median:.4f} ({each.best:.4f} to {each.worst:.4f})" for each in summaries),
                *(
                    f"{100 * (each.median / summaries[0].median - 1):+.2f}"
                    for each in summaries[1:]
                ),
            )


def mumford() -> None:
    names = (f"mumford{number}" for number in (1, 2, 3))
    side_by_side({name: (RouteProblem(read_network(name)), 60) for name in names})


def networks() -> None:
    chicago, city = read_network(data_file("tntp", "Chicago-Sketch")), generate_city(1000, seed=1)
    side_by_side(
        {
            "Chicago Sketch": (RouteProblem(chicago, routes=36, max_stops=45), 30),
            "1,000 stops": (RouteProblem(city, routes=90, max_stops=45), 30),
        }
    )


def designs() -> None:
    side_by_side(
        {
            name: (DesignProblem(read_network(instance), **options), 20)
            for name, (instance, options) in CASES.items()
            if "capacity" not in options
        }
    )


def defaults() -> None:
    """With each problem's own budget of evaluations, as a command without options has."""
    demo, mumford0, mandl = map(read_network, ("demo", "mumford0", "mandl"))
    limited = CASES["mandl"][1] | {"capacity": 62}
    cases = {
        "routes demo": (RouteProblem(demo), {}),
        "routes mandl": (RouteProblem(mandl), {}),
        "routes mumford0": (RouteProblem(mumford0), {}),
        "the same, cooperating": (RouteProblem(mumford0), {"cooperate": True}),
        "the same, with `--max-length 300`": (RouteProblem(mumford0, max_length=300), {}),
        "routes mumford1": (RouteProblem(read_network("mumford1")), {}),
        "design demo": (DesignProblem(demo), {}),
        "design mandl, at most 62 on a bus": (DesignProblem(mandl, **limited), {}),
    }
    header("case", "evaluations", "anneal", "seconds", "vns", "seconds")
    with Pool() as pool:
        for name, (problem, options) in cases.items():
            results = [run(pool, problem, each, None, **options) for each in SEARCHES[:2]]
            cells = ((_median(each), f"{each.median.seconds:.1f}") for each in results)
            row(name, f"{results[0].best.evaluations:,}", *chain(*cells))


def sizes() -> None:
    """Every route method, on generated cities with the default number and size of routes."""
    methods = (*SEARCHES, "rvns", "vns-sa")
    header("stops", "routes", "bound", *methods)
    with Pool() as pool:
        for stops, zones in (100, 100), (300, 300), (1000, 1000), (4000, 400):
            problem = RouteProblem(generate_city(stops, zones=zones, seed=1))
            results = [run(pool, problem, each, 10, set=_until_the_end(each)) for each in methods]
            bound = results[0].best.metrics["bound"]
            row(f"{stops:,}", problem.settings["routes"], f"{bound:.3f}", *map(_median, results))


def _until_the_end(method: str) -> dict[str, int]:
    """`rvns` would otherwise stop by the paper's rule, with time to spare."""
    return {"generations": 10**15, "stagnation": 10**15} if method == "rvns" else {}


def _median(result: Result) -> str:
    """An infeasible seed counts as worse than any other."""
    median = statistics.median(e.objective if e.feasible else math.inf for e in result.replicas)
    return f"{median:.3f}" if median < math.inf else f"{result.summary.feasible} feasible"


def ablation() -> None:
    problems = {name: RouteProblem(read_network(name)) for name in ("mumford1", "mumford3")}
    header("`vns` with", *problems)
    with Pool() as pool:
        for name, chosen in ABLATION.items():
            row(
                name,
                *(_median(run(pool, each, "vns", 5, set=chosen)) for each in problems.values()),
            )


def calls_at_a_hub(routes: list[list[int]]) -> float:
    """It is never 0, so it is asked about every move, and it reads every stop of most routes."""
    calls = 0
    for route in routes:
        calls += 10 in route
    return 0.001 * calls


def calls_at_a_hub_in_python(routes: list[list[int]]) -> float:
    return 0.001 * sum(10 in route for route in routes)


def crowded_hub(routes: list[list[int]]) -> float:
    return math.inf if sum(10 in route for route in routes) > 2 else 0.0


def departures(lines: list[dict[str, Any]]) -> float:
    calls = 0.0
    for line in lines:
        calls += len(line["patterns"][0]) / line["headway"]
    return 0.001 * calls


def departures_in_python(lines: list[dict[str, Any]]) -> float:
    return 0.001 * sum(len(line["patterns"][0]) / line["headway"] for line in lines)


def own_costs() -> None:
    """Candidates a second with each function, as a share of those without one."""
    of_routes = calls_at_a_hub, calls_at_a_hub_in_python, crowded_hub
    cases = [
        *((RouteProblem, name, {}, of_routes) for name in ("mandl", "mumford1", "mumford3")),
        *(
            (DesignProblem, *CASES[name], (departures, departures_in_python))
            for name in ("mandl", "mumford3")
        ),
    ]
    header("case", "candidates a second", "compiled", "in Python", "a rule, in Python")
    with Pool() as pool:
        for kind, name, options, functions in cases:
            problems = (
                kind(read_network(name), extra_cost=e, **options) for e in (None, *functions)
            )
            results = [run(pool, each, "anneal", 3, seeds=4) for each in problems]
            assert results[1].best.metrics["extra_cost_compiled"]
            plain, *rates = map(rate_of, results)
            row(f"{kind.kind} {name}", f"{plain:,.0f}", *(f"{each / plain:.2f}" for each in rates))


def records() -> None:
    """One long run of `vns` and one of `tabu` on each benchmark. A better set is printed."""
    kept = tomllib.loads((ROOT / "instances" / "records" / "records.toml").read_text())
    header("instance", "record", "algorithm", "evaluations", "found")
    for algorithm in SEARCHES[1:]:
        for name, record in kept.items():
            options = {"algorithm": algorithm, "seeds": 1, "evaluations": LONG_RUN, "workers": 0}
            best = solve(RouteProblem(read_network(name)), **options).best
            row(name, record["att"], algorithm, f"{best.evaluations:,}", f"{best.objective:.4f}")
            if round(best.objective, 4) < record["att"]:
                found = TitledRoutes(f"distsolve, seed {best.seed}", best.solution)
                print(format_sets([found]), flush=True)


if __name__ == "__main__":
    main(mumford, networks, designs, defaults, sizes, ablation, own_costs, records)
