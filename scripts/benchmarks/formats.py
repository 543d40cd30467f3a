"""Reading large files, and solving real ones."""

import time

import numpy as np
import pandas as pd
from _common import data_file, header, main, row, scratch_folder, solve

from distsolve import FrequencyProblem, RouteProblem, read_network
from distsolve.problems.routes.bound.shortest_paths import shortest_path_bound


def reading() -> None:
    """Rows in random order. The baseline is pandas reading the same file as numbers, unchecked."""
    header("demand rows", "values", "seconds", "microseconds a row", "over `pandas.read_csv`")
    rng = np.random.default_rng(0)
    for values in ("whole", "all different"):
        for stops in (1_000, 3_163):
            (folder := scratch_folder()).mkdir()
            ring = {"from": range(stops), "to": np.roll(range(stops), 1), "time": 1}
            pd.DataFrame(ring).to_csv(folder / "links.csv", index=False)
            origins, destinations = np.divmod(rng.permutation(stops**2), stops)
            trips = 100 * rng.random(stops**2)
            trips = trips.astype(int) if values == "whole" else trips.round(8)
            demand = pd.DataFrame({"from": origins, "to": destinations, "demand": trips})
            demand.to_csv(folder / "demand.csv", index=False)
            timings = []
            for read, path in ((read_network, folder), (pd.read_csv, folder / "demand.csv")):
                began = time.perf_counter()
                read(path)
                timings.append(time.perf_counter() - began)
            ours, theirs = timings
            figures = f"{ours:.1f}", f"{1e6 * ours / stops**2:.2f}", f"{ours / theirs:.1f}"
            row(f"{stops**2:,}", values, *figures)


def networks() -> None:
    header("network", "stops", "routes", "att, best of 2 seeds of 5 s", "shortest-path bound")
    for path in ("lintim/goevb", "tntp/SiouxFalls", "tntp/Winnipeg", "tntp/Chicago-Sketch"):
        network = read_network(data_file(path))
        problem = RouteProblem(network)
        best, limits = (
            solve(problem, algorithm="anneal", seeds=2, time=5).summary.best,
            problem.settings,
        )
        routes = f"{limits['routes']} of up to {limits['max_stops']}"
        row(
            network.name,
            len(network.stops),
            routes,
            f"{best:.2f}",
            f"{shortest_path_bound(network):.2f}",
        )


def feeds() -> None:
    cairns = data_file("gtfs", "cairns_gtfs.zip")
    header("Cairns, 07:00-09:00, estimated demand", "buses", "today, minutes", "`guided`")
    peak = read_network(cairns, date="2014-06-02", window="07:00-09:00", demand="gravity")
    result = solve(problem := FrequencyProblem(peak), seeds=2, time=3, workers=0)
    today, buses = result.findings["today"]["objective"], problem.settings["fleet"]
    row(f"{len(peak.lines)} lines", f"{buses:.1f}", f"{today:.2f}", f"{result.summary.best:.2f}")


if __name__ == "__main__":
    main(reading, networks, feeds)
