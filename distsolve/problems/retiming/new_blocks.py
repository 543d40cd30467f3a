"""The `block_id`s of trips that were chained anew. A block that is still whole keeps its own."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import combinations, count, pairwise

from distsolve.kernels.arrays import Ints
from distsolve.problems.retiming.limits.limits import Limits
from distsolve.transit.schedule.trips import Trip
from distsolve.transit.vehicles.vehicle_schedule import VehicleSchedule


def new_block_ids(
    limits: Limits, vehicles: VehicleSchedule, shifts: Ints, taken: Collection[str] = ()
) -> dict[str, str]:
    """By `trip_id`, for those that get one. `vehicles` has the blocks after the shifts."""
    if not limits.may_reblock:
        return {}
    trips = [limits.legs.moved(trip, shifts) for trip in limits.buses.trips]
    broken = set(_broken_blocks(limits, vehicles, trips, shifts))
    used = {*taken, *(trip.block for trip in limits.buses.day.schedule.all_trips)}
    unused = (name for number in count(1) if (name := f"r{number}") not in used)
    ids: dict[str, str] = {}
    for block in vehicles.blocks:
        before = None
        for trip in (trips[at] for at in block if not trips[at].is_run):
            if trip.block in broken:
                goes_on = before is not None and before.id in ids and not _overlap(before, trip)
                ids[trip.id] = ids[before.id] if before and goes_on else next(unused)
            before = trip
    return ids


def _broken_blocks(
    limits: Limits, vehicles: VehicleSchedule, trips: list[Trip], shifts: Ints
) -> Iterator[str]:
    """Those that lose a turn, or that on another day have a trip which a moved one might reach."""
    turns, day = {turn for block in vehicles.blocks for turn in pairwise(block)}, limits.buses.day
    for before, after in limits.buses.own_turns:
        overlapped = _overlap(limits.buses.trips[before], limits.buses.trips[after])
        if (before, after) not in turns or _overlap(trips[before], trips[after]) > overlapped:
            yield trips[before].block
    blocks = defaultdict[str, list[Trip]](list)
    for trip in sorted(day.schedule.trips, key=lambda trip: trip.start):
        blocks[trip.block].append(trip)
    for name in {trip.block for trip in trips} - {""}:
        moved = [limits.legs.moved(trip, shifts) for trip in blocks[name]]
        for first, second in combinations(range(len(moved)), 2):
            one, other = blocks[name][first], blocks[name][second]
            if day.runs(one) != day.runs(other) and day.days(one) & day.days(other):
                spare = limits.buses.spare(moved[first], moved[second])
                is_short = spare < min(0, limits.buses.spare(one, other))
                if is_short or _overlap(moved[first], moved[second]) > _overlap(one, other):
                    yield name


def _overlap(first: Trip, second: Trip) -> bool:
    """As validators see it, who count the dwell at a trip's ends as part of it."""
    return bool(first.departs[-1] > second.arrives[0])
