"""The limits on a line, and the rules by which its buses are counted, as kernels use them."""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline
from distsolve.problems.design.specification import TIME_TOLERANCE, Specification
from distsolve.problems.frequencies.specification import FLEET_TOLERANCE


class Rules(NamedTuple):
    """A line's level is the position of its headway in `headways`."""

    headways: Array  # those to choose from, longest first, and then any that kept lines have
    levels: int  # how many there are to choose from
    layover: float
    recovery: float
    whole_buses: int  # 1 or 0
    min_stops: int
    max_stops: int
    min_minutes: float
    max_minutes: float
    max_detour: float
    max_loop: float
    max_one_way: float
    kept: int  # the first lines, whose stops never change
    kept_headways: int  # the first lines, whose headways never change


def build_rules(specification: Specification) -> Rules:
    service, margin = specification.service, 1 + TIME_TOLERANCE / 2
    timed = specification.start[: specification.kept * specification.keep_headways]
    return Rules(
        headways=np.array([*service.headways, *(each.headway for each in timed)], float),
        levels=len(service.headways),
        layover=float(service.layover),
        recovery=float(service.recovery),
        whole_buses=int(service.whole_buses),
        min_stops=specification.min_stops,
        max_stops=specification.longest,
        min_minutes=specification.min_minutes / margin,
        max_minutes=specification.max_minutes * margin,
        max_detour=specification.max_detour * margin,
        max_loop=specification.max_loop * margin,
        max_one_way=specification.max_one_way * margin,
        kept=specification.kept,
        kept_headways=len(timed),
    )


@inline
def buses_for(rules: Rules, cycle: float, level: int) -> float:
    buses = cycle / rules.headways[level]
    return float(max(np.ceil(buses - FLEET_TOLERANCE), 0.0) if rules.whole_buses else buses)


@inline
def level_for(rules: Rules, cycle: float, buses: float) -> int:
    """The most frequent level that so many buses can run, or else the least frequent of all."""
    level = 0
    while (
        level + 1 < rules.levels and buses_for(rules, cycle, level + 1) <= buses + FLEET_TOLERANCE
    ):
        level += 1
    return level
