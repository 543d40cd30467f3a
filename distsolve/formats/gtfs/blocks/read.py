"""A feed's trips as vehicle scheduling needs them: their termini, pools, links and empty runs."""

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np

from distsolve.core.errors import InputError, counted
from distsolve.formats.gtfs.day import Day
from distsolve.formats.gtfs.transfers import IN_SEAT, TransferRules
from distsolve.formats.gtfs.trips import Trip
from distsolve.formats.networks.ids import require_rows
from distsolve.formats.networks.matrices import FROM, TO
from distsolve.formats.options import BlockOptions, RetimeOptions
from distsolve.formats.tabular.cells import clock_text
from distsolve.formats.tabular.columns import Column
from distsolve.formats.tabular.given import given_table
from distsolve.kernels.arrays import Ints
from distsolve.transit.vehicles.schedule import Names, VehicleSchedule
from distsolve.transit.vehicles.trips import SAME_PLACE_METRES, EmptyRuns, Trips

_RUNS = FROM, TO, Column("minutes", "travel_time time duration deadhead_time")
_LONGEST_RUN = 100_000  # minutes


def unscheduled(
    day: Day, trips: Sequence[Trip], rules: TransferRules, options: BlockOptions | RetimeOptions
) -> VehicleSchedule:
    """Some trips of the day, in the order of their starts, with no layovers and no blocks yet.

    Each mode has vehicles of its own.
    """
    ends = np.array([[trip.stops[0], trip.stops[-1]] for trip in trips], np.int64).reshape(-1, 2)
    termini = np.unique(ends)
    routes = [day.routes[day.route_of[trip.row]] for trip in trips]
    pools = [route.id if options.no_interlining else route.mode for route in routes]
    links = [(first, second) for first, second, kind in rules.between_trips if kind >= IN_SEAT]
    timed = Trips(
        start=np.array([trip.start for trip in trips], np.int64),
        end=np.array([trip.end for trip in trips], np.int64),
        origin=termini.searchsorted(ends[:, 0]),
        destination=termini.searchsorted(ends[:, 1]),
        pool=np.unique(pools, return_inverse=True)[1],
        layover=np.zeros(len(trips), np.int64),
        successor=linked_successors(day, trips, links),
    )
    names = Names(
        trips=[_name_of(day, trip) for trip in trips],
        routes=[route.short_name or route.id for route in routes],
        blocks=[day.block_of[trip.row] * (not trip.repeated) for trip in trips],
        termini=[day.stops.label(stop) for stop in termini.tolist()],
    )
    listed = listed_runs(day, termini, options)
    runs = EmptyRuns(day.stops.position[termini], options.empty_speed, listed)
    day.feed.notes.append(
        f"An empty run{' that is not listed' * (options.empty_runs is not None)} is taken to be "
        f"the straight line at {options.empty_speed:g} km/h, and to take no time within "
        f"{SAME_PLACE_METRES} m."
    )
    return VehicleSchedule(timed, runs, names, [])


def _name_of(day: Day, trip: Trip) -> str:
    """A trip in frequencies.txt runs many times, so each run's name has its start."""
    return day.trip_ids[trip.row] + run_suffix(trip)


def run_suffix(trip: Trip) -> str:
    return f"_{clock_text(trip.start / 60).replace(':', '')}" if trip.repeated else ""


def linked_successors(day: Day, trips: Sequence[Trip], links: Iterable[tuple[int, int]]) -> Ints:
    at_row = {trip.row: at for at, trip in enumerate(trips) if not trip.repeated}
    pairs = {(at_row[a], at_row[b]) for a, b in links if a in at_row and b in at_row}
    in_order = sorted((a, b) for a, b in pairs if trips[a].end <= trips[b].start)
    successor = with_successors(np.full(len(trips), -1), in_order)
    if unmet := len(pairs) - int(np.sum(successor >= 0)):
        day.feed.notes.append(
            f"transfers.txt has {counted(unmet, 'link')} between trips that one bus can't follow "
            "in a day, as where vehicles couple or part. The blocks leave those out."
        )
    return successor


def with_successors(successor: Ints, turns: Iterable[tuple[int, int]]) -> Ints:
    """Add the turns that go forward, and that don't conflict with one that is there."""
    successor, taken = successor.copy(), set(successor.tolist())
    for before, after in turns:
        if before < after and successor[before] < 0 and after not in taken:
            successor[before] = after
            taken.add(after)
    return successor


def listed_runs(day: Day, termini: Ints, options: BlockOptions | RetimeOptions) -> Ints:
    """Rows of two termini and the seconds between them.

    A station stands for its platforms. A run that is listed in one direction only holds in both.
    """
    if options.empty_runs is None:
        return np.zeros((0, 3), np.int64)
    notes, stops = day.feed.notes, day.stops
    table = given_table(options.empty_runs, "empty_runs", _RUNS, options, notes)
    require_rows(table)
    tails, heads = (table.look_up(column, stops.row_of) for column in ("from", "to"))
    for column, rows in ("from", tails), ("to", heads):
        table.require(column, rows >= 0, f"a stop_id in {stops.file}")
    minutes = table.numbers("minutes")
    table.require("minutes", minutes <= _LONGEST_RUN, f"at most {_LONGEST_RUN:,}")
    given: dict[tuple[int, int], int] = {}
    for row, ends in enumerate(zip(tails.tolist(), heads.tolist(), strict=True)):
        if given.setdefault(ends, time := round(60 * float(minutes[row]))) != time:
            raise InputError(f"{table.location(row)}: that run is listed twice. Keep one time.")

    members: dict[int, list[int]] = {}
    for terminus, stop in enumerate(termini.tolist()):
        for named in {stop, int(stops.station[stop])}:
            members.setdefault(named, []).append(terminus)
    seconds: dict[tuple[int, ...], int] = {}
    has_station = stops.station != np.arange(len(stops.ids))
    for ends in sorted(given, key=lambda ends: has_station[list(ends)].sum()):  # platforms last
        pairs = product(*(members.get(stop, []) for stop in ends))
        seconds |= dict.fromkeys(pairs, given[ends])
    if not seconds:
        notes.append(f"{table.name} has no run between two stops at which trips start or end.")
    seconds = {(head, tail): time for (tail, head), time in seconds.items()} | seconds
    return np.array([(*ends, time) for ends, time in seconds.items()], np.int64).reshape(-1, 3)
