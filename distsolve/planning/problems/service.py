"""What the design and the peak's headways have in common: the buses, and the fixed lines."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from distsolve.planning.config import PlanConfig
from distsolve.problems.frequencies.problem import FrequencyProblem
from distsolve.transit.network.lines import TimedLine
from distsolve.transit.network.written_lines import as_patterns
from distsolve.transit.schedule.day_parts import peak_hours
from distsolve.transit.schedule.headways import running_in
from distsolve.transit.schedule.trips import Trip, patterns_of, revenue_hours
from distsolve.transit.streets import DEADHEAD_SPEED
from distsolve.transit.streets.deadheads import SAME_PLACE_METRES

_PATIENCE = 2  # the searches count a trip's cost up to this many times that of an unserved one
_IDLE = 0.08  # of the time of a line's whole buses, beyond their layovers


def terminus_minutes(config: PlanConfig) -> float:
    """The layover, any turn that takes time, and what it takes to leave on a whole minute."""
    turn = config.division.turn_within
    minutes = config.layover + (turn > SAME_PLACE_METRES) * turn * 0.06 / DEADHEAD_SPEED
    return float(minutes + 0.5 * (np.append(config.searched.minutes, minutes) % 1).any())


def peak_fleet(config: PlanConfig) -> int:
    """The buses for the planned lines: those that are free, or fewer if hours would run out."""
    staying = config.division.staying
    free = config.fleet - _most_at_once(staying, config)
    if config.options.hours is None:
        return free
    in_service = (config.options.hours - revenue_hours(staying)) / peak_hours(config.parts)
    durations = [each.end - each.start for line in config.division.lines for each in line.trips]
    standing = 60 * terminus_minutes(config) / (np.mean(durations or [1800]) or 1)
    return min(free, math.ceil(in_service * (1 + standing + _IDLE)))


def _most_at_once(trips: Sequence[Trip], config: PlanConfig) -> int:
    start, end = (60 * each for each in config.parts[config.peak][:2])
    moments = [start, *(each.start for each in trips if start < each.start < end)]
    return max(sum(each.start <= time < each.end for each in trips) for time in moments)


def service_options(config: PlanConfig) -> dict[str, Any]:
    """Each line gets whole buses, so that it can run without help from the others."""
    options, behaviour = config.options, config.behaviour
    patterns = patterns_of([*config.division.staying, *config.day.other_trips])
    fixed = running_in(patterns, *config.parts[config.peak].seconds)
    return {
        "fleet": peak_fleet(config),
        "headways": config.headways,
        "wait_factor": behaviour.wait_factor,
        "transfer_penalty": behaviour.transfer_penalty,
        "longest_trip": _PATIENCE * behaviour.longest_trip if config.network.zones else None,
        "layover": terminus_minutes(config),
        "recovery": options.flexibility / (1 - options.flexibility),
        "whole_buses": True,
        "capacity": options.capacity,
        "fixed_lines": [as_patterns(config.searched, *each.timed) for each in fixed] or None,
    }


def peak_problem(config: PlanConfig, lines: Sequence[TimedLine]) -> FrequencyProblem:
    """It starts from the lines' own headways, if they have any."""
    options = service_options(config)
    options["layover"] /= 1 + options["recovery"]  # `frequencies` adds recovery to layovers too
    known = not any(math.isnan(each.headway) for each in lines)
    return FrequencyProblem(
        config.searched,
        lines=[as_patterns(config.searched, each.line) for each in lines],
        today=[each.headway for each in lines] if known else None,
        enforce_capacity=options["capacity"] is not None,
        no_transfers=False,
        **options,
    )
