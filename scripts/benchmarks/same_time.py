"""Route search on networks of every kind, beside the first release's in the same run.

It needs the git history, and two idle cores. Reported seeds start at 0; tuning used 100 and up.
"""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from _common import ROOT, checkout, data_file, header, main, measure_command, row, scratch_folder
from matplotlib.figure import Figure

from distsolve import Network, Result, generate_city, read_network
from distsolve.formats.networks.stored_copy import write_tables
from distsolve.network.streets import shortest_path_bound

BASELINE = "775dc9a"
SIZES = 100, 127, 129, 200, 400, 1000


class Case(NamedTuple):
    name: str
    instance: str
    options: dict[str, int]


def stored(network: Network) -> str:
    write_tables(network, folder := scratch_folder())
    return str(folder)


def with_fractions(network: Network) -> Network:
    """Each link's time in each direction, moved by up to 0.01 minutes."""
    shifts = np.random.default_rng(0).uniform(-0.01, 0.01, len(network.minutes))
    return replace(network, minutes=network.minutes + shifts)


def objectives(
    code: Path, case: Case, seeds: str, budgets: Sequence[float], goal: float = 0.0
) -> list[list[float]]:
    request = case._asdict() | {"seeds": seeds, "budgets": budgets, "goal": goal}
    printed = subprocess.check_output(
        [sys.executable, Path(__file__).with_name("_replicas.py")],
        input=json.dumps(request).encode(),
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": str(code)},
    )
    return json.loads(printed)


def quantiles(code: Path, case: Case, seeds: int, seconds: float) -> list[object]:
    """Half of the seeds run on each core."""
    halves = f"0-{seeds // 2 - 1}", f"{seeds // 2}-{seeds - 1}"
    with ThreadPoolExecutor(2) as cores:
        found = list(cores.map(lambda half: objectives(code, case, half, [seconds])[0], halves))
    return [seeds, seconds, *(f"{each:.4f}" for each in np.quantile(found, [0, 0.5, 1]))]


def compare(case: Case, seconds: float, their_seconds: float, their_seeds: int) -> None:
    """Six seeds of ours. The baseline has fewer where it takes long."""
    header("case", "code", "seeds", "seconds", "best", "median", "worst")
    row(case.name, "ours", *quantiles(ROOT, case, 6, seconds))
    row(case.name, BASELINE, *quantiles(checkout(BASELINE), case, their_seeds, their_seconds))


def fractions() -> None:
    instance = stored(with_fractions(read_network("mumford3")))
    case = Case(
        "mumford3 with fractions", instance, {"routes": 60, "min_stops": 12, "max_stops": 25}
    )
    compare(case, 10, 10, 6)
    compare(case, 60, 60, 2)


def mumford() -> None:
    for name in (f"mumford{number}" for number in range(4)):
        compare(Case(name, name, {}), 60, 60, 4)


def chicago() -> None:
    instance = str(data_file("tntp", "Chicago-Sketch"))
    compare(Case("Chicago Sketch", instance, {"routes": 36, "max_stops": 45}), 30, 360, 2)


def city() -> None:
    instance = stored(generate_city(1000, seed=1))
    compare(Case("1,000 stops", instance, {"routes": 90, "max_stops": 45}), 30, 380, 2)


def largest() -> None:
    """As a user runs it: one seed of 10 s on Ray, from reading the files to the last line."""
    header("stops", "zones", "routes", "code", "runs", "att / bound", "wall, s", "actor, MB")
    for stops, zones, routes in (4000, None, 300), (10_000, 2500, 750):
        network = generate_city(stops, zones=zones)
        instance, bound = stored(network), shortest_path_bound(network)
        releases = (
            [("ours", ROOT, 1)] if zones else [("ours", ROOT, 6), (BASELINE, checkout(BASELINE), 1)]
        )
        for name, code, runs in releases:
            objectives(code, Case("compiling", "demo", {}), "0-0", [0.1])
            figures = []
            for seed in range(runs):
                out, limits = scratch_folder(), ("--routes", routes, "--max-stops", 45)
                options = "--seeds", f"{seed}-{seed}", "--time", 10, "--out", out
                run = measure_command("routes", instance, *limits, *options, PYTHONPATH=str(code))
                figures.append((Result(out).summary.best / bound, run.seconds, run.actor_megabytes))
            ratio, wall, memory = np.median(figures, axis=0)
            row(
                stops,
                zones or stops,
                routes,
                name,
                runs,
                f"{ratio:.3f}",
                f"{wall:.1f}",
                f"{memory:.0f}",
            )


def compiling() -> None:
    """A first run with an empty cache, less the same run again."""
    header("code", "seconds to compile `anneal`")
    command = "routes", "demo", "--seeds", 1, "--evaluations", 1000, "--workers", 0, "--out"
    for name, code in ("ours", ROOT), (BASELINE, checkout(BASELINE)):
        environment = {"PYTHONPATH": str(code), "DISTSOLVE_CACHE": str(scratch_folder())}
        first, again = (
            measure_command(*command, scratch_folder(), **environment) for _ in range(2)
        )
        row(name, f"{first.seconds - again.seconds:.1f}")


def seconds_to_reach(case: Case) -> float:
    """The time budget at which the median of 3 seeds is within 2 % of what one reaches in 10 s.

    Budgets double, and the last two are interpolated.
    """
    goal = 1.02 * objectives(ROOT, case, "9-9", [10])[0][0]
    budgets = [0.002 * 2**step for step in range(14)]
    medians = np.median(objectives(ROOT, case, "0-2", budgets, goal), axis=1)
    logarithms = np.log(budgets[: len(medians)])
    return float(np.exp(np.interp(goal, medians[:-3:-1], logarithms[:-3:-1])))


def sizes() -> None:
    """Whether any size, or fractions, cost more than their neighbours. Draws docs/sizes.png."""
    header("times", *map(str, SIZES))
    axes = (figure := Figure(figsize=(7, 4), layout="constrained")).subplots()
    for times, style, colour in ("whole", "o-", "#0072B2"), ("fractional", "s--", "#D55E00"):
        cases = []
        for stops in SIZES:
            network = generate_city(stops, seed=1)
            network = with_fractions(network) if times == "fractional" else network
            longest = min(45, round(2.2 * stops**0.5))
            options = {"routes": round(4 * stops / longest), "max_stops": longest}
            cases.append(Case(times, stored(network), options))
        with ThreadPoolExecutor(2) as cores:
            seconds = list(cores.map(seconds_to_reach, cases))
        row(times, *(f"{each:.3f}" for each in seconds))
        axes.loglog(SIZES, seconds, style, color=colour, markersize=4, label=f"{times} minutes")
    labels = ["100", "", "127, 129", "200", "400", "1,000"]
    axes.set(xlabel="stops", ylabel="seconds to within 2 %", xticks=SIZES, xticklabels=labels)
    axes.set_xticks([], minor=True)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(ROOT / "docs" / "sizes.png", dpi=110)


if __name__ == "__main__":
    main(fractions, mumford, chicago, city, largest, compiling, sizes)
