"""How far each trip of a feed may be moved, without breaking what the feed promises."""

from collections import defaultdict
from itertools import combinations, pairwise

from distsolve.core.errors import counted
from distsolve.formats.gtfs.day import Day
from distsolve.formats.gtfs.trips import Trip, index_of
from distsolve.formats.options import RetimeOptions


def shift_limits(day: Day, options: RetimeOptions) -> dict[int, float]:
    """The seconds by which each row of trips.txt may move, earlier or later.

    Two trips that must stay apart each get half of the room between them.
    """
    room = {trip.row: min(60 * options.max_shift, trip.arrives[0]) for trip in day.trips}

    def limit(trips: tuple[Trip, Trip], seconds: float) -> None:
        for trip in trips:
            if trip.row in room:
                room[trip.row] = min(room[trip.row], seconds / 2)

    listing, runs = day.listing, day.calendar.runs
    service, direction = listing.cells("service_id").codes, listing.texts("direction_id")
    block = listing.texts("block_id")
    ways, vehicles = defaultdict(list), defaultdict(list)
    for trip in day.around:
        if runs[service[trip.row], day.calendar.day]:
            way = day.route_of[trip.row], direction[trip.row], day.places.place[trip.stops[0]]
            ways[way].append(trip)
        if block[trip.row] and not trip.repeated:
            vehicles[block[trip.row]].append(trip)
    for pair in (pair for trips in ways.values() for pair in pairwise(trips)):
        limit(pair, options.flexibility * (pair[1].start - pair[0].start))
    for first, second in (pair for trips in vehicles.values() for pair in combinations(trips, 2)):
        stand = int(second.arrives[0] - first.departs[-1])
        near = stand < 120 * options.max_shift
        if near and (runs[service[first.row]] & runs[service[second.row]]).any():
            limit((first, second), max(stand, 0))

    fixed = room.keys() & {
        *_in_timed_transfers(day),
        *(each.row for each in day.trips if each.repeated),
    }
    if fixed:
        day.feed.notes.append(
            f"{counted(len(fixed), 'trip')} named in frequencies.txt or transfers.txt will not "
            "move."
        )
    if not vehicles:
        day.feed.notes.append(
            "The feed doesn't say which trips share a bus (block_id), so check the layovers."
        )
    return room | dict.fromkeys(fixed, 0.0)


def _in_timed_transfers(day: Day) -> list[int]:
    table = day.feed.optional_table("transfers.txt", "transfer_type", "from_trip_id to_trip_id")
    if table is None:
        return []
    rows = index_of(day.listing, "trip_id")
    return [
        row for side in ("from", "to") for row in table.look_up(f"{side}_trip_id", rows).tolist()
    ]
