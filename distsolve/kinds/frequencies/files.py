"""Reading a frequency problem, and writing its solutions; see `kind.Files`."""

import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError
from distsolve.core.protocols import Evaluation, Notify, Solution
from distsolve.formats.networks.stored_copy import read_copy
from distsolve.formats.read_network import locate
from distsolve.formats.solutions.line_concepts import line_concept_files
from distsolve.formats.solutions.route_sets import (
    BEST_ROUTES,
    best_title,
    choose_set,
    noted,
    read_route_sets,
)
from distsolve.formats.solutions.route_text import format_sets
from distsolve.formats.solutions.titled_routes import TitledRoutes
from distsolve.formats.tabular.cells import csv_text
from distsolve.formats.text_files import parse_json, read_text
from distsolve.kinds.network_files import open_with_fixed_lines, save_network
from distsolve.problems.frequencies.problem import FrequencyProblem, evaluate_headways
from distsolve.transit.network.network import Network
from distsolve.transit.network.written_lines import WrittenLine, as_patterns, existing_lines

OWN_LINES = "lines.txt"
"""The lines that an instance's folder may bring."""


def _with_lines(
    instance: str, network: Network, options: Mapping[str, Any], encoding: str | None
) -> tuple[Network, dict[str, Any]]:
    """The options with the lines read from their file, and today's headways if it has them."""
    options_with_lines = dict(options)
    title, lines = options_with_lines.pop("title", None), options_with_lines.get("lines")
    if lines is None:
        beside = (locate(instance) / name for name in (OWN_LINES, BEST_ROUTES))
        lines = next((path for path in beside if os.path.exists(path)), None)
    if isinstance(lines, str | os.PathLike):
        chosen = choose_set(read_route_sets(Path(lines), network, encoding), title, str(lines))
        options_with_lines = (
            {"today": chosen.headways(lines)} | options_with_lines | {"lines": chosen.lines}
        )
        network = noted(network, [chosen])
    return network, options_with_lines


def open_problem(instance: str, options: Mapping[str, Any]) -> FrequencyProblem:
    network, rest = open_with_fixed_lines(instance, options)
    network, rest = _with_lines(instance, network, rest, options.get("encoding"))
    return FrequencyProblem(network, **rest)


def evaluate_file(
    instance: str, solution: Path, options: Mapping[str, Any], notify: Notify
) -> list[tuple[str, Evaluation]]:
    """A solution is a route file with trips an hour, or bare headways for the lines of --lines."""
    network, rest = open_with_fixed_lines(instance, options)
    encoding = options.get("encoding")
    text = "" if solution.is_dir() else read_text(solution, encoding).strip()
    if re.match(r"\[\s*[^\s\[{]", text) or re.fullmatch(r"[\d.,\s]+", text):
        headways = parse_json(text, str(solution)) if text.startswith("[") else text
        network, rest = _with_lines(instance, network, rest, encoding)
        for note in network.notes:
            notify(note)
        return [(solution.stem, evaluate_headways(network, headways, **rest))]
    sets = read_route_sets(solution, network, encoding)
    if (title := rest.pop("title", None)) is not None:
        sets = [choose_set(sets, title, str(solution))]
    for note in noted(network, sets).notes:
        notify(note)
    if not (timed := [each for each in sets if each.trips_an_hour]):
        raise InputError(
            f"{solution} has routes but no trips an hour. Add one figure for each after the "
            "routes, or give it as --lines, with a file of headways as the solution."
        )
    return [
        (
            each.title,
            evaluate_headways(network, each.headways(solution), **rest | {"lines": each.lines}),
        )
        for each in timed
    ]


save_instance = save_network


def restore_problem(folder: Path, name: str, settings: Mapping[str, Any]) -> FrequencyProblem:
    return FrequencyProblem(read_copy(folder, name), **settings)


def solution_files(
    problem: FrequencyProblem,
    best_seed: int,
    findings: Mapping[str, Any],
    solution_of: Callable[[int], Solution],
) -> dict[str, str]:
    trips_an_hour = [60 / headway for headway in solution_of(best_seed)]
    lines = csv_text(findings["lines"][0], [each.values() for each in findings["lines"]])
    network = problem.network
    # A bare route would read back with the rules of the feed's line along the same stops.
    ruled = {line.without_rules() for line in existing_lines(network) if line.has_rules}
    routes: list[WrittenLine] = [
        as_patterns(network, line) | ({"no_pickup": []} if line in ruled else {})
        for line in problem.model.lines
    ]
    best = TitledRoutes(best_title(network, best_seed), routes, trips_an_hour)
    concept = line_concept_files(network, routes, solution_of(best_seed))
    return {BEST_ROUTES: format_sets([best]), "lines.csv": lines} | concept
