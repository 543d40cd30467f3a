"""Reading a timetable problem, and writing its solutions; see `kind.Files`."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError
from distsolve.core.options import split
from distsolve.core.protocols import Evaluation, Notify, Solution
from distsolve.formats.gtfs.blocks.write import blocks_csv
from distsolve.formats.options import RetimeOptions
from distsolve.formats.tabular.cells import clock_text, csv_text
from distsolve.formats.text_files import parse_json, read_text
from distsolve.kinds.timetable.read_timetable import read_timetable, write_timetable
from distsolve.kinds.timetable.retimed_feed import block_ids, retimed_feed, shifts_of
from distsolve.problems.timetable.fleet import schedule_after
from distsolve.problems.timetable.problem import TimetableProblem

BEST = "best.json"


def open_problem(instance: str, options: Mapping[str, Any]) -> TimetableProblem:
    reading, rest = split(RetimeOptions, options)
    return TimetableProblem(read_timetable(instance, **reading), **rest)


def evaluate_file(
    instance: str, solution: Path, options: Mapping[str, Any], notify: Notify
) -> list[tuple[str, Evaluation]]:
    problem = open_problem(instance, options)
    path = solution / BEST if solution.is_dir() else solution
    for note in problem.notes:
        notify(note)
    departures = parse_json(read_text(path, options.get("encoding")), str(path))
    try:
        return [(path.stem, problem.evaluate(departures))]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def save_instance(problem: TimetableProblem, folder: Path) -> None:
    write_timetable(problem.timetable, folder)


def restore_problem(folder: Path, name: str, settings: Mapping[str, Any]) -> TimetableProblem:
    return TimetableProblem(read_timetable(folder), **settings)


def solution_files(
    problem: TimetableProblem,
    best_seed: int,
    findings: Mapping[str, Any],
    solution_of: Callable[[int], Solution],
) -> dict[str, str | bytes]:
    best = solution_of(best_seed)
    trips = [
        (line, trip, clock_text(time))
        for line, times in best.items()
        for trip, time in enumerate(times, 1)
    ]
    nodes = [each.values() for each in findings["nodes"]]
    files: dict[str, str | bytes] = {
        BEST: json.dumps(best) + "\n",
        "timetable.csv": csv_text(["line", "trip", "departure"], trips),
        "synchronisations.csv": csv_text(["node", "before", "after"], nodes),
    }
    if source := problem.timetable.source:
        shifts = shifts_of(problem.timetable, best)
        new_blocks: dict[str, str] = {}
        if fleet := source.fleet:
            schedule = schedule_after(fleet, problem.shifts(best))
            if fleet.has_extra_buses and any(schedule.names.blocks):
                schedule = schedule.with_block_ids(block_ids(source))
                new_blocks = dict(zip(schedule.names.trips, schedule.names.blocks, strict=True))
            files["blocks.csv"] = blocks_csv(schedule)
        files["gtfs.zip"] = retimed_feed(source, shifts, new_blocks)
        files["shifts.csv"] = csv_text(["trip_id", "seconds"], shifts.items())
    return files
