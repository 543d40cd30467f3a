"""The design of lines and headways together."""

import statistics
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from _common import data_file, header, main, measure_command, row, scratch_folder, solve, stored

from distsolve import (
    DesignProblem,
    FrequencyProblem,
    InputError,
    Network,
    Pool,
    Result,
    RouteProblem,
    generate_city,
    read_network,
)
from distsolve.results.pictures import problem_of
from distsolve.results.record import ARCHIVE_COUNTS
from distsolve.transit.assignment.fast.calls import calls_of
from distsolve.transit.assignment.fast.full import mean_minutes, new_workspace
from distsolve.transit.assignment.fast.trips import build_trips
from distsolve.transit.network.written_lines import read_lines

SEEDS, SECONDS = 6, 60
HEADWAYS = [60, 30, 20, 15, 12, 10, 6, 5]
MODEL_A = {"whole_buses": True, "transfer_penalty": 5, "recovery": 0.25, "headways": HEADWAYS}
MODEL_B = MODEL_A | {"recovery": 0, "wait_factor": 0.5, "headways": [*HEADWAYS, 4, 3, 2]}

# Each has its instance and its options.
CASES = {
    "mandl": ("mandl", MODEL_B | {"fleet": 76, "routes": 10}),
    "demo": ("demo", MODEL_A | {"fleet": 40, "headways": None}),
    "mumford1": ("mumford1", MODEL_A | {"fleet": 150}),
    "rivera": ("rivera", MODEL_A | {"fleet": 40, "headways": [*HEADWAYS, 40]}),
    "mumford3": ("mumford3", MODEL_A | {"fleet": 600}),
    "mandl, 62 on a bus": ("mandl", MODEL_B | {"fleet": 76, "routes": 10, "capacity": 62}),
}


def in_two_steps(pool: Pool, network: Network, options: dict[str, Any]) -> float:
    """The best of 17 route sets from short to quick, each with its own headways. 60 s of search."""
    routes = RouteProblem(network, routes=options.get("routes"), front=True)
    service = {name: value for name, value in options.items() if name != "routes"}
    found = []
    for each in pool.solve(
        routes, algorithm="anneal", seeds=17, time=2, out=scratch_folder()
    ).replicas:
        with suppress(InputError):  # the fleet may be too small for the longer sets
            problem = FrequencyProblem(network, lines=each.solution, **service)
            found.append(pool.solve(problem, seeds=1, time=1.5, out=scratch_folder()).summary.best)
    return min(filter(None, found))


def reference() -> None:
    header(
        "case",
        "in two steps",
        "best",
        "median",
        "worst",
        "median's gain, %",
        "lines",
        "candidates a second",
    )
    with Pool() as pool:
        for name, (instance, options) in CASES.items():
            network = read_network(instance)
            baseline, problem = (
                in_two_steps(pool, network, options),
                DesignProblem(network, **options),
            )
            result = pool.solve(
                problem, algorithm="anneal", seeds=SEEDS, time=SECONDS, out=scratch_folder()
            )
            summary = result.summary
            assert summary.feasible == SEEDS
            row(
                name,
                *(
                    f"{each:.4f}"
                    for each in (baseline, summary.best, summary.median, summary.worst)
                ),
                f"{100 * (1 - summary.median / baseline):.1f}",
                result.best.metrics["lines"],
                f"{rate_of(result):,.0f}",
            )


def rate_of(result: Result) -> float:
    return statistics.median(each.evaluations / each.seconds for each in result.replicas)


def zoned_city() -> str:
    """1,000 stops, and 300 zones that each lie 250 m from one of them."""
    city = generate_city(1000, zones=300)
    zones = [(city.stops[stop], *(city.position[stop] + (0.002, 0.001))) for stop in city.origins]
    return stored(read_network(stored(city), zones=zones))


def seconds_of_full_assignment(result: Result, dtype: type) -> float:
    """The fast assignment from nothing, without loading, on each replica's design. The median."""
    service = problem_of(result).specification.service
    network: Network = service.network
    trips, timings = build_trips(network, network.zones.demand, service.behaviour, dtype), []
    for replica in result.replicas:
        workspace = new_workspace(
            trips, calls_of(network, read_lines(network, replica.solution, ""))
        )
        assign = partial(
            mean_minutes, workspace, np.array([each["headway"] for each in replica.solution])
        )
        assert abs(assign() / replica.objective - 1) < 1e-5
        for _ in range(15):
            began = time.perf_counter()
            assign()
            timings.append(time.perf_counter() - began)
    return statistics.median(timings)


def flags(options: dict[str, object]) -> Iterator[object]:
    for name, value in options.items():
        if value is not None:
            yield "--" + name.replace("_", "-")
            if value is not True:
                yield ",".join(map(str, value)) if isinstance(value, list) else value


def city() -> None:
    out, options = scratch_folder(), MODEL_A | {"fleet": 1500, "routes": 60}
    run = measure_command(
        "design",
        zoned_city(),
        *flags(options),
        "--algorithm=anneal",
        "--seeds",
        SEEDS,
        "--time",
        SECONDS,
        "--out",
        out,
    )
    result = Result(out)
    full = [seconds_of_full_assignment(result, dtype) for dtype in (np.float64, np.float32)]
    header(
        "lines",
        "candidates a second",
        "full assignment, ms",
        "ratio",
        "in float32, ms",
        "ratio",
        "actor, MB",
    )
    row(
        f"{statistics.median(each.metrics['lines'] for each in result.replicas):g}",
        f"{rate_of(result):,.0f}",
        *(
            cell
            for each in full
            for cell in (f"{1000 * each:.1f}", f"{rate_of(result) * each:.0f}")
        ),
        f"{run.actor_megabytes:.0f}",
    )


def archive() -> None:
    header(
        "case",
        "archive",
        "look-ups",
        "own hits, %",
        "other workers' hits, %",
        "search, s",
        "same results",
    )
    for name, evaluations in (("mandl", 200_000), ("demo", 200_000), ("mumford3", 50_000)):
        instance, options = CASES[name]
        problem, first = DesignProblem(read_network(instance), **options), None
        for mode in ("off", "shared"):
            result = solve(
                problem, algorithm="anneal", seeds=SEEDS, evaluations=evaluations, archive=mode
            )
            solutions = [each.solution for each in result.replicas]
            first = first or solutions
            lookups, *hits = (result.archive[key] for key in ARCHIVE_COUNTS)
            row(
                name,
                mode,
                f"{lookups:,}",
                *(f"{100 * each / max(1, lookups):.2f}" for each in hits),
                f"{sum(each.seconds for each in result.replicas):.1f}",
                solutions == first,
            )


def feeds() -> None:
    header(
        "feed", "stops", "today: lines", "buses", "minutes", "designed: lines", "minutes", "gain, %"
    )
    for name, date in (("cairns_gtfs.zip", "2014-06-02"), ("kuopio.zip", "2016-12-13")):
        reading = {"date": date, "window": "07:00-09:00", "merge_within": 0, "one_way": "avoid"}
        network = read_network(
            data_file("gtfs", name), demand="gravity", walks="estimate", **reading
        )
        limits = {"max_minutes": 75, "max_detour": 2, "layover": 3, "transfer_penalty": 5}
        result = solve(
            DesignProblem(network, start="today", **limits),
            algorithm="anneal",
            seeds=2,
            time=SECONDS,
        )
        today, median = result.findings["start"], result.summary.median
        row(
            network.name,
            f"{len(network.stops):,}",
            today["metrics"]["lines"],
            f"{today['metrics']['fleet']:.1f}",
            f"{today['objective']:.2f}",
            result.best.metrics["lines"],
            f"{median:.2f}",
            f"{100 * (1 - median / today['objective']):.1f}",
        )


if __name__ == "__main__":
    main(reference, city, archive, feeds)
