"""The route problem's files; see `kinds.Kind`."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError
from distsolve.core.protocols import Evaluation, Notify, Solution
from distsolve.formats.network_tables import read_copy, write_tables
from distsolve.formats.networks import open_network
from distsolve.formats.route_sets import (
    BEST_ROUTES,
    RouteSet,
    choose_set,
    format_sets,
    read_route_sets,
)
from distsolve.network.network import Network
from distsolve.routes.problem import RouteProblem, evaluate_routes


def _open(instance: str, options: Mapping[str, Any]) -> tuple[Network, dict[str, Any], str | None]:
    """The network, the options with any file read, and the title if it is still unused."""
    network, rest = open_network(instance, options)
    title = rest.pop("title", None)
    if isinstance(start := rest.get("start"), str | os.PathLike):
        sets = read_route_sets(Path(start), network, options.get("encoding"))
        rest["start"], title = choose_set(sets, title, str(start)).routes, None
    return network, rest, title


def open_problem(instance: str, options: Mapping[str, Any]) -> RouteProblem:
    network, rest, title = _open(instance, options)
    if title is not None:
        raise InputError(
            "--title picks a route set in the file that --start names. Give --start too."
        )
    return RouteProblem(network, **rest)


def evaluate_file(
    instance: str, solution: Path, options: Mapping[str, Any], notify: Notify
) -> list[tuple[str, Evaluation]]:
    network, rest, title = _open(instance, options)
    sets = read_route_sets(solution, network, options.get("encoding"))
    if title is not None:
        sets = [choose_set(sets, title, str(solution))]
    for note in network.notes:
        notify(note)
    return [(each.title, evaluate_routes(network, each.routes, **rest)) for each in sets]


def save_instance(problem: RouteProblem, folder: Path) -> None:
    write_tables(problem.network, folder)


def restore_problem(folder: Path, name: str, settings: Mapping[str, Any]) -> RouteProblem:
    return RouteProblem(read_copy(folder, name), **settings)


def solution_files(
    problem: RouteProblem,
    best_seed: int,
    findings: Mapping[str, Any],
    solution_of: Callable[[int], Solution],
) -> dict[str, str]:
    files = {
        BEST_ROUTES: format_sets([RouteSet(f"distsolve, seed {best_seed}", solution_of(best_seed))])
    }
    if "front" in findings:
        files["front.txt"] = format_sets(
            [
                RouteSet(
                    f"length {point['length']:g}, att {point['att']:.4f}",
                    solution_of(point["seed"]),
                )
                for point in findings["front"]["points"]
            ]
        )
    return files
