"""All that `retime` must keep, gathered in terms of legs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from distsolve.core.errors import InputError, counted
from distsolve.kernels.arrays import Ints
from distsolve.problems.retiming.instance import RetimingInstance
from distsolve.problems.retiming.limits.buses import (
    DayBuses,
    keep_blocks,
    keep_blocks_of_other_days,
)
from distsolve.problems.retiming.limits.chaining import chained_like
from distsolve.problems.retiming.limits.connections import keep_connections
from distsolve.problems.retiming.limits.fleets import DayFleet, fleet_of, keep_fleets, kinds_of_day
from distsolve.problems.retiming.limits.headways import followers, keep_headways
from distsolve.problems.retiming.limits.lags import LagList, note_repeated_trips, slack_of
from distsolve.problems.retiming.limits.legs import Hub, Legs
from distsolve.problems.retiming.limits.meetings import Chances, chances_of
from distsolve.problems.retiming.options import LimitOptions
from distsolve.problems.timetable.instance import Lag
from distsolve.problems.timetable.lags import Lags, narrowed
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.places import find_places
from distsolve.transit.schedule.trips import Trip
from distsolve.transit.vehicles.vehicle_schedule import VehicleSchedule

_SHORT_WAIT = 8  # minutes; a timed transfer that waits no longer stays exactly as it is


@dataclass(frozen=True, eq=False)
class Limits:
    legs: Legs
    max_shift: Ints  # of each leg, either way
    lags: tuple[Lag, ...]  # between legs
    fleets: list[DayFleet]  # the first is the fewest buses on the day that was read
    meetings: list[Chances]
    buses: DayBuses  # of the day that was read
    blocks: DayFleet  # what its new blocks must keep
    may_reblock: bool

    @cached_property
    def ranges(self) -> tuple[Ints, Ints]:
        """The least and the most shift that the lags leave each leg. Leg -1 is there too."""
        most = np.append(self.max_shift, 0).astype(float)
        earliest, latest = narrowed(-most, most, Lags.of(self.lags))
        return earliest.astype(np.int64), latest.astype(np.int64)

    def blocks_after(self, shifts: Ints) -> VehicleSchedule:
        """Those of the day that was read, with their layovers."""
        return chained_like(self.buses.published.blocks, self.blocks.moved(shifts))


def limits_of(
    instance: RetimingInstance, hubs: Sequence[Hub], options: LimitOptions, notes: list[str]
) -> Limits:
    day = replace(instance.day, notes=notes)
    if not (trips := [trip for trip in day.chosen_in_window if not trip.is_run]):
        raise InputError(f"nothing can move. {_why_nothing_moves(day)}")
    place = find_places(day.stops, day.running, [], instance.reading["merge_within"], []).place
    following = [] if options.free_trips else followers([*kinds_of_day(day, trips)], place, trips)
    _note_what_moves(day, trips, following)
    trips += following
    slack = [slack_of(day, trip, options.max_shift) // 60 * 60 for trip in trips]
    legs, lags = Legs(trips, hubs if options.max_hold else ()), LagList(trips, slack)
    interlining = not instance.reading["no_interlining"]
    days = [
        DayBuses(each, instance.deadheads, options.layover, interlining=interlining)
        for each in kinds_of_day(day, trips)
    ]
    fleets = []
    for buses in days:
        keep_headways(buses.day, place, lags, options.flexibility, keep_even=not options.free_trips)
        fleets += keep_fleets(buses, legs, lags, reblock=options.reblock)
    keep_connections(day, lags, _SHORT_WAIT)
    keep_blocks_of_other_days(days[0], following, lags)
    blocks = days[0].to_chain_anew if options.reblock else days[0].with_layovers
    if not options.reblock:
        keep_blocks(days[0], blocks, lags)
    return Limits(
        legs=legs,
        max_shift=(np.array(slack, np.int64) // 60)[legs.trip],
        lags=tuple(legs.lags(lags.finished(), options.max_hold)),
        fleets=fleets,
        meetings=[chances_of(meeting, day, legs) for meeting in instance.meetings],
        buses=days[0],
        blocks=fleet_of(days[0], blocks, legs, lags),
        may_reblock=options.reblock,
    )


def _why_nothing_moves(day: ServiceDay) -> str:
    if day.chosen_in_window:
        return (
            "All the chosen trips are in frequencies.txt. `distsolve blocks` writes them out as "
            "single trips, which can."
        )
    if day.chosen_trips:
        return f"No chosen trip starts in that window on {day.date}. Choose another --window."
    return day.nothing_chosen()


def _note_what_moves(day: ServiceDay, trips: Sequence[Trip], following: Sequence[Trip]) -> None:
    day.note_others(day.running, "will not move, but carry passengers")
    note_repeated_trips(day, day.trips)
    if days := day.other_days(trips):
        day.notes.append(
            f"Some of these trips run on {counted(days, 'other day')} too, and will move on those. "
            f"The limits hold on all of them, but the gain is measured on {day.date}."
        )
    if following:
        day.notes.append(
            f"{counted(len(following), 'trip')} of those days, such as {following[0].id}, may move "
            "with them, so that even headways stay even there too."
        )
