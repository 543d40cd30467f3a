"""Reading a route problem, and writing its solutions; see `kind.Files`."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from distsolve.core.protocols import Evaluation, Notify, Solution
from distsolve.formats.networks.stored_copy import read_copy
from distsolve.formats.read_network import open_network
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
from distsolve.kinds.network_files import save_network
from distsolve.plugins.loading import with_loaded_cost
from distsolve.problems.routes.problem import RouteProblem, evaluate_routes
from distsolve.transit.network.network import ESTIMATED, Network
from distsolve.transit.network.without_walking import notes_on_zones, without_fixed_lines


def _open(instance: str, options: Mapping[str, Any]) -> tuple[Network, dict[str, Any], str | None]:
    """Read the network, and the routes of --start. Also returns --title, if that didn't use it."""
    network, rest = open_network(instance, options)
    network, title = without_fixed_lines(network), rest.pop("title", None)
    if isinstance(start := rest.get("start"), str | os.PathLike):
        chosen, title = read_start(start, title, network, options.get("encoding")), None
        network, rest["start"] = noted(network, [chosen]), chosen.routes
    return network, with_loaded_cost(rest), title


def open_problem(instance: str, options: Mapping[str, Any]) -> RouteProblem:
    network, rest, title = _open(instance, options)
    refuse_title(title)
    return RouteProblem(network, **rest)


def evaluate_file(
    instance: str, solution: Path, options: Mapping[str, Any], notify: Notify
) -> list[tuple[str, Evaluation]]:
    network, rest, title = _open(instance, options)
    sets = read_route_sets(solution, network, options.get("encoding"))
    if title is not None:
        sets = [choose_set(sets, title, str(solution))]
    for note in (*noted(network, sets).notes, *notes_on_zones(network)):
        notify(note)
    return [(each.title, evaluate_routes(network, each.routes, **rest)) for each in sets]


save_instance = save_network


def restore_problem(folder: Path, name: str, settings: Mapping[str, Any]) -> RouteProblem:
    return RouteProblem(read_copy(folder, name), **settings)


def solution_files(
    problem: RouteProblem,
    best_seed: int,
    findings: Mapping[str, Any],
    solution_of: Callable[[int], Solution],
) -> dict[str, str]:
    network, best = problem.network, solution_of(best_seed)
    files = {BEST_ROUTES: format_sets([TitledRoutes(best_title(network, best_seed), best)])}
    files |= line_concept_files(network, best)
    if "front" in findings:
        files["front.txt"] = format_sets(
            [
                TitledRoutes(
                    f"length {point['length']:g}, att {point['att']:.4f}"
                    + ESTIMATED * network.estimated,
                    solution_of(point["seed"]),
                )
                for point in findings["front"]["points"]
            ]
        )
    return files
