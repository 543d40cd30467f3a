"""Where passengers need two patterns to be timed against each other, at the peak."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from distsolve.formats.gtfs.write import Journey
from distsolve.planning.config import PlanConfig
from distsolve.planning.service import PatternInPeriod, PatternKey, running_in
from distsolve.transit.assignment.transfers import common_flows, transfer_flows

_MOST_MEETINGS = 4_000

FlowFinder = Callable[..., Mapping[tuple[int, int], float]]


class Meeting(NamedTuple):
    first: PatternKey
    first_at: int  # a position among its stops
    second: PatternKey
    second_at: int
    walk: float  # minutes from the one stop to the other
    passengers: float  # an hour


def transfers_of(config: PlanConfig, journeys: Sequence[Journey]) -> list[Meeting]:
    """Passengers leave the first pattern, and board the second. The busiest come first."""
    running = running_in(config.parts[config.peak], journeys)
    meetings = _meetings(config, running, transfer_flows)
    # A loop's first stop is its last too, and people alight at the last.
    return [each._replace(first_at=each.first_at or len(each.first[1]) - 1) for each in meetings]


def common_lines_of(config: PlanConfig, journeys: Sequence[Journey]) -> list[Meeting]:
    """Passengers at a stop take whichever of the two patterns comes first."""
    return _meetings(config, running_in(config.parts[config.peak], journeys), common_flows)


def _meetings(
    config: PlanConfig, running: Sequence[PatternInPeriod], find_flows: FlowFinder
) -> list[Meeting]:
    if not running:
        return []
    network, lines = config.searched, [each.timed.line for each in running]
    headways = np.array([each.timed.headway for each in running])
    flows = find_flows(network, lines, headways, config.behaviour)
    calls = [
        (each.key, at)
        for each, line in zip(running, lines, strict=True)
        for at in range(len(line.patterns[0]) - line.is_loop)
    ]
    start, end, minutes = (each.tolist() for each in network.zones_or_stops.transfers)
    walks = dict(zip(zip(start, end, strict=True), minutes, strict=True))
    meetings = []
    for ends in sorted(flows, key=lambda ends: -flows[ends])[:_MOST_MEETINGS]:
        (first, first_at), (second, second_at) = (calls[each] for each in ends)
        walk = walks.get((first[1][first_at], second[1][second_at]), 0.0)
        if first[0] != second[0]:
            meetings.append(Meeting(first, first_at, second, second_at, walk, flows[ends]))
    return meetings
