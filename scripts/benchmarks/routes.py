"""Route design on the public benchmarks. Reported seeds start at 0; tuning used 100 and up."""

import csv
import itertools
import time

import numpy as np
from _common import data_file, header, main, row, solve

from distsolve import RouteProblem, read_network
from distsolve.problems.routes.front import hypervolume

MUMFORD = [f"mumford{number}" for number in range(4)]


def mumford() -> None:
    header("instance", "best of 6 seeds of 60 s", "median", "worst")
    for name in MUMFORD:
        summary = solve(RouteProblem(read_network(name)), seeds=6, time=60).summary
        row(name, *(f"{each:.4f}" for each in (summary.best, summary.median, summary.worst)))


def mandl() -> None:
    header("routes", "best of 8 seeds of 1 s", "worst")
    for routes in (4, 6, 7, 8):
        summary = solve(
            RouteProblem(read_network("mandl"), routes=routes), algorithm="anneal", seeds=8, time=1
        ).summary
        row(routes, f"{summary.best:.4f}", f"{summary.worst:.4f}")


def lengths() -> None:
    header("instance", "published", "best of 2 seeds, default budget", "seconds a seed")
    for name in ("mandl", *MUMFORD):
        result = solve(RouteProblem(read_network(name), objective="length"), seeds=2)
        row(
            name,
            result.findings["published"]["value"],
            result.summary.best,
            f"{result.best.seconds:.1f}",
        )


def fronts() -> None:
    """Against two references: the run's own, and 1.1 times the published front's worst values."""
    with data_file("route-sets", "published-fronts.csv").open(encoding="utf-8") as file:
        published = list(csv.DictReader(file))
    header("instance", "wall, s", "points", "ours", "published", "ours, 1.1 x nadir", "published")
    for name in MUMFORD:
        theirs = [
            (float(each["length"]), float(each["att"]))
            for each in published
            if each["instance"] == name
        ]
        began = time.perf_counter()
        front = solve(
            RouteProblem(read_network(name), front=True),
            algorithm="anneal",
            seeds=129 if name == "mumford0" else 65,
            time=1,
        ).findings["front"]
        seconds = time.perf_counter() - began
        ours = [(each["length"], each["att"]) for each in front["points"]]
        references = tuple(front["reference"].values()), tuple(1.1 * np.max(theirs, axis=0))
        volumes = (
            f"{hypervolume(points, each):,.0f}" for each in references for points in (ours, theirs)
        )
        row(name, f"{seconds:.0f}", len(ours), *volumes)


def papers() -> None:
    """Iliopoulou et al.'s tables 1, 3, 5 and 7, and Alvarez et al.'s table 1."""
    iliopoulou = {
        4: (10.48, 10.81, 11.95),
        6: (10.18, 10.35, 10.80),
        7: (10.10, 10.24, 10.59),
        8: (10.07, 10.16, 10.39),
    }
    alvarez = {
        "1": {4: (10.84, 11.77), 6: (10.37, 10.54), 7: (10.19, 10.33), 8: (10.14, 10.25)},
        "R": {4: (11.35, 13.45), 6: (10.36, 10.58), 7: (10.16, 10.38), 8: (10.12, 10.24)},
    }
    network = read_network("mandl")

    def beside(ours: tuple[float, ...], theirs: tuple[float, ...]) -> list[str]:
        return [f"{mine:.2f} ({other:.2f})" for mine, other in zip(ours, theirs, strict=True)]

    header("`rvns`, routes", "best (paper)", "median (paper)", "worst (paper)")
    for routes, theirs in iliopoulou.items():
        ours = solve(
            RouteProblem(network, routes=routes, max_transfers=2),
            algorithm="rvns",
            seeds=100,
            workers=0,
        ).summary
        row(routes, *beside((ours.best, ours.median, ours.worst), theirs))
    header("`vns-sa`, type", "routes", "best (paper)", "mean (paper)", "feasible")
    for kind, routes in itertools.product(alvarez, iliopoulou):
        ours = solve(
            RouteProblem(network, routes=routes), algorithm="vns-sa", set={"type": kind}, seeds=30
        ).summary
        row(kind, routes, *beside((ours.best, ours.mean), alvarez[kind][routes]), ours.feasible)


if __name__ == "__main__":
    main(mumford, mandl, lengths, fronts, papers)
