"""The lags that let the same buses run a retimed feed.

A schedule of blocks is chosen before the search, and each of its turns becomes a lag. So every
timetable that keeps the lags can be run with that schedule.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise, takewhile

import numpy as np

from distsolve.core.errors import counted
from distsolve.kernels.arrays import Ints
from distsolve.problems.retiming.limits.lags import BUS, BUS_OF_THE_DAY_BEFORE, LagList
from distsolve.problems.timetable.instance import Fleet
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.trips import Trip
from distsolve.transit.streets.deadheads import SAME_PLACE_METRES, Deadheads
from distsolve.transit.vehicles.blocks import Preference
from distsolve.transit.vehicles.solve import (
    buses_needed,
    overnight_before,
    solved,
    unchained,
    with_successors,
)
from distsolve.transit.vehicles.vehicle_schedule import VehicleSchedule

# Where there is a choice of turns: the share of the widest change that a turn has slack for, and
# the seconds of deadheading that it is worth to avoid such a turn.
_SLACK_COSTS = {0.0: 1800, 0.2: 900, 0.5: 300, 1.0: 0}
_NEAR = 3600  # seconds after the last trip of the day before
_THRIFTY = 1 / 30  # of those, unless the user allows more buses and so a dearer schedule

Turn = tuple[int, int]


class DayBuses:
    """The buses of each mode with a chosen route, over a whole day, at the published times."""

    def __init__(
        self, day: ServiceDay, deadheads: Deadheads, layover: float, *, interlining: bool
    ) -> None:
        modes = {day.mode_of(trip) for trip in day.running if day.is_chosen(trip)}
        self.day, self.deadheads, self.layover = day, deadheads, round(60 * layover)
        self.trips = [trip for trip in day.running if day.mode_of(trip) in modes]
        self.free = unchained(day, self.trips, deadheads.among, interlining=interlining)
        self.own_turns = _own_turns(self.trips)

    @cached_property
    def fewest(self) -> VehicleSchedule:
        return solved(self.free)

    @cached_property
    def published(self) -> VehicleSchedule:
        """With the feed's own blocks whole."""
        return (
            solved(self._with_turns(self.free, self.own_turns)) if self.own_turns else self.fewest
        )

    @cached_property
    def with_layovers(self) -> VehicleSchedule:
        """The same, with the layover that must be kept after each trip."""
        layovers, turns = np.full(len(self.trips), self.layover), self.published.turns
        layovers[turns.before] = turns.layover.clip(0, self.layover)
        return self.published.with_trips(layover=layovers)

    @cached_property
    def to_chain_anew(self) -> VehicleSchedule:
        """With those layovers, and only the turns that must stay.

        A turn that a bus can't make by our estimate stays, since the operator knows better.
        """
        needed = [
            turn
            for turn in self.own_turns
            if _runs_through(self.day, *(self.trips[at] for at in turn))
            or not _can_be_made(self.free, *turn)
        ]
        return self._with_turns(self.with_layovers, needed)

    def _with_turns(self, schedule: VehicleSchedule, turns: list[Turn]) -> VehicleSchedule:
        return schedule.with_trips(successor=with_successors(self.free.trips.successor, turns))

    def spare(self, first: Trip, second: Trip) -> int:
        """The seconds between two trips that one bus needs for neither deadhead nor layover."""
        run = int(self.deadheads.seconds(first.stops[-1], second.stops[0]))
        return second.start - first.end - run - self.layover

    def positions(self, lags: LagList) -> Ints:
        """Of its trips, and then of those of the day before that keep buses busy."""
        trips = [*self.trips, *overnight_before(self.day, self.trips)]
        return np.array(lags.positions(trips), np.int64)


def keep_buses(buses: DayBuses, lags: LagList, extra_buses: int) -> Fleet:
    """Keep a schedule of blocks, and also the chains that need the fewest buses."""
    if extra_buses:
        allowed = len(buses.published.blocks) + extra_buses
        kept = solved(buses.to_chain_anew, _preference(lags, allowed))
    else:
        kept = solved(buses.with_layovers, _preference(lags, 0, _THRIFTY))
    keep_blocks(buses, kept, lags, extra_buses)
    if buses.own_turns:
        # Other chains than the feed's may need fewer buses. That count must not grow either.
        preference = _preference(lags, len(buses.fewest.blocks) + extra_buses)
        safe = [turn for block in kept.blocks for turn in pairwise(block)]
        keep_turns(buses, solved(buses.free, preference._replace(free_turns=safe)), lags)
    return Fleet(
        schedule=kept,
        linked=buses.free.trips.successor,
        position=buses.positions(lags),
        fewest_before=len(buses.fewest.blocks),
        scheduled_before=len(buses.published.blocks),
        empty_hours_before=buses.published.hours["empty_hours"],
        has_extra_buses=extra_buses > 0,
    )


def keep_blocks(
    buses: DayBuses, kept: VehicleSchedule, lags: LagList, extra_buses: int = 0
) -> None:
    """Make a lag of each turn of a schedule of blocks."""
    if not extra_buses:
        _keep_own_blocks(buses, buses.day.running, buses.day.schedule.trips, lags)
    keep_turns(buses, kept, lags)
    _keep_overnight_turns(buses.day, buses.trips, kept, lags)
    _note(buses.day, buses.trips, extra_buses)


def keep_blocks_of_other_days(buses: DayBuses, moving: Sequence[Trip], lags: LagList) -> None:
    """Trips that don't run on the day stay in their blocks, even if the day's are chained anew."""
    others = [trip for trip in buses.day.schedule.trips if not buses.day.runs(trip)]
    _keep_own_blocks(buses, moving, others, lags)


def _preference(lags: LagList, buses: int, scale: float = 1) -> Preference:
    costs = {round(part * lags.widest): round(scale * cost) for part, cost in _SLACK_COSTS.items()}
    return Preference(costs, buses)


def _own_blocks(trips: Sequence[Trip]) -> Iterator[list[int]]:
    """The feed's blocks, as positions in `trips`. No one bus runs all of a repeated trip's runs."""
    blocks = defaultdict(list)
    for at, trip in enumerate(trips):
        if trip.block and not trip.is_run:
            blocks[trip.block].append(at)
    return iter(blocks.values())


def _own_turns(trips: Sequence[Trip]) -> list[Turn]:
    return [turn for block in _own_blocks(trips) for turn in pairwise(block)]


def _can_be_made(schedule: VehicleSchedule, before: int, after: int) -> bool:
    trips = schedule.trips
    run = schedule.deadheads.seconds(trips.destination[before], trips.origin[after])
    return bool(trips.end[before] + run <= trips.start[after])


def _runs_through(day: ServiceDay, first: Trip, second: Trip) -> bool:
    """Whether a bus goes straight on as another route, so that passengers stay aboard."""
    return (
        first.block == second.block != ""
        and first.route != second.route
        and second.start == first.end
        and day.stops.metres_apart(first.stops[-1], second.stops[0]) <= SAME_PLACE_METRES
    )


def _keep_turn(day: ServiceDay, lags: LagList, first: Trip, second: Trip, spare: int) -> None:
    """The time between two trips of one bus may lose the seconds that are `spare`."""
    if first.block == second.block != "":
        # Validators count the dwell at a trip's ends as part of it.
        stands = int(second.arrives[0] - first.departs[-1])
        if stands < 0 or _runs_through(day, first, second):
            lags.add(first, second, BUS, less=0, more=0)
        spare = min(spare, stands)
    lags.add(first, second, BUS, less=max(0, spare))


def keep_turns(buses: DayBuses, schedule: VehicleSchedule, lags: LagList) -> None:
    turns, trips = schedule.turns, buses.trips
    spare = turns.layover - schedule.trips.layover[turns.before]
    for before, after, seconds in zip(turns.before, turns.after, spare.tolist(), strict=True):
        _keep_turn(buses.day, lags, trips[before], trips[after], seconds)


def _keep_overnight_turns(
    day: ServiceDay, trips: Sequence[Trip], schedule: VehicleSchedule, lags: LagList
) -> None:
    """Where the first trips may need the buses of the day before, the two come no closer."""
    if not (overnight := schedule.overnight):
        return
    later = replace(schedule, overnight=overnight._replace(end=overnight.end + round(lags.widest)))
    if buses_needed(later) > buses_needed(replace(schedule, overnight=None)):
        for late in overnight_before(day, trips):
            for early in takewhile(lambda trip: trip.start < overnight.end.max() + _NEAR, trips):
                if early.start >= late.end:
                    lags.add(late, early, BUS_OF_THE_DAY_BEFORE, less=0)


def _keep_own_blocks(
    buses: DayBuses, of: Sequence[Trip], among: Sequence[Trip], lags: LagList
) -> None:
    """Keep the turns of some trips' blocks on every day, since a trip moves on all of its days."""
    day, blocks = buses.day, {trip.block for trip in of}
    trips = [trip for trip in among if trip.block in blocks and not trip.frequencies]
    trips.sort(key=lambda trip: trip.start)
    for block in _own_blocks(trips):
        for place, first in enumerate(trips[at] for at in block):
            days = day.days_of[first.service]
            for second in (trips[at] for at in block[place + 1 :]):
                if days & day.days_of[second.service]:
                    days &= ~day.days_of[second.service]
                    _keep_turn(day, lags, first, second, buses.spare(first, second))
    unknown = {trip.block for trip in day.schedule.unread} - {""}
    for trip in trips:
        if trip.block in unknown:
            lags.add(trip, None, "a trip of its block that can't be read", less=0, more=0)


def _note(day: ServiceDay, trips: Sequence[Trip], extra_buses: int) -> None:
    if without := sum(not trip.block or trip.is_run for trip in trips):
        day.notes.append(
            f"The feed doesn't say which bus runs {counted(without, 'trip')} (block_id), so they "
            "are chained as `distsolve blocks` would. The operator's own blocks may differ."
        )
    if extra_buses and without < len(trips):
        day.notes.append("With --extra-buses, new blocks replace the feed's own.")
