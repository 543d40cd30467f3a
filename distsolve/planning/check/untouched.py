"""Whether all that a plan wasn't asked to change has come through."""

import datetime
from collections.abc import Collection, Iterator, Mapping
from functools import cache

from distsolve.formats.gtfs.edit import Row
from distsolve.planning.check.plain_feed import PlainFeed, says_1

_DAYS_AROUND = 2000  # that are compared, on each side of the plan's
_DEFINED_IN = {
    "agency_id": ["agency"],
    "attribution_id": ["attributions"],
    "block_id": ["trips"],
    "fare_id": ["fare_attributes"],
    "leg_group_id": ["fare_leg_rules"],
    "network_id": ["networks", "routes"],
    "route_id": ["routes"],
    "service_id": ["calendar", "calendar_dates"],
    "shape_id": ["shapes"],
    "stop_id": ["stops"],
    "trip_id": ["trips"],
    "zone_id": ["stops"],
}
_OTHER_NAMES = {
    "origin_id": "zone_id",
    "destination_id": "zone_id",
    "contains_id": "zone_id",
    "parent_station": "stop_id",
}
_TRANSLATED = {"stop_times": "trip_id"} | {
    f"{noun}s": f"{noun}_id" for noun in ("attribution", "route", "stop", "trip")
}
_CHECKED_OTHERWISE = "trips", "stop_times", "frequencies"
_THE_PUBLISHERS = "agency", "feed_info"


def untouched_faults(
    written: PlainFeed, source: PlainFeed, days: Collection[datetime.date], today: Collection[str]
) -> Iterator[str]:
    """A sentence for each fault. On its `days`, the plan may replace the trips of `today`."""
    yield from _of_days(written, source, set(days), today)
    yield from _of_files(written, source)
    yield from _of_fares(written, source, {source.trips[trip]["route_id"] for trip in today})


def _of_days(
    written: PlainFeed, source: PlainFeed, days: set[datetime.date], today: Collection[str]
) -> Iterator[str]:
    """Other days have exactly the source's trips, and the plan's days all that it can't replace.

    It can replace a trip with the times of one of `today`, and a garage run.
    """
    replaceable = {run for trip in today for run in source.runs(trip)}

    @cache
    def must_stay(trip: str) -> bool:
        runs = set(source.runs(trip))
        return not runs or (not runs <= replaceable and _can_carry(source, trip))

    first = max(source.span[0].toordinal(), min(days).toordinal() - _DAYS_AROUND)
    last = min(source.span[1].toordinal(), max(days).toordinal() + _DAYS_AROUND)
    dates = map(datetime.date.fromordinal, range(last, first - 1, -1))
    kinds = {(source.services_on(day), written.services_on(day), day in days): day for day in dates}
    same = {
        trip
        for trip in source.trips.keys() & written.trips
        if _whole(source, trip) == _whole(written, trip)
    }
    for (before, after, is_planned), day in kinds.items():
        old, new = source.trips_of(before), written.trips_of(after)
        if is_planned:
            old = set(filter(must_stay, old - (new & same)))
        elif new - old:
            yield f"on {day}, which isn't planned, trip {min(new - old)} is added"
        if lost := old - (new & same):
            yield (
                f"on {day}, trip {min(lost)} isn't the plan's to change, but is missing or changed"
            )


def _whole(feed: PlainFeed, trip: str) -> object:
    """All that is said of a trip, but for its days."""
    return (
        _filled(feed.trips[trip] | {"service_id": ""}),
        feed.stop_times[trip],
        feed.frequencies[trip],
    )


def _can_carry(feed: PlainFeed, trip: str) -> bool:
    calls = feed.in_order(trip)
    first = next((at for at, row in enumerate(calls) if not says_1(row, "pickup_type")), len(calls))
    return any(not says_1(row, "drop_off_type") for row in calls[first + 1 :])


def _filled(row: Row) -> frozenset[tuple[str, str]]:
    return frozenset(cell for cell in row.items() if cell[1])


def _of_files(written: PlainFeed, source: PlainFeed) -> Iterator[str]:
    """No row names what is gone, and no other row is lost."""

    def defined(feed: PlainFeed, column: str) -> set[str]:
        return set().union(*(feed.files[table].ids(column) for table in _DEFINED_IN[column]))

    gone = {column: defined(source, column) - defined(written, column) for column in _DEFINED_IN}
    old, new = source.files.feed.files, written.files.feed.files
    for name in old.keys() - set(source.files.names.values()):
        if name not in new or new[name]() != old[name]():
            yield f"{name} is missing or changed"
    for table, name in list(source.files.names.items()):
        columns = {
            column: kind for column in source.files[table].columns if (kind := _kind(column))
        }
        if (
            any(gone[kind] & written.files[table].ids(column) for column, kind in columns.items())
            or table == "translations"
        ):
            for row in written.files[table].rows():
                yield from (f"{name} names {cell}, which is gone" for cell in _gone_in(row, gone))
        is_same = name in new and name in old and new[name]() == old[name]()
        if is_same or table in (*_CHECKED_OTHERWISE, *_THE_PUBLISHERS):
            continue
        rows = set(map(_filled, written.files[table].rows()))
        for row in source.files[table].rows():
            if _filled(row) not in rows and not any(_gone_in(row, gone)):
                yield f"{name} has lost its row {','.join(row.values())}"


def _kind(column: str) -> str | None:
    """Such as "trip_id" for "from_trip_id"."""
    kinds = (kind for kind in _DEFINED_IN if f"_{column}".endswith(f"_{kind}"))
    return next(kinds, _OTHER_NAMES.get(column))


def _gone_in(row: Row, gone: Mapping[str, set[str]]) -> Iterator[str]:
    for column, cell in row.items():
        kind = (
            _TRANSLATED.get(row.get("table_name", "")) if column == "record_id" else _kind(column)
        )
        if kind and cell in gone[kind]:
            yield cell


def _of_fares(written: PlainFeed, source: PlainFeed, routes: Collection[str]) -> Iterator[str]:
    """No fare is left without its rules, and no new line without what every old route has."""
    ruled = source.files["fare_rules"].ids("fare_id") - written.files["fare_rules"].ids("fare_id")
    for fare in sorted(ruled & written.files["fare_attributes"].ids("fare_id")):
        yield f"fare {fare} has lost its rules, and so holds for every trip"
    new = written.files["routes"].ids("route_id") - source.files["routes"].ids("route_id")
    for table in ("fare_rules", "route_networks"):
        if source.files[table].ids("route_id").issuperset(routes):
            for route in sorted(new - written.files[table].ids("route_id")):
                yield f"route {route} has no row in {table}.txt"
