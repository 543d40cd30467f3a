"""Timetable synchronisation."""

import numpy as np
from _common import data_file, header, main, measure_command, row, scratch_folder, solve

from distsolve import Result, TimetableProblem, generate_timetable, read_timetable

INSTANCES = "a1", "a2", "a3", "a4", "a5", "hub"
PAPER_GAPS = {"A1": 4.65, "A2": 8.72, "A3": 9.58, "A4": 11.64}


def references() -> None:
    header("instance", "`dp`, 2 seeds of 10 s", "bound", "gap, %")
    for name in INSTANCES:
        result = solve(
            TimetableProblem(read_timetable(data_file("timetables", f"{name}.json"))),
            seeds=2,
            time=10,
        )
        metrics = result.worst.metrics
        row(
            name,
            ", ".join(str(each.objective) for each in result.replicas),
            metrics["bound"],
            f"{metrics['gap']:.2f}",
        )


def gaps() -> None:
    header(
        "type",
        "`dp` in 3 s, mean gap, %",
        "worst",
        "`mvns`, best of 10 starts",
        "seconds for the 10",
        "the paper",
    )
    for kind, theirs in PAPER_GAPS.items():
        problems = [TimetableProblem(generate_timetable(kind, seed=seed)) for seed in range(10)]
        dp = [solve(each, seeds=1, time=3, workers=0).best.metrics["gap"] for each in problems]
        runs = [solve(each, algorithm="mvns", workers=0) for each in problems]
        mvns = np.mean([run.best.metrics["gap"] for run in runs])
        seconds = np.mean([sum(each.seconds for each in run.replicas) for run in runs])
        row(kind, f"{np.mean(dp):.2f}", f"{max(dp):.2f}", f"{mvns:.2f}", f"{seconds:.1f}", theirs)


def periods() -> None:
    header("gain over joined periods, 10 A5 instances", "least, %", "mean", "most")
    gains = []
    for seed in range(10):
        instance = generate_timetable("A5", seed=seed)
        together, apart = (
            solve(TimetableProblem(instance, period_by_period=each), seeds=1, workers=0).best
            for each in (False, True)
        )
        gains.append(
            [
                together.objective / count - 1
                for count in (apart.objective, apart.metrics["within_periods"])
            ]
        )
    for label, each in zip(
        ("counting pairs that meet by chance across periods", "not counting them"),
        100 * np.transpose(gains),
        strict=True,
    ):
        row(label, *(f"{figure:.1f}" for figure in (each.min(), each.mean(), each.max())))


def scale() -> None:
    header("lines", "nodes", "evaluations", "gap, %", "search, s", "wall, s", "actor, MB")
    for lines in (200, 2000):
        path, out = scratch_folder(), scratch_folder()
        measure_command("generate", "timetable", "--lines", lines, "--out", path)
        run = measure_command(
            "timetable", path, "--seeds", 1, "--evaluations", 1000 * lines, "--out", out
        )
        best = Result(out).best
        row(
            lines,
            lines // 10,
            f"{best.evaluations:,}",
            f"{best.metrics['gap']:.2f}",
            f"{best.seconds:.1f}",
            f"{run.seconds:.1f}",
            f"{run.actor_megabytes:.0f}",
        )


if __name__ == "__main__":
    main(references, gaps, periods, scale)
