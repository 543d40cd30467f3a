"""What the designs of both sources have in common: the limits that the user asks for."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from distsolve.core.errors import InputError
from distsolve.planning.config import PlanConfig
from distsolve.planning.problems.peak import peak_options
from distsolve.planning.problems.start import kept_of_start
from distsolve.planning.scenario.scenario import GivenLine
from distsolve.problems.design.problem import DesignProblem
from distsolve.problems.routes.problem import RouteProblem
from distsolve.problems.service.instance import Drawing, LineLimits


def asked_limits(config: PlanConfig) -> dict[str, Any]:
    names = "min_stops", "max_stops", "max_minutes", "max_detour"
    return {name: own for name in names if (own := getattr(config.line_options, name)) is not None}


def design_problem(
    config: PlanConfig, options: Mapping[str, Any], carried: Sequence[GivenLine]
) -> DesignProblem:
    skips, service = config.line_options.skip_empty_stops, peak_options(config, carried)
    return DesignProblem(config.searched, skip_empty_stops=skips, **options, **service)


def start_options(config: PlanConfig) -> dict[str, Any]:
    """Those that follow from the lines of --start, or else from the network's own."""
    given, own = config.line_options, config.searched.lines
    options: dict[str, Any] = {"keep": kept_of_start(config), "start": given.start}
    if given.start is None and own:
        options["start"] = "today"
    if given.max_change < 1 and not config.given_lines.get("routes"):
        options["routes"] = len(config.given_lines.get("start") or own)  # so that none is added
    return options


def drawing_of(config: PlanConfig, usual: Mapping[str, Any], most_lines: float) -> Drawing:
    """For the search for the service.

    `usual` has options of a design. They may be tighter than those that an instance brings.
    """
    given, asked = config.line_options, asked_limits(config)
    limits = {name: own for name in LineLimits._fields if (own := usual.get(name)) is not None}
    return Drawing(
        asked=LineLimits(**asked),
        usual=LineLimits(**asked | limits),
        turn_within=config.turn_within,
        most_lines=most_lines,
        most_length=given.max_length or math.inf,
        may_add=config.scenario.has_other_lines and given.max_change == 1,
    )


def is_solvable(problem: DesignProblem | RouteProblem) -> bool:
    try:
        problem.check_solvable()
    except InputError:
        return False
    return True
