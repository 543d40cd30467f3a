"""Route design beyond the benchmarks: other networks, larger ones, and the speed of the search."""

import time

import numpy as np
from _common import (
    ROOT,
    data_file,
    header,
    main,
    measure_command,
    row,
    scratch_folder,
    solve,
    stored,
    with_fractions,
)
from matplotlib.figure import Figure
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra, yen

from distsolve import Network, Result, RouteProblem, generate_city, read_network
from distsolve.problems.routes.bound.shortest_paths import shortest_path_bound
from distsolve.transit.network.two_way import two_way_graph

SIZES = 100, 127, 129, 200, 400, 1000
# Stops, those of them that have demand, and routes.
LARGE = (
    (250, 250, 25),
    (250, 40, 25),
    (1000, 1000, 90),
    (1000, 120, 90),
    (4000, 4000, 300),
    (4000, 400, 300),
    (10_000, 2500, 750),
)


def networks() -> None:
    mumford3, limits = read_network("mumford3"), {"routes": 60, "min_stops": 12, "max_stops": 25}
    chicago, city = read_network(data_file("tntp", "Chicago-Sketch")), generate_city(1000, seed=1)
    cases = {
        "Mumford3": (RouteProblem(mumford3, **limits), 10),
        "Mumford3 with fractions": (RouteProblem(with_fractions(mumford3), **limits), 10),
        "Chicago Sketch": (RouteProblem(chicago, routes=36, max_stops=45), 30),
        "1,000 stops": (RouteProblem(city, routes=90, max_stops=45), 30),
    }
    header("network", "seconds", "best of 6 seeds", "median", "worst", "shortest-path bound")
    for name, (problem, seconds) in cases.items():
        summary = solve(problem, algorithm="anneal", seeds=6, time=seconds).summary
        figures = summary.best, summary.median, summary.worst, shortest_path_bound(problem.network)
        row(name, seconds, *(f"{each:.3f}" for each in figures))


def seconds_to_reach(problem: RouteProblem) -> float:
    """The time budget at which the median of 3 seeds is within 2 % of what one reaches in 10 s.

    Budgets double, and the last two are interpolated.
    """
    goal = 1.02 * solve(problem, algorithm="anneal", seeds=[9], time=10, workers=0).summary.best
    budgets, medians = [], []
    while not medians or medians[-1] > goal:
        budgets.append(0.002 * 2 ** len(budgets))
        replicas = solve(problem, algorithm="anneal", seeds=3, time=budgets[-1], workers=0).replicas
        medians.append(np.median([each.objective if each.feasible else 1e9 for each in replicas]))
    return float(np.exp(np.interp(goal, medians[:-3:-1], np.log(budgets[:-3:-1]))))


def sizes() -> None:
    """Whether any size, or fractions, cost more than their neighbours. Draws docs/sizes.png."""
    header("times", *map(str, SIZES))
    axes = (figure := Figure(figsize=(7, 4), layout="constrained")).subplots()
    for times, style, colour in ("whole", "o-", "#0072B2"), ("fractional", "s--", "#D55E00"):
        seconds = []
        for stops in SIZES:
            network = generate_city(stops, seed=1)
            network = with_fractions(network) if times == "fractional" else network
            longest = min(45, round(2.2 * stops**0.5))
            problem = RouteProblem(network, routes=round(4 * stops / longest), max_stops=longest)
            seconds.append(seconds_to_reach(problem))
        row(times, *(f"{each:.3f}" for each in seconds))
        axes.loglog(SIZES, seconds, style, color=colour, markersize=4, label=f"{times} minutes")
    labels = ["100", "", "127, 129", "200", "400", "1,000"]
    axes.set(xlabel="stops", ylabel="seconds to within 2 %", xticks=SIZES, xticklabels=labels)
    axes.set_xticks([], minor=True)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(ROOT / "docs" / "sizes.png", dpi=110)


def large() -> None:
    """As a user runs it: one seed of 10 s on Ray, from reading the files to the last line."""
    header(
        "stops",
        "with demand",
        "routes",
        "feasible after, s",
        "att over bound",
        "candidates a second",
        "actor, MB",
        "wall, s",
    )
    for stops, zones, routes in LARGE:
        network, out = generate_city(stops, zones=zones), scratch_folder()
        options = "--routes", routes, "--max-stops", 45, "--seeds", 1, "--time", 10, "--out", out
        run = measure_command("routes", stored(network), "--algorithm", "anneal", *options)
        best = Result(out).best
        row(
            *(f"{each:,}" for each in (stops, zones, routes)),
            f"{best.trace[0][0]:.2f}",
            f"{best.objective / shortest_path_bound(network):.3f}",
            *(
                f"{each:,.0f}"
                for each in (best.evaluations / best.seconds, run.actor_megabytes, run.seconds)
            ),
        )


def baseline_att(network: Network, routes: list[list[int]]) -> float:
    """The literature's way: Dijkstra on (route, stop) pairs, with one more node for each stop."""
    stops = len(network.stops)
    at = np.concatenate(routes) - 1
    calls = stops + np.arange(len(at))
    rides = np.setdiff1d(np.arange(len(at) - 1), np.cumsum([len(each) for each in routes]) - 1)
    minutes = [network.link_minutes[ends] for ends in zip(at[rides], at[rides + 1], strict=True)]
    tails = np.concatenate([calls[rides], calls[rides + 1], at, calls])
    heads = np.concatenate([calls[rides + 1], calls[rides], calls, at])
    costs = np.concatenate([minutes, minutes, np.full(2 * len(at), 2.5)])
    times = dijkstra(csr_array((costs, (tails, heads))), indices=network.origins)[:, :stops]
    return float((times * network.demand).sum() / network.trips - 5)


def speed() -> None:
    header(
        "instance",
        "baseline, ms",
        "candidates a second",
        "ratio",
        "full scores a second",
    )
    for problem in (
        RouteProblem(read_network("mumford3")),
        RouteProblem(generate_city(1000), routes=200, max_stops=30),
    ):
        best = solve(problem, algorithm="anneal", seeds=1, time=10, workers=0, archive="off").best
        timings = []
        for _ in range(5):
            began = time.perf_counter()
            att = baseline_att(problem.network, best.solution)
            timings.append(time.perf_counter() - began)
        assert abs(att - best.objective) < 1e-9
        baseline = np.median(timings)
        rate = best.evaluations / best.seconds
        row(
            problem.instance,
            f"{1000 * baseline:.0f}",
            *(
                f"{each:,.0f}"
                for each in (rate, rate * baseline, best.metrics["full_scores"] / best.seconds)
            ),
        )


def setup() -> None:
    """The set-up of `vns-sa`, beside SciPy's Yen. That is timed on a sample of the pairs."""
    header("stops", "pairs", "SciPy's `yen`, s", "set-up, s", "stops unserved after 10 s")
    for stops in 300, 1000:
        city = generate_city(stops, seed=1)
        graph, pairs = two_way_graph(city), np.argwhere(np.triu(city.demand + city.demand.T))
        graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
        sample, began = np.random.default_rng(0).choice(pairs, 500), time.perf_counter()
        for origin, destination in sample:
            yen(graph, origin, destination, 3, return_predecessors=True)
        baseline = (time.perf_counter() - began) * len(pairs) / len(sample)
        result = solve(RouteProblem(city), algorithm="vns-sa", seeds=1, time=10, workers=0)
        (record,) = result.replicas
        seconds = f"{baseline:,.0f}", f"{record.setup_seconds:.1f}"
        row(f"{stops:,}", f"{len(pairs):,}", *seconds, record.metrics.get("unserved_stops", 0))


def compiling() -> None:
    """A first run with an empty cache, less the same run again."""
    command = (
        "routes",
        "demo",
        "--algorithm=anneal",
        "--seeds=1",
        "--evaluations=1000",
        "--workers=0",
        "--out",
    )
    cache = str(scratch_folder())
    first, again = (
        measure_command(*command, scratch_folder(), DISTSOLVE_CACHE=cache) for _ in range(2)
    )
    print(f"\nCompiling `anneal` takes {first.seconds - again.seconds:.0f} s.")


if __name__ == "__main__":
    main(networks, sizes, large, speed, setup, compiling)
