"""Reading a table of the minutes that deadheads take."""

from collections.abc import Collection
from itertools import product

import numpy as np

from distsolve.core.errors import InputError
from distsolve.formats.networks.ids import require_rows
from distsolve.formats.networks.matrices import FROM, TO
from distsolve.formats.options import BlockOptions, ServiceOptions
from distsolve.formats.tabular.columns import Column
from distsolve.formats.tabular.given import given_table
from distsolve.kernels.arrays import Ints
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.streets.deadheads import SAME_PLACE_METRES, Deadheads, DrivingTimes

_COLUMNS = FROM, TO, Column("minutes", "travel_time time duration deadhead_time")
_LONGEST = 100_000  # minutes


def read_deadheads(
    day: ServiceDay,
    options: BlockOptions | ServiceOptions,
    roads: DrivingTimes | None = None,
    elsewhere: Collection[str] = (),
) -> Deadheads:
    """Between all stops. Those that have no position count as one far place.

    The table may also name the stops that other feeds have, which are `elsewhere`.
    """
    is_listed = options.empty_runs is not None
    listed = _listed(day, options, elsewhere) if is_listed else np.zeros((0, 3), np.int64)
    way = "follow the roads" if roads else f"be the straight line at {options.empty_speed:g} km/h"
    day.notes.append(
        f"A deadhead{' that is not listed' * is_listed} is taken to {way}, and to take no time "
        f"within {SAME_PLACE_METRES} m."
    )
    straight = Deadheads(np.nan_to_num(day.stops.position), options.empty_speed, listed)
    return straight.by_road(roads, day.stops.ids)


def _listed(
    day: ServiceDay, options: BlockOptions | ServiceOptions, elsewhere: Collection[str]
) -> Ints:
    """Rows of two stops and the seconds between them.

    A station stands for its platforms. A run that is listed in one direction only holds in both.
    """
    stops = day.stops
    table = given_table(options.empty_runs, "empty_runs", _COLUMNS, options, day.notes)
    require_rows(table)
    if foreign := dict.fromkeys(set(elsewhere) - stops.by_id.keys(), 0):
        table = table.rows(
            (table.look_up("from", foreign) < 0) & (table.look_up("to", foreign) < 0)
        )
    tails, heads = (table.look_up(column, stops.by_id) for column in ("from", "to"))
    for column, rows in ("from", tails), ("to", heads):
        table.require(column, rows >= 0, f"a stop_id in {stops.file}")
    minutes = table.numbers("minutes")
    table.require("minutes", minutes <= _LONGEST, f"at most {_LONGEST:,}")
    given: dict[tuple[int, int], int] = {}
    for row, ends in enumerate(zip(tails.tolist(), heads.tolist(), strict=True)):
        if given.setdefault(ends, time := round(60 * float(minutes[row]))) != time:
            raise InputError(f"{table.location(row)}: that run is listed twice. Keep one time.")
    seconds: dict[tuple[int, ...], int] = {}
    has_station = stops.station != np.arange(len(stops.ids))
    for ends in sorted(given, key=lambda ends: has_station[list(ends)].sum()):  # platforms last
        seconds |= dict.fromkeys(product(*(stops.members[stop] for stop in ends)), given[ends])
    termini = {trip.stops[end] for trip in day.running for end in (0, -1)}
    if not any(map(termini.issuperset, seconds)):
        day.notes.append(f"{table.name} has no run between two stops at which trips start or end.")
    seconds = {(head, tail): time for (tail, head), time in seconds.items()} | seconds
    return np.array([(*ends, time) for ends, time in seconds.items()], np.int64).reshape(-1, 3)
