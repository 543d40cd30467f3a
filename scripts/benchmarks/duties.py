"""Drivers' duties, on Kletzander and Musliu's instances and on real feeds."""

import json
import logging
import shutil
import subprocess
import sys
import time
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from _common import data_file, header, main, measure_command, row, scratch_folder, solve

import distsolve

BEST_KNOWN = pd.read_csv(data_file("duties", "best-known.csv"), index_col="instance")["value"]
GARAGES = {"barrie": "44.38,-79.69", "hart": "27.966,-82.408"}  # made up


def names_of(*tours: int) -> list[str]:
    files = (data_file("duties", "instances").glob(f"realistic_{own}_*") for own in tours)
    return [file.stem for own in files for file in sorted(own)]


def solved(name: str, **options: object) -> distsolve.Result:
    instance = distsolve.read_duties(data_file("duties", "instances", f"{name}.json"))
    return solve(distsolve.DutyProblem(instance), **options)


def gap(name: str, cost: float) -> float:
    return 100 * (cost / BEST_KNOWN[name] - 1)


def _seeds_of_a_minute(name: str) -> list[float]:
    return [gap(name, own.objective) for own in solved(name, seeds=2, time=60).replicas]


def small() -> None:
    header("instance", "best known", "seed 0: above it, %", "seed 1", "cooperating")
    for name in names_of(10, 20):
        together = gap(name, solved(name, cooperate=True).best.objective)
        gaps = *_seeds_of_a_minute(name), together
        row(name, BEST_KNOWN[name], *(f"{own:.2f}" for own in gaps))


def minute() -> None:
    header("instance", "best known", "seed 0: above it, %", "seed 1")
    gaps = []
    for name in (names_of(tours)[0] for tours in (30, 50, 60, 80, 100, 150, 200, 250)):
        gaps.append(_seeds_of_a_minute(name))
        row(name, BEST_KNOWN[name], *(f"{own:.2f}" for own in gaps[-1]))
    row("mean", "", *(f"{own:.2f}" for own in np.mean(gaps, axis=0)))


def records() -> None:
    """Each best solution is left in the current folder."""
    header("instance", "best known", "cost", "above it, %", "seconds")
    for name in names_of(150, 200, 250):
        began, result = time.perf_counter(), solved(name, cooperate=True)
        shutil.copy(result.folder / "solution.csv", f"{name}.csv")
        cost, seconds = result.best.objective, time.perf_counter() - began
        row(name, BEST_KNOWN[name], f"{cost:.0f}", f"{gap(name, cost):.2f}", f"{seconds:.0f}")


def _together_and_apart(name: str, seeds: str) -> tuple[float, float, float, float]:
    """The two gaps, the seconds of work that each side had, and those of the merges."""
    together = solved(name, seeds=seeds, cooperate=True)
    merges = together.best.archive["exchange_seconds"]  # each replica's seconds include them
    work = merges + sum(own.seconds - merges for own in together.replicas)
    apart = solved(name, seeds=seeds, time=work / 8)
    return gap(name, together.best.objective), gap(name, apart.best.objective), work, merges


def cooperation() -> None:
    header("instance", "cooperating: gap, %", "independent", "seconds of work", "of which merges")
    for tours in (50, 100):
        means = []
        for name in names_of(tours):
            runs = np.array([_together_and_apart(name, own) for own in ("0-7", "8-15")])
            means.append(runs.mean(axis=0))
            gaps = (", ".join(f"{own:.3f}" for own in side) for side in runs.T[:2])
            row(name, *gaps, *(f"{own:.0f}" for own in means[-1][2:]))
        row(f"mean at {tours} tours", *(f"{own:.3f}" for own in np.mean(means, axis=0)[:2]), "", "")


def feeds() -> None:
    columns = "duties", "driving hours", "paid hours", "bound", "cost", "seconds", "tods-validate"
    header("feed", *columns)
    for (name, garage), flags in product(GARAGES.items(), ([], ["--cooperate"])):
        feed, out = data_file("gtfs", f"{name}.zip"), scratch_folder()
        seconds = measure_command("duties", feed, "--depot", garage, *flags, "--out", out).seconds
        figures = json.loads((out / "findings.json").read_text())["figures"]
        validator = Path(sys.executable).with_name("tods-validate")
        command = validator, out / "tods.zip", "--gtfs", out / "gtfs.zip", "--fail-on", "warning"
        verdict = "fails" if subprocess.run(command, capture_output=True).returncode else "passes"
        hours = [figures[f"{own}_hours"] for own in ("driving", "paid", "least_paid")]
        cost = pd.read_csv(out / "results.csv")["objective"].min()
        numbers = figures["duties"], *hours, cost, seconds
        row(" ".join([name, *flags]), *(f"{own:.0f}" for own in numbers), verdict)


if __name__ == "__main__":
    logging.disable()  # the notes would come between the rows
    main(small, minute, records, cooperation, feeds)
