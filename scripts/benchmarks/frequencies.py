"""Frequency setting. `peer` needs `pip install aequilibrae==1.7.2`, and is run only by name."""

import sys
import time
from collections.abc import Callable, Iterator

import numpy as np
from _common import data_file, header, main, measure_command, row, scratch_folder, solve

from distsolve import FrequencyProblem, Result, RouteProblem, read_network, read_routes
from distsolve.problems.frequencies.scorer import Scorer
from distsolve.transit.assignment.graph import ALIGHT, BOARD, build_graph


def rivera() -> FrequencyProblem:
    network = read_network("rivera")
    return FrequencyProblem(
        network, lines=read_routes(data_file("route-sets", "rivera-13-lines.txt"), network)
    )


def cases() -> Iterator[tuple[str, FrequencyProblem]]:
    mandl = read_network("mandl")
    path = data_file("public", "Mandl", "Mandl1", "literature_solutions_for_mandl1_20181025.txt")
    for title in (
        "Mandl (1980) 4 routes",
        "Baaj and Mahmassani (1991) 7 lines",
        "Baaj and Mahmassani (1991) 8 lines",
        "Nikolic (2013) 7 routes",
    ):
        yield title, FrequencyProblem(mandl, lines=read_routes(path, mandl, title))
    yield "Rivera, 13 lines", rivera()


def optima() -> None:
    header("case", "`exact`", "gap", "seconds", "`guided` finds it, of 20", "`tabu` mean, % above")
    for title, problem in cases():
        exact = solve(problem, algorithm="exact", workers=0).best
        found = sum(
            each.objective < exact.objective + 1e-7
            for each in solve(problem, seeds=20, time=1).replicas
        )
        tabu = solve(problem, algorithm="tabu", seeds=20, workers=0).summary.mean
        row(
            title,
            f"{exact.objective:.6f}",
            f"{exact.metrics['gap']:.2f}",
            f"{exact.seconds:.2f}",
            found,
            f"{100 * (tabu / exact.objective - 1):.2f}",
        )


def milp() -> None:
    header("case", "`milp`, 20 s", "gap, %", "seconds")
    for title, problem in cases():
        best = solve(problem, algorithm="milp", time=20, workers=0).best
        row(
            title,
            *(
                (f"{best.objective:.6f}", f"{best.metrics['gap']:.2f}", f"{best.seconds:.0f}")
                if best
                else ("none found", "", "")
            ),
        )


def archive() -> None:
    header(
        "archive", "scores asked for", "assignments saved", "search, s", "wall, s", "same results"
    )
    lines, first = data_file("route-sets", "rivera-13-lines.txt"), None
    for mode in ("off", "local", "shared", "auto"):
        out = scratch_folder()
        run = measure_command(
            "frequencies",
            "rivera",
            "--lines",
            lines,
            "--algorithm",
            "tabu",
            "--seeds",
            20,
            "--archive",
            mode,
            "--out",
            out,
        )
        result = Result(out)
        outcomes = [(each.solution, each.evaluations) for each in result.replicas]
        first, asked = first or outcomes, sum(each.evaluations for each in result.replicas)
        saved = result.archive["local_hits"] + result.archive["remote_hits"]
        seconds = sum(each.seconds for each in result.replicas)
        row(
            mode,
            f"{asked:,}",
            f"{100 * saved / asked:.0f} %",
            f"{seconds:.1f}",
            f"{run.seconds:.1f}",
            outcomes == first,
        )


def city() -> None:
    folder, routes = scratch_folder(), scratch_folder()
    measure_command("generate", "city", "--stops", 1000, "--out", folder)
    measure_command(
        "routes",
        folder,
        "--routes",
        130,
        "--max-stops",
        30,
        "--seeds",
        1,
        "--evaluations",
        5000,
        "--workers",
        0,
        "--out",
        routes,
    )
    header("algorithm", "seconds", "minutes a trip", "assignments", "actor, MB")
    for algorithm, seconds in (("guided", 60), ("tabu", 600)):
        out, options = scratch_folder(), ("--algorithm", algorithm, "--time", seconds, "--seeds", 1)
        run = measure_command(
            "frequencies", folder, "--lines", routes, "--fleet", 1500, *options, "--out", out
        )
        best = Result(out).best
        row(
            algorithm,
            seconds,
            f"{best.objective:.4f}",
            f"{best.evaluations:,}",
            f"{run.actor_megabytes:.0f}",
        )


def peer_assignment(problem: FrequencyProblem, headways: np.ndarray) -> Callable[[], float]:
    """AequilibraE's hyperpaths on the same lines, which is built outside the timing."""
    import pandas as pd
    from aequilibrae.paths import HyperpathGenerating

    model, network = problem.model, problem.network
    graph, stops = build_graph(network, model.lines), np.arange(len(network.stops))
    frequency = np.where(
        graph.action == BOARD, 1 / headways[graph.line_of_call[graph.call]], np.inf
    )
    # No one walks, so those who alight go straight back to the stop's own node.
    head = np.where(graph.action == ALIGHT, graph.stop_of_call[graph.call], graph.head)
    edges = pd.DataFrame(
        {"tail": graph.tail, "head": head, "trav_time": graph.minutes, "freq": frequency}
    )[graph.action <= ALIGHT].reset_index(drop=True)
    nodes = np.arange(len(stops) + len(graph.stop_of_call))
    paths = HyperpathGenerating(
        edges, skim_cols=["trav_time"], o_vert_ids=stops, d_vert_ids=stops, nodes_to_indices=nodes
    )
    rows, heads = np.nonzero(network.demand)
    tails, trips = network.origins[rows], network.demand[rows, heads]

    def run() -> float:
        paths.assign(tails.astype(np.uint32), heads.astype(np.uint32), trips, threads=1)
        return float(paths.skim_matrix.matrices[tails, heads, 0] @ trips / trips.sum())

    return run


def timed(function: Callable[[], object]) -> float:
    timings = []
    for _ in range(9):
        began = time.perf_counter()
        function()
        timings.append(time.perf_counter() - began)
    return float(np.median(timings))


def compare_with_peer(problem: FrequencyProblem) -> None:
    model = problem.model
    levels = np.random.default_rng(0).integers(len(model.headways), size=len(model.lines))
    theirs, scorer = peer_assignment(problem, np.array(model.headways)[levels]), Scorer(model)
    minutes = theirs(), scorer.minutes(levels)
    peer = timed(theirs)
    ours = timed(lambda: scorer.minutes(levels))
    loaded = timed(lambda: scorer.forecast(levels))
    row(
        problem.instance,
        *(f"{each:.6f}" for each in minutes),
        *(f"{1000 * each:.2f}" for each in (peer, ours, loaded)),
        f"{peer / ours:.0f}",
        f"{peer / loaded:.0f}",
    )


def peer() -> None:
    header(
        "case",
        "its minutes",
        "ours",
        "AequilibraE, ms",
        "our score, ms",
        "with loading, ms",
        "ratio",
        "with loading",
    )
    network = read_network("mumford3")
    lines = solve(RouteProblem(network), seeds=1, evaluations=200_000, workers=0).best.solution
    for problem in (rivera(), FrequencyProblem(network, lines=lines, fleet=1000)):
        compare_with_peer(problem)


if __name__ == "__main__":
    main(optima, milp, archive, city, *([peer] if "peer" in sys.argv else []))
