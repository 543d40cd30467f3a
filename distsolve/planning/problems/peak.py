"""What the design and the peak's headways have in common: the buses, and the fixed lines."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from distsolve.planning.config import PlanConfig
from distsolve.planning.scenario.scenario import MAIN, GivenLine, Times
from distsolve.problems.frequencies.problem import FrequencyProblem
from distsolve.transit.network.lines import Line, TimedLine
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
    turn = config.turn_within
    minutes = config.layover + (turn > SAME_PLACE_METRES) * turn * 0.06 / DEADHEAD_SPEED
    return float(minutes + 0.5 * (np.append(config.searched.minutes, minutes) % 1).any())


def wished_headways(config: PlanConfig, line: GivenLine) -> tuple[float, ...]:
    """For each period. Where none is given, it is a middling one by the square-root rule."""
    times, usual = line.times.get(MAIN, Times()), config.headways[(len(config.headways) - 1) // 4]
    given = (times.headway_at(part.start) for part in config.parts)
    return tuple(
        usual / math.sqrt(part.share) if own is None else own
        for part, own in zip(config.parts, given, strict=True)
    )


def _at_the_peak(config: PlanConfig, lines: Sequence[GivenLine]) -> Iterator[TimedLine]:
    """Each pattern by itself, as they needn't join up."""
    for line in lines:
        for pattern in line.patterns if (own := wished_headways(config, line)[config.peak]) else ():
            minutes = Line((pattern,)).minutes(config.searched.link_minutes)[0]
            yield TimedLine(Line((pattern,), (tuple(minutes),)), own)


def peak_fleet(config: PlanConfig, carried: Sequence[GivenLine] = ()) -> int:
    """The buses for the designed lines: those that are free, or fewer if hours would run out."""
    staying, terminus = config.staying, terminus_minutes(config)
    running = [(sum(line.own_minutes[0]), own) for line, own in _at_the_peak(config, carried)]
    free = config.fleet - _most_at_once(staying, config)
    free -= round(sum((minutes + terminus) / headway for minutes, headway in running))
    if config.most_hours == math.inf:
        return free
    in_service = (config.most_hours - revenue_hours(staying)) / peak_hours(config.parts)
    in_service -= sum(minutes / headway for minutes, headway in running)
    durations = [each.end - each.start for line in config.division.lines for each in line.trips]
    standing = 60 * terminus / (np.mean(durations or [1800]) or 1)
    return min(free, math.ceil(in_service * (1 + standing + _IDLE)))


def _most_at_once(trips: Sequence[Trip], config: PlanConfig) -> int:
    start, end = (60 * each for each in config.parts[config.peak][:2])
    moments = [start, *(each.start for each in trips if start < each.start < end)]
    return max(sum(each.start <= time < each.end for each in trips) for time in moments)


def peak_options(config: PlanConfig, carried: Sequence[GivenLine] = ()) -> dict[str, Any]:
    """Each line gets whole buses, so that it can run without help from the others."""
    options, behaviour = config.options, config.behaviour
    patterns = patterns_of([*config.staying, *config.day.other_trips])
    fixed = [own.timed for own in running_in(patterns, *config.parts[config.peak].seconds)]
    fixed += _at_the_peak(config, carried)
    return {
        "fleet": peak_fleet(config, carried),
        "headways": config.headways,
        "wait_factor": behaviour.wait_factor,
        "transfer_penalty": behaviour.transfer_penalty,
        "longest_trip": _PATIENCE * behaviour.longest_trip if config.network.zones else None,
        "layover": terminus_minutes(config),
        "recovery": options.flexibility / (1 - options.flexibility),
        "whole_buses": True,
        "capacity": options.capacity,
        "fixed_lines": [as_patterns(config.searched, *each) for each in fixed] or None,
    }


def peak_problem(
    config: PlanConfig, lines: Sequence[TimedLine], carried: Sequence[GivenLine] = ()
) -> FrequencyProblem:
    """It starts from the lines' own headways, if they have any."""
    options = peak_options(config, carried)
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
