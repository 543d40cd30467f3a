"""Reading a problem of `retime`, and writing its solutions; see `kind.Files`."""

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError
from distsolve.core.options import build, split
from distsolve.core.protocols import Evaluation, Notify, Solution
from distsolve.formats.estimate_files import estimate_files
from distsolve.formats.journey_options import JourneyOptions
from distsolve.formats.solutions.blocks_table import blocks_csv
from distsolve.formats.tabular.cells import csv_text
from distsolve.formats.text_files import parse_json, read_text
from distsolve.formats.town import Town
from distsolve.kinds.retime.read_retiming import retiming_at
from distsolve.kinds.retime.retimed_feed import retimed_feed
from distsolve.problems.retiming.model import Model
from distsolve.problems.retiming.notices import route_names
from distsolve.problems.retiming.options import InstanceOptions
from distsolve.problems.retiming.problem import RetimingProblem
from distsolve.problems.retiming.solutions import shifts_of
from distsolve.problems.retiming.stored import store_retiming, stored_retiming
from distsolve.transit.schedule.clock import clock_text

BEST, FEED = "best.json", "gtfs.zip"


def open_problem(instance: str, options: Mapping[str, Any]) -> RetimingProblem:
    reading, rest = split(InstanceOptions, options)
    journeys = build(JourneyOptions, split(JourneyOptions, rest)[0])
    return RetimingProblem(retiming_at(instance, build(InstanceOptions, reading), journeys), **rest)


def evaluate_file(
    instance: str, solution: Path, options: Mapping[str, Any], notify: Notify
) -> list[tuple[str, Evaluation]]:
    path = solution / BEST if solution.is_dir() else solution
    retiming = parse_json(read_text(path, options.get("encoding")), str(path))
    problem = open_problem(instance, options)
    for note in problem.notes:
        notify(note)
    try:
        return [(path.stem, problem.evaluate(retiming))]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def save_instance(problem: RetimingProblem, folder: Path) -> None:
    folder.mkdir()
    store_retiming(problem.retiming, folder)


def restore_problem(folder: Path, name: str, settings: Mapping[str, Any]) -> RetimingProblem:
    return RetimingProblem(stored_retiming(folder), **settings)


def solution_files(
    problem: RetimingProblem,
    best_seed: int,
    findings: Mapping[str, Any],
    solution_of: Callable[[int], Solution],
) -> dict[str, str | bytes]:
    files, retiming = (
        retiming_files(problem, solution_of(best_seed), findings["changes"]),
        problem.retiming,
    )
    if not retiming.fit:
        return files
    town = Town(retiming.zones, (), is_estimated=True, fit=retiming.fit)
    return files | estimate_files(town, town.positions([problem.model.system]))


def retiming_files(
    problem: RetimingProblem, solution: Solution, changes: Sequence[Mapping[str, Any]]
) -> dict[str, str | bytes]:
    shifts = shifts_of(problem.model, solution)
    feed, vehicles = retimed_feed(problem, shifts)
    rows = [
        (
            change["number"],
            ", ".join(change["routes"]),
            change["trips"],
            *(round(change[name], 2) for name in ("hours_saved", "gain", "gain_if_late")),
            notice,
        )
        for change in changes
        for notice in change["notices"]
    ]
    columns = [
        "change",
        "routes",
        "trips",
        "hours_saved",
        "gain_so_far",
        "gain_so_far_if_late",
        "notice",
    ]
    return {
        BEST: json.dumps(solution) + "\n",
        FEED: feed,
        "changes.csv": csv_text(columns, rows),
        "shifts.csv": _shifts_csv(problem.model, solution, changes),
        "blocks.csv": blocks_csv(vehicles),
    }


def _shifts_csv(model: Model, solution: Solution, changes: Sequence[Mapping[str, Any]]) -> str:
    """A row for each trip that leaves at another time, and one for each hold."""
    schedule, names, rows = model.system.schedule, route_names(model), []
    number = {route: change["number"] for change in changes for route in change["route_ids"]}
    for trip in model.limits.legs.trips:
        own = [("shift", schedule.stops.ids[trip.stops[0]], solution["shifts"].get(trip.id, 0))]
        own += [("hold", *hold) for hold in solution["holds"].get(trip.id, {}).items()]
        which = names[trip.route], trip.id, clock_text(trip.start / 60)
        rows += [(number[trip.route], *which, *each) for each in own if each[-1]]
    columns = ["change", "route", "trip_id", "published_departure", "kind", "stop_id", "minutes"]
    rows.sort(key=lambda row: row[:2])
    return csv_text(columns, rows)
