"""The defaults of the service's options that don't depend on a feed."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from distsolve.core.errors import InputError
from distsolve.core.options import converted
from distsolve.planning.config import PlanConfig
from distsolve.planning.scenario.scenario import MAIN
from distsolve.problems.frequencies.build_model import parse_headways
from distsolve.problems.retiming.synchronising.instance import parse_waits
from distsolve.transit.schedule.day_parts import parse_day

Config = TypeVar("Config", bound=PlanConfig)


def with_service(
    config: Config, day: str, usual_headways: Sequence[float], period: float, notes: list[str]
) -> Config:
    """No headway may be longer than `period`."""
    options, usual = config.options, config.network.options_for("frequencies", {}, searching=True)
    parse_waits(options.transfer_window)
    if not (fleet := options.fleet or int(usual.get("fleet", 0)) or int(config.today.buses)):
        raise InputError("give --fleet, the number of buses to plan for.")
    listed = parse_headways(options.headways or usual_headways, "--headways")
    headways = [each for each in listed if each <= period]
    if not options.headways:
        headways = [each for each in headways if 60 % each == 0 or each % 60 == 0] or headways
    if not headways or min(headways) < 1 or (options.headways and headways != listed):
        raise InputError(
            f"headways must be from 1 minute to the shortest period of --day, which has "
            f"{period:g}. Change --headways or --day."
        )
    before, after = map(parse_day, (day, periods := config.scenario.periods(day, MAIN)))
    if (before[0].start, before[-1].end) != (after[0].start, after[-1].end):
        notes.append(
            f"The scenario's spans make the day longer, so --day is {periods}. Today's trips in "
            "the added time are replaced too."
        )
    hours, share = _hours(options.hours, config.today.hours)
    listing = ",".join(f"{each:g}" for each in headways)
    options = replace(options, fleet=fleet, hours=hours, headways=listing, day=periods)
    return replace(config, options=options, hours_share=share)


def _hours(given: float | str | None, today: float) -> tuple[float | None, float | None]:
    """The hours, and their share of today's if they were given as one. -10% is 90%."""
    if not (text := "".join(str(given).split()).replace("\u2212", "-")).endswith("%"):
        hours = None if given is None else converted(given, float, "--hours", {"above": 0})
        if hours and hours < min(2, today / 20):
            raise InputError(
                f"--hours {given} is in hours, and today has {today:,.0f}. For a share of those, "
                f"give {100 * hours:g}%."
            )
        return hours, None
    percent = converted(text[:-1], float, "the percentage of --hours", {}) + 100 * (text[0] in "+-")
    if percent <= 0:
        raise InputError(f"--hours {given} leaves no hours. Give a percentage such as 90%.")
    if not today:
        raise InputError(
            f"--hours {given} needs today's service, and there is none. Give a number."
        )
    return math.ceil(10 * percent * today) / 1000, percent / 100
