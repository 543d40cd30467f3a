"""`Counts`: a usual day's boardings and alightings, by the stops and the routes of a feed."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from distsolve.core.errors import InputError, counted, some
from distsolve.formats.boardings.days import course_of, usual_day
from distsolve.formats.boardings.matching import (
    NO_ROUTE,
    StopSet,
    match_routes,
    match_stops,
)
from distsolve.formats.boardings.table import read_count_table
from distsolve.formats.options import ReadOptions
from distsolve.formats.tabular.columns import simplify
from distsolve.formats.tabular.table import Table
from distsolve.kernels.arrays import Array, Floats, Ints
from distsolve.transit.estimation.sampling import Counters
from distsolve.transit.network.network import describe_ids
from distsolve.transit.routing.system import TransitSystem
from distsolve.transit.schedule.day import ServiceDay

ALL_STOPS = -1


class Count(NamedTuple):
    is_alighting: bool
    stop: int  # the first of those that were counted together, or `ALL_STOPS`
    route: int  # its number, or `NO_ROUTE` for all


@dataclass(frozen=True, eq=False)
class Counts:
    file: str
    passengers: Mapping[Count, float]
    first_of: Ints  # for each stop, the first of those that were counted together with it
    route_numbers: Mapping[str, int]
    gates: Ints  # as in `Counters`
    course: Floats | None  # as `course_of` gives it
    unmatched: float  # the percentage of the boardings that found no stop or route

    def counters(self, system: TransitSystem) -> Counters:
        """A count of one route at a stop comes before one of all the route's stops."""
        connections, index = system.connections, {own: at for at, own in enumerate(self.passengers)}
        route = np.array([self.route_numbers[trip.route] for trip in system.trips])[
            connections.trip
        ]

        def at_calls(is_alighting: bool, stop: Array) -> Ints:
            size = len(self.route_numbers)
            calls, which = np.unique(self.first_of[stop] * size + route, return_inverse=True)
            keys = (
                [
                    (is_alighting, *own)
                    for own in ((stop, NO_ROUTE), (stop, line), (ALL_STOPS, line))
                ]
                for stop, line in zip(*np.divmod(calls, size), strict=True)
            )
            found = [next((index[Count(*key)] for key in own if key in index), -1) for own in keys]
            return np.array(found)[which]

        ends = at_calls(False, connections.tail), at_calls(True, connections.head)
        return Counters(*ends, self.gates, len(index))


def read_counts(
    given: object, day: ServiceDay, place: Ints, options: ReadOptions, notes: list[str]
) -> Counts:
    table = read_count_table(given, day.date, options, notes)
    table, values = usual_day(table, day, match_routes(table, day)[0].clip(NO_ROUTE), notes)
    (route, numbers), (named, how) = match_routes(table, day), match_stops(table, day, place)
    values = {own: counts for own, counts in values.items() if np.nansum(counts)}
    course = course_of(table, np.nan_to_num(values["boardings"]), day, notes)
    expansion = _for_all_trips(table, route, numbers, day, course, notes)
    values = {own: counts * expansion for own, counts in values.items()}

    stops = _whole_places(table, named, day, place, notes)
    first_of = _counted_together(stops, len(day.stops.ids))
    stop = np.array([first_of[own[0]] if own else ALL_STOPS for own in stops])
    is_placed = np.array([any(own) for own in zip(*map(table.texts, ("stop", "lat")), strict=True)])
    is_used = _finest(is_placed, stop, route, table.name, notes)
    patterns = {(numbers[trip.route], trip.stops) for trip in day.running}
    calls = {
        (at, line) for line, own in patterns for at in (ALL_STOPS, *first_of[list(own)].tolist())
    }
    is_found = np.array(
        [
            own in calls if own[1] != NO_ROUTE else own[0] != ALL_STOPS
            for own in zip(stop.tolist(), route.tolist(), strict=True)
        ]
    ) & (is_placed == (stop != ALL_STOPS))
    lost = _share_lost(table, np.nan_to_num(values["boardings"]) * is_used, is_found, route)
    _check_and_note(table, lost, how, day, options.max_dropped, notes)

    passengers, rows = dict[Count, float](), np.flatnonzero(is_used & is_found)
    for name, counts in values.items():
        for row in rows[~np.isnan(counts[rows])].tolist():
            key = Count(name == "alightings", int(stop[row]), int(route[row]))
            passengers[key] = passengers.get(key, 0.0) + float(counts[row])
    gates = _gates(table, day, first_of, stop[rows][route[rows] == NO_ROUTE], notes)
    return Counts(
        table.name, dict(sorted(passengers.items())), first_of, numbers, gates, course, lost[0]
    )


def _for_all_trips(
    table: Table,
    route: Ints,
    numbers: Mapping[str, int],
    day: ServiceDay,
    course: Floats | None,
    notes: list[str],
) -> Floats:
    """Counters are often on only some of the buses. A route's other trips are taken to be alike."""
    if "trip" not in table.columns or (route < 0).all():
        return np.ones(len(table))
    trips = day.running
    if course is not None:
        trips = [own for own in trips if np.isfinite(course[own.start // 60 :][:1]).all()]
    running = Counter(numbers[trip.route] for trip in trips)
    seen = Counter(own for own, _ in set(zip(route.tolist(), table.texts("trip"), strict=True)))
    factors = {own: running[own] / seen[own] if running[own] else 1.0 for own in seen}
    if changed := [own for own in seen if abs(factors[own] - 1) > 0.01]:
        notes.append(
            f"{table.name} has {counted(sum(map(seen.__getitem__, changed)), 'trip')} of "
            f"{counted(len(changed), 'route')}, where {sum(map(running.__getitem__, changed)):,} "
            "run. Their counts were scaled to those."
        )
    return np.array([factors[own] for own in route.tolist()])


def _whole_places(
    table: Table, rows: Sequence[StopSet], day: ServiceDay, place: Ints, notes: list[str]
) -> Sequence[StopSet]:
    """A table that names only one stop of nearly every place has the counts of whole places.

    That is usual for stations whose platforms the feed lists as stops of their own.
    """
    named, members = set[int]().union(*rows), defaultdict[int, list[int]](list)
    for stop in day.served_stops:
        members[place[stop]].append(stop)
    shared = [own for own in members.values() if len(own) > 1 and not named.isdisjoint(own)]
    partly = [own for own in shared if len(named.intersection(own)) == 1]
    if not partly or len(partly) < 0.9 * len(shared) or "direction" in table.columns:
        return rows
    notes.append(
        f"{table.name} names only one of the stops at {counted(len(partly), 'place')}, such as "
        f"{day.stops.name_of(partly[0][0])}, so its count is taken to be of all. --merge-within 0 "
        "keeps them apart."
    )
    whole: dict[StopSet, StopSet] = {(stop,): tuple(own) for own in partly for stop in own}
    return [whole.get(own, own) for own in rows]


def _counted_together(rows: Sequence[StopSet], stops: int) -> Ints:
    pairs = np.array([(own[0], stop) for own in set(rows) for stop in own], int).reshape(-1, 2)
    joined = csr_array((np.ones(len(pairs)), tuple(pairs.T)), (stops, stops))
    _, first, part = np.unique(connected_components(joined, False)[1], True, True)
    return np.asarray(first[part])


def _finest(is_placed: Array, stop: Ints, route: Ints, file: str, notes: list[str]) -> Array:
    """The rows to use, where some are sums of others. No passenger may be counted twice."""
    of_all_routes = is_placed & (route == NO_ROUTE)
    is_used = is_placed & (of_all_routes | ~np.isin(stop, stop[of_all_routes & (stop >= 0)]))
    if not of_all_routes.any():
        whole_routes = ~is_placed & (route != NO_ROUTE)
        # A few stops' counts beside the route's say less than the route's own.
        for own in np.unique(route[whole_routes & (route >= 0)]).tolist():
            if len(set(stop[is_placed & (route == own)].tolist())) > 2:
                whole_routes &= route != own
            else:
                is_used &= route != own
        if routes := len(set(route[whole_routes].tolist())):
            notes.append(
                f"{file} has only the totals of {counted(routes, 'route')}, and no counts at their "
                "stops. So where along them people board is assumed."
            )
        is_used |= whole_routes
    if not is_used.any():
        raise InputError(f"{file} has no row with a stop or a route. Add those.")
    if idle := int(np.sum(~is_used)):
        notes.append(f"{file}: {counted(idle, 'row')} left out, which overlap the others.")
    return np.asarray(is_used)


def _share_lost(table: Table, boardings: Floats, is_found: Array, route: Ints) -> tuple[float, str]:
    """The percentage of the boardings that are in rows which weren't found, and the largest."""
    rows = np.flatnonzero(~is_found & (boardings > 0))
    largest = table.rows(rows[np.argsort(-boardings[rows], kind="stable")][:1000])
    named = (
        " on route ".join(filter(None, (stop or (lat and f"line {line}"), own)))
        if stop or lat
        else f"route {own}"
        for stop, lat, own, line in zip(
            *map(largest.texts, ("stop", "lat", "route")), largest.lines, strict=True
        )
    )
    share = float(100 * boardings[rows].sum() / (boardings.sum() or 1))
    return share, some(list(dict.fromkeys(named)), 4)


def _check_and_note(
    table: Table, lost: tuple[float, str], how: str, day: ServiceDay, most: float, notes: list[str]
) -> None:
    share, largest = lost
    what = "stop" + " and route" * any(table.cells("route").texts)
    words = f"{share:.3g} % of the boardings found no {what} that is served on {day.date}"
    if share > 100 * most + 1e-9 or share > 99.99:
        raise InputError(
            f"{table.name}: {words} ({largest}). The stops of {day.schedule.name} go by id, code, "
            f"name or position, and {describe_ids(tuple(day.stops.ids))}. Check that the counts "
            "are of this feed, or name the column with --columns boardings.stop=NAME."
            + f" To go on without them, give --max-dropped {math.ceil(share) / 100:g}."
            * (share < 99)
        )
    matched = f"stops were matched by {how}, and " * bool(how)
    notes.append(f"{table.name}: {matched}{words}" + f" ({largest})" * bool(share) + ".")


def _gates(table: Table, day: ServiceDay, first_of: Ints, stops: Ints, notes: list[str]) -> Ints:
    """Entries and exits are counted at the gates, and so are a metro station's passengers."""
    has_gates = np.isin(first_of, stops)
    if "entr" not in simplify(table.headers.get("boardings", "")):
        others = {own.stops for own in day.running if day.mode_of(own) != "metro"}
        has_gates &= ~np.isin(first_of, first_of[[stop for own in others for stop in own]])
    if stations := len(set(first_of[has_gates].tolist())):
        notes.append(
            f"{table.name}: the counts of {counted(stations, 'station')} are taken to be of "
            "entries and exits, without those who change trains there."
        )
    return np.where(has_gates, first_of, -1)
