"""Reading a timetable problem, and writing its solutions; see `kind.Files`."""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError
from distsolve.core.options import split
from distsolve.core.protocols import Evaluation, Notify, Solution
from distsolve.formats.gtfs.edit import FeedFiles
from distsolve.formats.gtfs.feed import feed_in_zip
from distsolve.formats.gtfs.read import read_schedule
from distsolve.formats.gtfs.references import drop_what_is_gone
from distsolve.formats.gtfs.write import write_schedule
from distsolve.formats.options import SyncOptions
from distsolve.formats.solutions.blocks_table import blocks_csv
from distsolve.formats.tabular.cells import csv_text
from distsolve.formats.text_files import parse_json, read_text
from distsolve.kinds.timetable.read_timetable import read_timetable, write_timetable
from distsolve.problems.timetable.fleet import schedule_after
from distsolve.problems.timetable.problem import TimetableProblem
from distsolve.transit.schedule.clock import clock_text

BEST = "best.json"


def open_problem(instance: str, options: Mapping[str, Any]) -> TimetableProblem:
    reading, rest = split(SyncOptions, options)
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
    return files | (_feed_files(problem, best) if problem.timetable.source else {})


def _feed_files(problem: TimetableProblem, best: Solution) -> dict[str, str | bytes]:
    """In the feed, nothing changes but the moved trips' times, and the blocks of extra buses."""
    source, files = problem.timetable.source, dict[str, str | bytes]()
    assert source
    feed = feed_in_zip(source.feed, Path("feed.zip"), source.encoding, [])
    schedule, minutes, blocks = read_schedule(feed), problem.shifts(best), dict[str, str]()
    shifts = problem.moved_trips(best)
    if fleet := source.fleet:
        vehicles = schedule_after(fleet, minutes)
        if fleet.has_extra_buses and any(vehicles.names.blocks):
            vehicles = vehicles.with_block_ids({trip.block for trip in schedule.all_trips})
            blocks = dict(zip(vehicles.names.trips, vehicles.names.blocks, strict=True))
        files["blocks.csv"] = blocks_csv(vehicles)
    trips = [
        replace(trip.moved(shifts.get(trip.id, 0)), block=blocks.get(trip.id, trip.block))
        for trip in schedule.trips
    ]
    write_schedule(written := FeedFiles(feed), schedule, replace(schedule, trips=trips))
    if blocks:
        drop_what_is_gone(written)
    return files | {
        "gtfs.zip": written.zipped(),
        "shifts.csv": csv_text(["trip_id", "seconds"], shifts.items()),
    }
