"""The zones of an estimate from counts, and the prior size of each pair of them."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from distsolve.core.errors import InputError, counted
from distsolve.formats.boardings.counts import ALL_STOPS, Counts
from distsolve.formats.networks.pairs import Listing
from distsolve.formats.networks.zone_demand import ZonePoints
from distsolve.formats.options import ReadOptions
from distsolve.formats.osm.streets import Streets
from distsolve.formats.town import Town, town_with_walks, zone_reader
from distsolve.kernels.arrays import Array, Floats, Ints
from distsolve.transit.estimation.catchments import catchment_points
from distsolve.transit.network.zones import MOST_ZONES
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.streets.earth import in_space

_BESIDE_A_PATH = 60  # metres, within which people are taken to live
_WALKS_AWAY = 3  # a zone that is more longest walks from every stop is no part of the town
_OTHER_ERRANDS = 0.2  # the share of the trips that aren't between a home and a job


def around_the_stops(
    counts: Counts,
    days: Sequence[ServiceDay],
    place: Ints,
    options: ReadOptions,
    streets: Streets | None,
    notes: list[str],
) -> tuple[Town, Array]:
    stops, served = days[0].stops, np.array(days[0].served_stops)
    places, of_stop = np.unique(place[served], return_inverse=True)
    passengers = np.bincount(of_stop, _passengers_at_stops(counts, days[0])[served])
    # Of too many, the busiest stand for their neighbours too.
    used = np.sort(
        np.argsort(-passengers, kind="stable")[: min(MOST_ZONES, np.sum(passengers > 0))]
    )
    is_habitable = partial(streets.is_near_a_path, metres=_BESIDE_A_PATH) if streets else None
    centres = stops.position[places]
    position, own = catchment_points(centres, used, options.access_within, is_habitable)
    if streets:  # a point may lie across a river from its stop
        walks = streets.access(position, centres, options.access_within, options.walk_speed)
        is_astray = ~np.isin(np.arange(len(own)), walks.start[walks.end == own[walks.start]])
        position[is_astray] = centres[own[is_astray]]
    each = len(own) // len(used)
    ids = tuple(f"{stops.ids[places[stop]]}-{at % each + 1}" for at, stop in enumerate(own))
    notes.append(
        f"The trips of {counted(len(used), 'stop')} are spread over {len(ids):,} places from "
        "which people walk to them. With --zones, your own are used."
    )
    listing, tables = (
        Listing("zone", ids, counts.file, {}),
        zone_reader(days[0], options, notes).tables,
    )
    town = town_with_walks(days, listing, position, tables, options, streets, notes)
    return town, np.outer(passengers[own], passengers[own])


def _passengers_at_stops(counts: Counts, day: ServiceDay) -> Floats:
    """A first guess. A count that is of several stops is shared among them by their calls."""
    passengers, calls = np.zeros(len(day.stops.ids)), dict[int, Floats]()
    for trip in day.running:
        own = calls.setdefault(counts.route_numbers[trip.route], np.zeros(len(passengers)))
        np.add.at(own, list(trip.stops), 1)
    everywhere = np.sum(list(calls.values()), axis=0)
    for (_, stop, route), count in counts.passengers.items():
        shares = calls[route] if stop == ALL_STOPS else everywhere * (counts.first_of == stop)
        passengers += count * shares / shares.sum()
    return passengers


def given_zones(
    days: Sequence[ServiceDay], options: ReadOptions, streets: Streets | None, notes: list[str]
) -> tuple[Town, Array]:
    reader = zone_reader(days[0], options, notes)
    listing, position = reader.listed_zones()
    assert listing
    weights, is_near = reader.weights(), np.ones(len(listing.ids), bool)
    if position is not None and reader.tables.access is None:
        has_someone = np.any(list(weights.values()), axis=0) if weights else False
        is_near = _near_a_stop(position, reader.tables.shapes, days, options)
        if not is_near.any():
            raise InputError(
                f"no zone of {listing.source} is near a stop of {days[0].schedule.name}. Check "
                "that it is the right feed, and that lat and lon aren't swapped."
            )
        if far := int(np.sum(~is_near & ~np.isnan(position[:, 0]))):
            notes.append(f"{listing.source}: {counted(far, 'zone')} left out, far from every stop.")
        is_missed = np.isnan(position).any(axis=1) & has_someone  # `points` refuses those
        position, is_near = np.where(is_near[:, None], position, np.nan), is_near | is_missed
    points = reader.points(listing, position, is_near)
    town = town_with_walks(days, *points[:2], reader.tables, options, streets, notes)
    about = f"their {' and '.join(weights)}" if weights else "all alike"
    notes.append(
        f"The estimate starts from the zones of {listing.source}, {'by ' * bool(weights)}{about}."
    )
    has_a_stop = town.system_of(days[0], days[0].running).zones.nearest_stop >= 0
    return town, _sizes(list(weights.values()), points, has_a_stop)


def _near_a_stop(
    position: Array, shapes: Array | None, days: Sequence[ServiceDay], options: ReadOptions
) -> Array:
    stops = np.vstack([day.stops.position[day.served_stops] for day in days])
    metres = KDTree(in_space(stops)).query(in_space(np.nan_to_num(position)))[0]
    is_near = metres <= _WALKS_AWAY * options.access_within
    if shapes is not None:
        import shapely

        is_near[shapely.STRtree(shapes).query(shapely.points(stops[:, ::-1]), "within")[1]] = True
    return np.asarray(is_near & ~np.isnan(position).any(axis=1))


def _sizes(weights: Sequence[Floats], points: ZonePoints, has_a_stop: Array) -> Array:
    """A zone with no one in it may still be counted, as a station or a park is."""
    shares = [own[points.row] / points.siblings for own in weights if own[points.row].any()]
    shares = [own / own.sum() for own in shares or [has_a_stop / points.siblings]]
    commuting, anyone = np.outer(shares[0], shares[-1]), (shares[0] + shares[-1]) / 2
    anyone += has_a_stop * 0.1 / len(anyone)
    return (1 - _OTHER_ERRANDS) * (commuting + commuting.T) / 2 + _OTHER_ERRANDS * np.outer(
        anyone, anyone
    )
