"""A service as a timetable problem, which counts its synchronisations and may add to them.

Each journey is a period of its own, so that it keeps its running times.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from distsolve.formats.gtfs.write import Journey
from distsolve.planning.config import PlanConfig
from distsolve.planning.service import PatternKey, by_pattern
from distsolve.planning.timetable.meetings import transfers_of
from distsolve.problems.retiming.instance import parse_waits
from distsolve.problems.timetable.instance import Line, Period, Sync, TimetableInstance
from distsolve.problems.timetable.problem import TimetableProblem

_SHARE_OF_TRANSFERS = 0.8
_MOST_SYNCS_A_PATTERN = 4
_MARGIN = 0.25  # minutes of a period into which its journey can't move


class ServiceSyncs(NamedTuple):
    problem: TimetableProblem
    journeys: list[list[Journey]]  # of each of its lines

    def shifts(self, solution: Mapping[str, Sequence[float]]) -> dict[tuple[object, ...], int]:
        """The seconds by which each journey moves, by its route, its direction and its start."""
        moves = np.rint(60 * self.problem.shifts(solution)).astype(int).tolist()
        flat = (each for own in self.journeys for each in own)
        return {_key(each): move for each, move in zip(flat, moves, strict=True) if move}

    def moved(
        self, journeys: Sequence[Journey], solution: Mapping[str, Sequence[float]]
    ) -> list[Journey]:
        shifts = self.shifts(solution)
        return [
            each._replace(seconds=[time + shifts.get(_key(each), 0) for time in each.seconds])
            for each in journeys
        ]


def _key(journey: Journey) -> tuple[object, ...]:
    return journey.route, journey.direction, journey.start


def synchronising(
    config: PlanConfig, journeys: Sequence[Journey], room: Sequence[int] = ()
) -> ServiceSyncs:
    """`room` is the minutes by which each planned line's journeys may move either way.

    The syncs are the busiest transfers, until most who change are counted.
    """
    everything = [*journeys, *config.others]
    patterns = {
        key: list({each.start: each for each in own}.values())
        for key, own in by_pattern(everything).items()
    }
    number = {key: at for at, key in enumerate(patterns)}
    transfers, window = (
        transfers_of(config, everything),
        parse_waits(config.options.transfer_window),
    )
    left, syncs = _SHARE_OF_TRANSFERS * sum(each.passengers for each in transfers), list[Sync]()

    def minutes(key: PatternKey, at: int, walk: float) -> tuple[float, ...]:
        return tuple((each.seconds[at] - each.start) / 60 + walk for each in patterns[key])

    for first, first_at, second, second_at, walk, passengers in transfers:
        if left <= 0 or len(syncs) >= _MOST_SYNCS_A_PATTERN * len(patterns):
            break
        times = minutes(first, first_at, walk), minutes(second, second_at, 0)
        node = config.network.name_of(first[1][first_at])
        syncs.append(Sync(node, number[first], number[second], *times, window))
        left -= passengers
    # A period can't begin before midnight, so such a day is counted from the one before.
    later = 1440 * (min(each.start for each in everything) < 60 * (1 + max(room, default=0)))
    lines = tuple(
        Line(f"{key[0]} ({at + 1})", _periods(own, later, room))
        for at, (key, own) in enumerate(patterns.items())
    )
    instance = TimetableInstance(config.network.label, lines, tuple(syncs))
    step = 1 / 60 if any(each.start % 60 for each in everything) else 1
    return ServiceSyncs(TimetableProblem(instance, resolution=step), list(patterns.values()))


def _periods(journeys: Sequence[Journey], later: int, room: Sequence[int]) -> tuple[Period, ...]:
    route, starts = journeys[0].route, np.array([each.start / 60 + later for each in journeys])
    gaps = np.diff(starts, prepend=-np.inf, append=np.inf)
    free = np.minimum(gaps[:-1], gaps[1:]) / 2
    rooms = np.floor(free - _MARGIN).clip(0, room[route - 1] if isinstance(route, int) else 0)
    halves = np.minimum(rooms + _MARGIN, free)
    return tuple(
        Period(start - half, start + half, 1, own / half)
        for start, half, own in zip(
            *(each.tolist() for each in (starts, halves, rooms)), strict=True
        )
    )
