"""What is known of a plan before any search: whether it can be tried, and whether it must win."""

import math
from collections.abc import Sequence

from distsolve.core.errors import InputError
from distsolve.planning.config import Outline, PlanConfig
from distsolve.planning.problems.design import asked_limits, is_solvable
from distsolve.planning.problems.peak import peak_fleet
from distsolve.planning.problems.service import DayService
from distsolve.planning.scenario.scenario import MAIN
from distsolve.problems.service.instance import LineLimits
from distsolve.transit.network.lines import Line


def checked_outline(config: PlanConfig) -> Outline:
    """Raise InputError if nothing can come of it. A design that can't be solved is left out."""
    can_do_without = today_would_do(config) or bool(config.scenario.lines)
    if not can_do_without and peak_fleet(config) < 1:
        raise InputError(
            "the trips that stay as they are leave no bus or no hours for new lines. Raise "
            "--fleet or --hours, or keep fewer routes."
        )
    outline = config.outline()
    if not (can_do_without or outline.lines or outline.design):
        raise InputError("none of today's trips can be replanned. Change --keep or --day.")
    if outline.design and not is_solvable(outline.design):
        last = outline.loose_design or outline.design
        if not (can_do_without or (config.division.lines and outline.lines)):
            last.check_solvable()
        outline = outline._replace(design=None)
        outline = outline if is_solvable(last) else outline._replace(loose_design=None)
    for kind in config.week.kinds if config.scenario.table else ():
        policies = config.scenario.policies_on(config.key_of(kind))
        for group in policies.frequent, policies.pulses, policies.meetings:
            config.stop_finder.all_of([stop for own in group for stop in own.stops], "a policy")
    if config.scenario.table and outline.lines:  # its policies may name lines that it lacks
        DayService(config, config.main_kind).of_candidate(outline.lines, outline.drawing)
    return outline


def today_would_do(config: PlanConfig) -> bool:
    """Whether today's feed keeps the limits, so that only a better plan is worth writing."""
    given, lines = config.line_options, [own.line for own in config.division.lines]
    return (
        config.is_feed
        and not config.today.above(config.limits(config.today))
        and not config.scenario.asks_for_something(MAIN)
        and len(lines) <= (given.routes or math.inf)
        and given.start is None
        and given.max_length is None
        and _keep_limits(config, lines)
    )


def may_give_up_zones(config: PlanConfig, kind: str) -> bool:
    """Not to pay for what a scenario adds, if the rest of the network is ours to draw."""
    scenario, is_cut = config.scenario, config.today.above(config.limits(config.today))
    return bool(is_cut) or not (scenario.has_other_lines and scenario.asks_for_something(kind))


def _keep_limits(config: PlanConfig, lines: Sequence[Line]) -> bool:
    limits, streets = LineLimits(**asked_limits(config)), config.streets
    patterns = [pattern for line in lines for pattern in line.patterns]
    return (
        all(limits.min_stops <= len(own) <= limits.max_stops for own in patterns)
        and all(streets.minutes(own) <= limits.max_minutes for own in patterns)
        and (
            limits.max_detour == math.inf
            or all(streets.detour(own) <= limits.max_detour for own in lines)
        )
    )
