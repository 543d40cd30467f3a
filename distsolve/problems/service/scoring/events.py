"""A trip as the events of a backward scan, minute by minute.

Trips with the same stops and running times share one list of events, which is made once. Then any
timetable of such trips can be scanned with no more preparation. `scan` says what the events do.
"""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, Ints, new_counters
from distsolve.kernels.compiling import inline, kernel
from distsolve.transit.routing.catching import usual_transfers
from distsolve.transit.routing.system import TransitSystem, Weights

RIDE, CATCH, BOARD, ALIGHT, KINDS = range(5)
NEVER = 1e6  # minutes

CALLS, MINUTES, ORIGIN, DESTINATION, FIRST_ROW, COLUMNS = range(6)
"""The columns of `Events.timings`."""

EVENT = np.dtype([("call", "i4"), ("target", "i4"), ("cost", "f4"), ("second_cost", "f4")])

_ROUNDING = 1e-3 / 60  # minutes by which a walk may be too long


class WalksTo(NamedTuple):
    """The walks that end at each stop. Their starts are stops, and then zones."""

    first: Ints  # (stops + 1,)
    start: Ints
    minutes: Array  # whole ones, from setting off until a bus can be caught
    cost: Array  # beyond that of waiting for as long


class Costs(NamedTuple):
    """What is the same for all trips."""

    walks: WalksTo
    stops: int
    margins: Ints  # whole minutes
    lead: int  # the most minutes before a trip's start at which it has an event
    trail: int  # and after its end
    waiting: float
    transfer: float


class Events(NamedTuple):
    timings: Ints  # (timings, COLUMNS)
    first: Array  # where the events begin, for each timing, minute and kind
    events: Array
    used: Array  # how many timings, rows of `first` and events there are
    # These are for making a timing's events.
    unsorted: Array
    keys: Array
    kept: Array  # (stops + zones, 3): the timing, minute and price of the last catch that was kept


def costs_of(system: TransitSystem, weights: Weights) -> Costs:
    """Travellers are ready in the middle of a minute, and those who transfer on a whole one."""
    stops, access = len(system.schedule.stops.ids), system.zones.access
    tails, end, seconds = usual_transfers(system, weights)
    is_origin = system.zones.demand.sum(axis=1)[access.start] > 0
    start = np.append(tails, stops + access.start[is_origin]).astype(np.int64)
    end = np.append(end, access.end[is_origin])
    minutes = np.append(seconds / 60, access.minutes[is_origin])
    order = np.argsort(end, kind="stable")
    order = order[minutes[order] * weights.walking < weights.longest]
    whole = np.ceil(minutes + 0.5 * (start >= stops) - _ROUNDING).astype(np.int64)[order]
    walks = WalksTo(
        end[order].searchsorted(np.arange(stops + 1)),
        start[order],
        whole,
        minutes[order] * (weights.walking - weights.waiting),
    )
    margins = np.array([max(1, round(seconds / 60)) for seconds in weights.margins])
    reach = int(whole.max(initial=0)), int(margins.max())
    return Costs(walks, stops, margins, *reach, float(weights.waiting), float(weights.transfer))


def new_events(size: int, starts: int) -> Events:
    """With room for so many events, and for walks from so many stops and zones."""
    return Events(
        timings=np.zeros((size // 8, COLUMNS), np.int64),
        first=np.zeros(size, np.int32),
        events=np.zeros(size, EVENT),
        used=new_counters(timings=np.int64, rows=np.int64, events=np.int64),
        unsorted=np.zeros(size, EVENT),
        keys=np.zeros(size, np.int32),
        kept=np.full((starts, 3), -1.0),
    )


@kernel
def add_timing(pool: Events, costs: Costs, calls: Ints) -> int:
    """Its number, or -1 if there is no room.

    `calls` has five rows: the stops, the arrivals, the departures, and whether one may board and
    whether one may alight.
    """
    used, length = pool.used[0], calls.shape[1]
    rows, most = KINDS * (costs.lead + calls[1, length - 1] + costs.trail + 1), 0
    for stop in calls[0]:
        most += 1 + len(costs.margins) + costs.walks.first[stop + 1] - costs.walks.first[stop]
    is_full = used.rows + rows + 2 > len(pool.first) or used.events + most > len(pool.events)
    if is_full or used.timings == len(pool.timings):
        return -1
    count = _list_catches(pool, costs, calls, _list_rides(pool, costs, calls))

    first = pool.first[used.rows : used.rows + rows + 2]  # a counting sort, which keeps the order
    first[:] = 0
    first[0] = first[1] = used.events
    for at in range(count):
        first[pool.keys[at] + 2] += 1
    for row in range(2, rows + 2):
        first[row] += first[row - 1]
    for at in range(count):
        pool.events[first[pool.keys[at] + 1]] = pool.unsorted[at]
        first[pool.keys[at] + 1] += 1

    timing = pool.timings[used.timings]
    timing[CALLS], timing[MINUTES], timing[FIRST_ROW] = length, calls[1, length - 1], used.rows
    timing[ORIGIN], timing[DESTINATION] = calls[0, 0], calls[0, length - 1]
    used.timings, used.rows, used.events = (
        used.timings + 1,
        used.rows + rows + 2,
        used.events + count,
    )
    return int(used.timings - 1)


@inline
def _put(pool: Events, at: int, key: int, event: tuple[int, int, float, float]) -> int:
    own = pool.unsorted[at]
    pool.keys[at] = key
    own.call, own.target, own.cost, own.second_cost = event
    return at + 1


@inline
def _list_rides(pool: Events, costs: Costs, calls: Ints) -> int:
    """For each hop, the last first: the ride, and a look for a transfer at each margin."""
    count, last = 0, calls.shape[1] - 1
    for call in range(last - 1, -1, -1):
        leaves, comes, drops_off = calls[2, call], calls[1, call + 1], calls[4, call + 1]
        alighting = (1 - costs.waiting) * (comes - leaves) + costs.transfer if drops_off else NEVER
        staying = (1 - costs.waiting) * (calls[2, call + 1] - leaves) if call + 1 < last else NEVER
        key = KINDS * (costs.lead + leaves) + RIDE
        count = _put(pool, count, key, (call, call, alighting, staying))
        for at in range(len(costs.margins) - 1 if drops_off else -1, -1, -1):
            key = KINDS * (costs.lead + comes + costs.margins[at]) + ALIGHT
            arriving, adds = costs.waiting * comes - costs.transfer, at + 1 < len(costs.margins)
            count = _put(pool, count, key, (call, calls[0, call + 1], arriving, 1.0 * adds))
    return count


@inline
def _list_catches(pool: Events, costs: Costs, calls: Ints, count: int) -> int:
    """As in `routing.catching`, a stop is left out if an earlier one would do as well."""
    walks, timing = costs.walks, pool.used[0].timings
    for call in range(calls.shape[1] - 1):
        stop, leaves = calls[0, call], calls[2, call]
        for walk in range(walks.first[stop], walks.first[stop + 1] if calls[3, call] else 0):
            start, minute = walks.start[walk], leaves - walks.minutes[walk]
            price, kept = walks.cost[walk] + (costs.waiting - 1) * leaves, pool.kept[start]
            if kept[0] == timing and minute <= kept[1] and price >= kept[2]:
                continue
            kept[0], kept[1], kept[2] = timing, minute, price
            kind, target = (CATCH, start) if start < costs.stops else (BOARD, start - costs.stops)
            key = KINDS * (costs.lead + minute) + kind
            count = _put(pool, count, key, (call, target, walks.cost[walk], 0.0))
    return count
