"""Drivers' duties, on Kletzander and Musliu's instances and on real feeds."""

import json
import logging
import shutil
import subprocess
import sys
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


def small() -> None:
    header("instance", "best known", "above it, %", "with hot=20")
    for name in names_of(10, 20):
        runs = (solved(name, evaluations=20_000_000, set=own) for own in ({}, {"hot": 20}))
        row(name, BEST_KNOWN[name], *(f"{gap(name, own.best.objective):.2f}" for own in runs))


def minute() -> None:
    header("instance", "best known", "seed 0: above it, %", "seed 1")
    gaps = []
    for name in (names_of(tours)[0] for tours in (30, 60, 100, 200)):
        gaps.append([gap(name, own.objective) for own in solved(name, seeds=2, time=60).replicas])
        row(name, BEST_KNOWN[name], *(f"{own:.2f}" for own in gaps[-1]))
    row("mean", "", *(f"{own:.2f}" for own in np.mean(gaps, axis=0)))


def records() -> None:
    """Each best solution is left in the current folder."""
    header("instance", "best known", "cost", "above it, %")
    for name in names_of(150, 200, 250):
        result = solved(name, seeds=2, evaluations=500_000_000)
        shutil.copy(result.folder / "solution.csv", f"{name}.csv")
        cost = result.best.objective
        row(name, BEST_KNOWN[name], f"{cost:.0f}", f"{gap(name, cost):.2f}")


def cooperation() -> None:
    """The independent replicas search for as long as the whole cooperating run took."""
    header("instance", "cooperating: gap, %", "seconds", "independent: gap, %", "seconds")
    for name in (own for tours in (50, 100) for own in names_of(tours)[:2]):
        file, cells = data_file("duties", "instances", f"{name}.json"), []
        budget: tuple[object, ...] = (
            "--cooperate",
            "--evaluations",
            400_000 * int(name.split("_")[1]),
        )
        for _ in range(2):
            out = scratch_folder()
            seconds = measure_command("duties", file, *budget, "--out", out).seconds
            cost = pd.read_csv(out / "results.csv")["objective"].min()
            cells += f"{gap(name, cost):.3f}", f"{seconds:.0f}"
            budget = "--time", seconds / 4  # 8 seeds on 2 cores
        row(name, *cells)


def feeds() -> None:
    header("feed", "duties", "driving hours", "paid hours", "bound", "seconds", "tods-validate")
    for name, garage in GARAGES.items():
        feed, out = data_file("gtfs", f"{name}.zip"), scratch_folder()
        seconds = measure_command("duties", feed, "--depot", garage, "--out", out).seconds
        figures = json.loads((out / "findings.json").read_text())["figures"]
        validator = Path(sys.executable).with_name("tods-validate")
        command = validator, out / "tods.zip", "--gtfs", out / "gtfs.zip", "--fail-on", "warning"
        status = subprocess.run(command, capture_output=True).returncode
        hours = (f"{figures[f'{own}_hours']:.0f}" for own in ("driving", "paid", "least_paid"))
        row(name, figures["duties"], *hours, f"{seconds:.0f}", "fails" if status else "passes")


if __name__ == "__main__":
    logging.disable()  # the notes would come between the rows
    main(small, minute, records, cooperation, feeds)
