"""Route search on networks of every kind, beside the first release's in the same run.

It needs the git history, and two idle cores. Reported seeds start at 0; tuning used 100 and up.
"""

import json
import os
import subprocess
import sys
import tarfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

import numpy as np
from _common import data_file, header, main, measure_command, row, scratch_folder
from matplotlib.figure import Figure

from distsolve import Network, Result, generate_city, read_network
from distsolve.core.cache import cache_folder
from distsolve.formats.network_copy import write_tables
from distsolve.network.streets import shortest_path_bound

BASELINE = "775dc9a"
ROOT = Path(__file__).parents[2]
SIZES = 100, 127, 129, 200, 400, 1000


class Case(NamedTuple):
    name: str
    instance: str
    options: dict[str, int]


@cache
def baseline() -> Path:
    """That commit's files. They are kept, so that its kernels are compiled only once."""
    folder = cache_folder() / f"baseline-{BASELINE}"
    if not folder.exists():
        files = subprocess.check_output(["git", "archive", BASELINE], cwd=ROOT)
        with tarfile.open(fileobj=BytesIO(files)) as archive:
            archive.extractall(folder, filter="data")
    return folder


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


def compare(*runs: tuple[Case, float, float]) -> None:
    """Six seeds of each case, for the baseline's seconds and for ours, three on each core."""
    header(
        "case", f"{BASELINE}, s", "best", "median", "worst", "ours, s", "best", "median", "worst"
    )
    for case, *budgets in runs:
        cells = []
        for code, seconds in zip((baseline(), ROOT), budgets, strict=True):
            with ThreadPoolExecutor(2) as cores:
                halves = [
                    cores.submit(objectives, code, case, s, [seconds]) for s in ("0-2", "3-5")
                ]
            found = [each for half in halves for each in half.result()[0]]
            cells += [seconds, *(f"{each:.4f}" for each in np.quantile(found, [0, 0.5, 1]))]
        row(case.name, *cells)


def fractions() -> None:
    instance = stored(with_fractions(read_network("mumford3")))
    case = Case(
        "mumford3 with fractions", instance, {"routes": 60, "min_stops": 12, "max_stops": 25}
    )
    compare((case, 10, 10), (case, 60, 60))


def mumford() -> None:
    compare(*((Case(f"mumford{number}", f"mumford{number}", {}), 60, 60) for number in range(4)))


def chicago() -> None:
    instance = str(data_file("tntp", "Chicago-Sketch"))
    compare((Case("Chicago Sketch", instance, {"routes": 36, "max_stops": 45}), 360, 30))


def city() -> None:
    instance = stored(generate_city(1000, seed=1))
    compare((Case("1,000 stops", instance, {"routes": 90, "max_stops": 45}), 380, 30))


def largest() -> None:
    """As a user runs it: one seed of 10 s on Ray, from reading the files to the last line."""
    header("stops", "zones", "routes", "code", "runs", "att / bound", "wall, s", "actor, MB")
    for stops, zones, routes in (4000, None, 300), (10_000, 2500, 750):
        network = generate_city(stops, zones=zones)
        instance, bound = stored(network), shortest_path_bound(network)
        for name, code, runs in (BASELINE, baseline(), 1), ("ours", ROOT, 1 if zones else 6):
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


def seconds_to_reach(code: Path, case: Case, goal: float) -> float:
    """The time budget at which the median of 3 seeds reaches a goal; NaN if 12.8 s doesn't.

    Budgets double, and the last two are interpolated.
    """
    budgets = [0.025 * 2**step for step in range(10)]
    medians = np.median(objectives(code, case, "0-2", budgets, goal), axis=1)
    if medians[-1] > goal:
        return np.nan
    logarithms = np.log(budgets[: len(medians)])
    return float(np.exp(np.interp(goal, medians[:-3:-1], logarithms[:-3:-1])))


def sizes() -> None:
    """Seconds to come within 2 % of what one seed of ours reaches in 10 s. Draws docs/sizes.png."""
    cases = {}
    for stops in SIZES:
        network = generate_city(stops, seed=1)
        longest = min(45, round(2.2 * stops**0.5))
        options = {"routes": round(4 * stops / longest), "max_stops": longest}
        for times, each in ("whole", network), ("fractional", with_fractions(network)):
            cases[stops, times] = Case(times, stored(each), options)

    def measure(case: Case) -> list[float]:
        goal = 1.02 * objectives(ROOT, case, "9-9", [10])[0][0]
        return [seconds_to_reach(code, case, goal) for code in (baseline(), ROOT)]

    with ThreadPoolExecutor(2) as cores:
        seconds = dict(zip(cases, cores.map(measure, cases.values()), strict=True))
    header("code", "times", *map(str, SIZES))
    axes = (figure := Figure(figsize=(7, 4), layout="constrained")).subplots()
    for at, (name, colour) in enumerate([(BASELINE, "#999999"), ("distsolve", "#0072B2")]):
        for times, style in ("whole", "o-"), ("fractional", "s--"):
            line = [seconds[stops, times][at] for stops in SIZES]
            row(name, times, *(f"{each:.2f}" for each in line))
            axes.loglog(
                SIZES, line, style, color=colour, markersize=4, label=f"{name}, {times} times"
            )
    labels = ["100", "", "127, 129", "200", "400", "1,000"]
    axes.set(xlabel="stops", ylabel="seconds to within 2 %", xticks=SIZES, xticklabels=labels)
    axes.set_xticks([], minor=True)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(ROOT / "docs" / "sizes.png", dpi=110)


if __name__ == "__main__":
    main(fractions, mumford, chicago, city, largest, sizes)
