"""The two scenarios that a plan's folder has: the plan itself, and today's service."""

from collections.abc import Sequence
from typing import Any

from distsolve.formats.gtfs.routes import listed_names
from distsolve.planning.config import PlanConfig
from distsolve.planning.names import in_order
from distsolve.planning.scenario.scenario import MAIN, GivenLine
from distsolve.planning.scenario.write import policies_in, scenario_text

SCENARIO, TODAYS_SCENARIO = "scenario.toml", "today.toml"


def todays_scenario(config: PlanConfig) -> str:
    title = (
        f"The lines of {config.network.name} on {config.day.date}. One that you leave as it is "
        "keeps its published trips."
    )
    lines = sorted(config.todays_lines, key=lambda line: in_order(line.name))
    return scenario_text(title, _settings(config), lines, config.day.stops)


def plans_scenario(config: PlanConfig, lines: Sequence[GivenLine]) -> str:
    """With the lines that stay as they are today, and the limits and policies that it had."""
    settings, share, table = _settings(config), config.hours_share, config.scenario.table
    settings["fleet"], settings["layover"] = config.fleet, config.layover
    if config.options.hours:
        settings["hours"] = f"{100 * share:.10g}%" if share else config.options.hours
    settings |= policies_in(table) | {
        kind: table[kind] for kind in config.scenario.policies if kind != MAIN
    }
    if "stop" in table:
        settings["stop"] = table["stop"]
    planned = {line.name for line in lines}
    same = [line for line in config.scenario_lines if line.name not in planned]
    title = f"The plan for {config.network.name}" + f" on {config.day.date}" * config.is_feed
    return scenario_text(f"{title}.", settings, [*lines, *same], config.day.stops)


def _settings(config: PlanConfig) -> dict[str, Any]:
    settings: dict[str, Any] = {"day": config.whole_periods or config.options.day}
    if config.division.kept_routes and (keep := config.line_options.keep):
        settings["keep"] = listed_names(keep, "--keep", config.day.schedule.routes)
    return settings
