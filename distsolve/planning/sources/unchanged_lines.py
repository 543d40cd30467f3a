"""Which of a scenario's lines are today's, and so keep their published trips."""

import math
from collections.abc import Mapping
from itertools import pairwise

from distsolve.planning.config import PlanConfig
from distsolve.planning.scenario.scenario import MAIN, GivenLine
from distsolve.planning.today.lines import TodaysLine


def unchanged_lines(
    config: PlanConfig, described: Mapping[TodaysLine, GivenLine], kind: str
) -> list[TodaysLine]:
    """They have today's names and stops, and nothing open.

    On the day read, a line must be as it is today in all else too. On another kind of day, it is
    enough that nothing is asked of it there.
    """
    given = {line[:2]: line for line in config.scenario_lines if not line.open}
    kinds = config.scenario.policies if kind == MAIN else [kind]
    return [
        own
        for own, today in described.items()
        if (line := given.get(today[:2]))
        and (line.times == today.times if kind == MAIN else kind not in line.times)
        and not any(_is_under_a_policy(config, own, line.name, each) for each in kinds)
    ]


def _is_under_a_policy(config: PlanConfig, line: TodaysLine, name: str, kind: str) -> bool:
    """Whether one may need its trips to change."""
    asked = config.scenario.policies_on(kind)
    gaps = (
        (after - before) / 60
        for trips in line.trips_each_way
        for before, after in pairwise(sorted(trip.start for trip in trips))
    )
    return (
        asked.longest_headway < (max(gaps, default=0) if kind == MAIN else math.inf)
        or any(own.line == name for own in asked.meetings)
        or any(
            name in (own.lines or [name])
            and not line.line.stops.isdisjoint(config.stop_finder.all_of(own.stops, "[[pulse]]"))
            for own in asked.pulses
        )
    )
