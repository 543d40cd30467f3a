"""A service as a timetable problem, which counts its synchronisations and may add to them.

Each trip is a period of its own, so that it keeps its running times.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Ints
from distsolve.planning.config import PlanConfig
from distsolve.problems.retiming.synchronising.instance import parse_waits
from distsolve.problems.timetable.instance import Line, Period, Sync, TimetableInstance
from distsolve.problems.timetable.problem import TimetableProblem
from distsolve.transit.assignment.transfers import Meeting, transfers_of
from distsolve.transit.schedule.clock import DAY
from distsolve.transit.schedule.headways import running_in
from distsolve.transit.schedule.trips import Trip, TripPattern, patterns_of

_SHARE_OF_TRANSFERS = 0.8
_MOST_MEETINGS, _MOST_SYNCS_A_PATTERN = 4_000, 4
_MARGIN = 15  # seconds of a period into which its trip can't move


def peak_meetings(
    config: PlanConfig, patterns: Sequence[TripPattern], find: Callable[..., list[Meeting]]
) -> list[Meeting]:
    """The busiest that `transfers_of` or `common_lines_of` finds, of routes with fixed times."""
    running = running_in(patterns, *config.parts[config.peak].seconds)
    meetings = find(config.searched, running, config.behaviour)[:_MOST_MEETINGS]
    pairs = ((patterns[own.first.pattern], patterns[own.second.pattern]) for own in meetings)
    can_meet = (
        one.route != other.route and one.is_exact and other.is_exact for one, other in pairs
    )
    return list(compress(meetings, can_meet))


class ServiceSyncs(NamedTuple):
    problem: TimetableProblem
    trips: list[Trip]  # in the problem's order

    def moved(self, trips: Sequence[Trip], solution: Mapping[str, Sequence[float]]) -> list[Trip]:
        seconds = np.rint(60 * self.problem.shifts(solution)).astype(int).tolist()
        shifts = dict(zip(self.trips, seconds, strict=True))
        return [trip.moved(shifts.get(trip, 0)) for trip in trips]


def synchronising(
    config: PlanConfig, trips: Sequence[Trip], slack: Mapping[str, int]
) -> ServiceSyncs:
    """`slack` has the minutes by which some lines' trips may move either way.

    The syncs are the busiest transfers, until most who change are counted.
    """
    patterns = patterns_of(everything := [*trips, *config.day.other_trips])
    transfers = peak_meetings(config, patterns, transfers_of)
    patterns = [pattern.apart()[0] for pattern in patterns]
    window = parse_waits(config.options.transfer_window)
    left, syncs = _SHARE_OF_TRANSFERS * sum(each.passengers for each in transfers), list[Sync]()
    for here, there, walk, passengers in transfers[: _MOST_SYNCS_A_PATTERN * len(patterns)]:
        if left <= 0:
            break
        feeder, onward = patterns[here.pattern], patterns[there.pattern]
        node = config.network.name_of(feeder.stops[here.at])
        comes = feeder.minutes_until(np.add(feeder.arrives[:, here.at], 60 * walk))
        goes = onward.minutes_until(onward.departs[:, there.at])
        syncs.append(Sync(node, here.pattern, there.pattern, comes, goes, window))
        left -= passengers
    # A period can't begin before midnight, so such a day is counted from the one before.
    earliest = min(trip.start for trip in everything) - 60 * max(slack.values(), default=0)
    later = DAY if earliest < 60 else 0
    lines = tuple(
        Line(
            f"{pattern.route.removeprefix(config.line_prefix)} ({at + 1})",
            _periods(pattern.departs[:, 0] + later, slack.get(pattern.route, 0)),
        )
        for at, pattern in enumerate(patterns)
    )
    instance = TimetableInstance(config.network.label, lines, tuple(syncs))
    step = 1 / 60 if any(trip.start % 60 for trip in everything) else 1
    in_order = [trip for pattern in patterns for trip in pattern.trips]
    return ServiceSyncs(TimetableProblem(instance, resolution=step), in_order)


def _periods(starts: Ints, most_slack: int) -> tuple[Period, ...]:
    """They don't overlap."""
    gaps = np.diff(starts, prepend=-np.inf, append=np.inf)
    free = np.minimum(gaps[:-1], gaps[1:]) / 2
    slack = 60 * np.floor((free - _MARGIN) / 60).clip(0, most_slack)
    margins = np.minimum(_MARGIN, free - slack)
    return tuple(map(Period.around, starts.tolist(), slack.tolist(), margins.tolist()))
