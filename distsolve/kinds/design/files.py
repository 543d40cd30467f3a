"""Reading a design problem, and writing its solutions; see `kind.Files`."""

import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError
from distsolve.core.protocols import Evaluation, Notify, Solution
from distsolve.formats.networks.stored_copy import read_copy
from distsolve.formats.solutions.line_concepts import line_concept_files
from distsolve.formats.solutions.route_sets import (
    BEST_ROUTES,
    best_title,
    choose_set,
    noted,
    read_route_sets,
    read_start,
    refuse_title,
)
from distsolve.formats.solutions.route_text import format_sets
from distsolve.formats.solutions.titled_routes import TitledRoutes
from distsolve.formats.tabular.cells import csv_text
from distsolve.kinds.network_files import open_with_fixed_lines, save_network
from distsolve.plugins.loading import with_loaded_cost
from distsolve.problems.design.build_specification import TODAY
from distsolve.problems.design.problem import DesignProblem, evaluate_design
from distsolve.transit.network.network import ESTIMATED, Network


def _open(instance: str, options: Mapping[str, Any]) -> tuple[Network, dict[str, Any], str | None]:
    """Read the network, and the lines of --start. Also returns --title, if that didn't use it."""
    network, rest = open_with_fixed_lines(instance, options)
    title, start = rest.pop("title", None), rest.get("start")
    if isinstance(start, str | os.PathLike) and start != TODAY:
        chosen, title = read_start(start, title, network, options.get("encoding")), None
        network, rest["start"] = noted(network, [chosen]), chosen.with_headways(network, start)
    return network, with_loaded_cost(rest), title


def open_problem(instance: str, options: Mapping[str, Any]) -> DesignProblem:
    network, rest, title = _open(instance, options)
    refuse_title(title)
    return DesignProblem(network, **rest)


def evaluate_file(
    instance: str, solution: Path, options: Mapping[str, Any], notify: Notify
) -> list[tuple[str, Evaluation]]:
    network, rest, title = _open(instance, options)
    sets = read_route_sets(solution, network, options.get("encoding"))
    if title is not None:
        sets = [choose_set(sets, title, str(solution))]
    for note in noted(network, sets).notes:
        notify(note)
    if not (timed := [each for each in sets if each.trips_an_hour]):
        raise InputError(
            f"{solution} has lines but no headways. Add each line's trips an hour after the "
            'routes, or in JSON its "headway".'
        )
    return [
        (each.title, evaluate_design(network, each.with_headways(network, solution), **rest))
        for each in timed
    ]


save_instance = save_network


def restore_problem(folder: Path, name: str, settings: Mapping[str, Any]) -> DesignProblem:
    return DesignProblem(read_copy(folder, name), **settings)


def solution_files(
    problem: DesignProblem,
    best_seed: int,
    findings: Mapping[str, Any],
    solution_of: Callable[[int], Solution],
) -> dict[str, str]:
    network, best, figures = problem.network, solution_of(best_seed), findings["lines"]
    files = {
        "best.json": "[\n" + ",\n".join(map(json.dumps, best)) + "\n]\n",
        BEST_ROUTES: format_sets([_titled(best_title(network, best_seed), best)]),
        "lines.csv": csv_text(figures[0], [each.values() for each in figures]),
    }
    if "front" in findings:
        files["front.txt"] = format_sets(
            [
                _titled(
                    f"fleet {each['fleet']:.6g}" + ESTIMATED * network.estimated,
                    solution_of(each["seed"]),
                )
                for each in findings["front"]["points"]
            ]
        )
    return files | line_concept_files(network, best, [line["headway"] for line in best])


def _titled(title: str, design: Solution) -> TitledRoutes:
    return TitledRoutes(title, design, [60 / line["headway"] for line in design])
