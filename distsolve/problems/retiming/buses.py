"""The lags that let the same buses run a retimed feed.

A schedule of blocks is chosen before the search, and each of its turns becomes a lag. So every
timetable that keeps the lags can be run with that schedule.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from distsolve.core.errors import counted
from distsolve.formats.gtfs.blocks.read import listed_runs, unscheduled, with_successors
from distsolve.formats.gtfs.day import Day
from distsolve.formats.gtfs.transfers import TransferRules
from distsolve.formats.gtfs.trips import Trip
from distsolve.formats.options import RetimeOptions
from distsolve.problems.retiming.lags import LagList
from distsolve.problems.timetable.instance import Fleet
from distsolve.transit.vehicles.blocks import Preference
from distsolve.transit.vehicles.schedule import VehicleSchedule
from distsolve.transit.vehicles.solve import solved
from distsolve.transit.vehicles.trips import SAME_PLACE_METRES, EmptyRuns

# Where there is a choice of turns: the share of the widest change that a turn leaves room for, and
# the seconds of empty running that it is worth to avoid such a turn.
_SLACK_COSTS = {0.0: 1800, 0.2: 900, 0.5: 300, 1.0: 0}
_THRIFTY = 1 / 30  # of those, unless the user allows more buses and so a dearer schedule


def keep_buses(day: Day, rules: TransferRules, lags: LagList, options: RetimeOptions) -> Fleet:
    """The fleet is that of each mode with a chosen route, over the whole day."""
    modes = {day.mode_of(trip) for trip in day.running if day.is_chosen(trip)}
    trips = [trip for trip in day.running if day.mode_of(trip) in modes]
    free = unscheduled(day, trips, rules, options)
    own, layover = _own_turns(day, trips), round(60 * options.layover)
    fewest = solved(free)
    published = free.with_trips(successor=with_successors(free.trips.successor, own))
    published = solved(published) if own else fewest

    layovers = np.full(len(trips), layover)
    layovers[published.turns.before] = published.turns.layover.clip(0, layover)
    kept = published.with_trips(layover=layovers)
    if options.extra_buses:
        # A turn that a bus can't make by our estimate stays, since the operator knows better.
        needed = [
            turn
            for turn in own
            if _runs_through(day, *(trips[at] for at in turn)) or not _can_be_made(free, *turn)
        ]
        kept = kept.with_trips(successor=with_successors(free.trips.successor, needed))
        kept = solved(kept, _preference(lags, len(published.blocks) + options.extra_buses))
    else:
        kept = solved(kept, _preference(lags, 0, _THRIFTY))
        _keep_own_blocks(day, lags, options)
    _keep_turns(day, trips, kept, lags)
    if own:
        # Other chains than the feed's may need fewer buses. That count must not grow either.
        preference = _preference(lags, len(fewest.blocks) + options.extra_buses)
        safe = [turn for block in kept.blocks for turn in pairwise(block)]
        _keep_turns(day, trips, solved(free, preference._replace(free_turns=safe)), lags)
    _note(day, trips, options)
    return Fleet(
        schedule=kept,
        linked=free.trips.successor,
        position=np.array(lags.positions(trips), np.int64),
        fewest_before=len(fewest.blocks),
        scheduled_before=len(published.blocks),
        empty_hours_before=published.hours["empty_hours"],
        has_extra_buses=options.extra_buses > 0,
    )


def _preference(lags: LagList, buses: int, scale: float = 1) -> Preference:
    costs = {round(part * lags.widest): round(scale * cost) for part, cost in _SLACK_COSTS.items()}
    return Preference(costs, buses)


def _own_blocks(day: Day, trips: Sequence[Trip]) -> Iterator[list[int]]:
    """The feed's blocks, as positions in `trips`. No one bus runs all of a repeated trip's runs."""
    blocks = defaultdict(list)
    for at, trip in enumerate(trips):
        if day.block_of[trip.row] and not trip.repeated:
            blocks[day.block_of[trip.row]].append(at)
    return iter(blocks.values())


def _own_turns(day: Day, trips: Sequence[Trip]) -> list[tuple[int, int]]:
    return [turn for block in _own_blocks(day, trips) for turn in pairwise(block)]


def _can_be_made(schedule: VehicleSchedule, before: int, after: int) -> bool:
    trips = schedule.trips
    run = schedule.runs.seconds(trips.destination[before], trips.origin[after])
    return bool(trips.end[before] + run <= trips.start[after])


def _runs_through(day: Day, first: Trip, second: Trip) -> bool:
    """Whether a bus goes straight on as another route, so that passengers stay aboard."""
    return (
        day.block_of[first.row] == day.block_of[second.row] != ""
        and day.route_of[first.row] != day.route_of[second.row]
        and second.start == first.end
        and day.stops.metres_apart(first.stops[-1], second.stops[0]) <= SAME_PLACE_METRES
    )


def _keep_turn(day: Day, lags: LagList, first: Trip, second: Trip, spare: int) -> None:
    """The time between two trips of one bus may lose the seconds that are `spare`."""
    if day.block_of[first.row] == day.block_of[second.row] != "":
        # Validators count the dwell at a trip's ends as part of it.
        stands = int(second.arrives[0] - first.departs[-1])
        if stands < 0 or _runs_through(day, first, second):
            lags.add(first, second, "their bus", less=0, more=0)
        spare = min(spare, stands)
    lags.add(first, second, "their bus", less=max(0, spare))


def _keep_turns(day: Day, trips: Sequence[Trip], schedule: VehicleSchedule, lags: LagList) -> None:
    turns = schedule.turns
    spare = turns.layover - schedule.trips.layover[turns.before]
    for before, after, seconds in zip(turns.before, turns.after, spare.tolist(), strict=True):
        _keep_turn(day, lags, trips[before], trips[after], seconds)


def _keep_own_blocks(day: Day, lags: LagList, options: RetimeOptions) -> None:
    """Keep the turns of the feed's blocks on every day, since a trip moves on all of its days."""
    trips, position = day.around, day.stops.position
    # Stops that only other days' trips use may have no position. They count as one far place.
    runs = EmptyRuns(
        np.nan_to_num(position),
        options.empty_speed,
        listed_runs(day, np.arange(len(position)), options),
    )
    for block in _own_blocks(day, trips):
        for place, first in enumerate(trips[at] for at in block):
            days = day.days_of[first.row]
            for second in (trips[at] for at in block[place + 1 :]):
                if days & day.days_of[second.row]:
                    days &= ~day.days_of[second.row]
                    run = int(runs.seconds(first.stops[-1], second.stops[0]))
                    spare = second.start - first.end - run - round(60 * options.layover)
                    _keep_turn(day, lags, first, second, spare)
    read = {trip.row for trip in trips}
    unknown = {block for row, block in enumerate(day.block_of) if row not in read} - {""}
    for trip in trips:
        if day.block_of[trip.row] in unknown:
            lags.add(trip, None, "a trip of its block that can't be read", less=0, more=0)


def _note(day: Day, trips: Sequence[Trip], options: RetimeOptions) -> None:
    if without := sum(not day.block_of[trip.row] or trip.repeated for trip in trips):
        day.feed.notes.append(
            f"The feed doesn't say which bus runs {counted(without, 'trip')} (block_id), so they "
            "are chained as `distsolve blocks` would. The operator's own blocks may differ."
        )
    if options.extra_buses and without < len(trips):
        day.feed.notes.append("With --extra-buses, new blocks replace the feed's own.")
