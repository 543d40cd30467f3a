"""A feed's network as buses drive it. No stops are merged, so each side of a street has its own.

A hop is the way from one stop of a trip to its next. The links are the hops of the chosen routes.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from distsolve.core.errors import InputError
from distsolve.formats.gtfs.day import Day
from distsolve.formats.gtfs.network import main_agency, places_with_demand
from distsolve.formats.gtfs.places import find_places
from distsolve.formats.gtfs.trips import Trip
from distsolve.formats.gtfs.write import Journey
from distsolve.formats.networks.walks import kept_walks
from distsolve.formats.options import ReadOptions
from distsolve.kernels.arrays import Ints
from distsolve.transit.network.network import Network, check_size
from distsolve.transit.network.zones import Walks, Zones, sorted_walks, straight_walks
from distsolve.transit.streets.earth import Degrees, in_space

_FASTEST = 25  # metres a second, along the straight line
_SHORTEST_SECONDS = 5


def served_stops(day: Day) -> Ints:
    """The rows of stops.txt that are the network's stops."""
    return np.unique(np.concatenate([trip.stops for trip in day.running]))


def journeys_of(day: Day, trips: Iterable[Trip]) -> list[Journey]:
    """Two calls in a row at one stop become one, unless the trip has no others."""
    served, directions, journeys = served_stops(day), day.listing.texts("direction_id"), []
    for trip in trips:
        own = np.flatnonzero(np.diff(trip.stops, prepend=-1))
        own = own if len(own) > 1 else own.repeat(2)
        stops = tuple(served.searchsorted(trip.stops[own]).tolist())
        seconds = [*trip.departs[own[:-1]].tolist(), trip.end]
        direction = int(directions[trip.row] == "1")
        journeys.append(Journey(day.route_of[trip.row], direction, 0, stops, seconds, trip))
    return journeys


def network_of_hops(day: Day, options: ReadOptions) -> Network:
    """The demand is read for stop places, as by any other command. People walk to the stops."""
    places, served = find_places(day, options.merge_within), served_stops(day)
    if options.walks is None:
        options = replace(options, walks="estimate")
    merged, position = places_with_demand(day, places, options), day.stops.position[served]
    assert merged.zones
    check_size(len(served), len(merged.zones.ids))
    number_of = {day.stops.row_of[str(stop)]: at for at, stop in enumerate(merged.stops)}
    place = np.array([number_of.get(each, -1) for each in places.place[served].tolist()])
    zones = _at_stops(merged.zones, place, position, options)
    links = _mean_minutes(journeys_of(day, filter(day.is_chosen, day.running)), position)
    if not links:
        raise InputError(f"{day.feed.location}: no chosen trip has two different stops.")
    origins, demand = zones.at_nearest_stops(len(served))
    return Network(
        name=merged.name,
        stops=tuple(day.stops.ids[row] for row in served),
        terminal=np.ones(len(served), bool),
        position=position,
        links=np.array(list(links), np.int32),
        minutes=np.array(list(links.values())),
        origins=origins,
        demand=demand,
        notes=tuple(day.feed.notes),
        names=tuple(day.stops.names[row] for row in served),
        estimated=merged.estimated,
        source={"agency": main_agency(day)},
        zones=zones,
    )


def _mean_minutes(journeys: Iterable[Journey], position: Degrees) -> dict[tuple[int, int], float]:
    """Feeds round their times. A hop that seems to take none shares the next one's, by length."""
    points, times = in_space(position), defaultdict(list)
    for journey in journeys:
        metres = np.linalg.norm(np.diff(points[list(journey.stops)], axis=0), axis=1)
        along, seconds = np.append(0, np.cumsum(metres + 1)), np.array(journey.seconds)
        timed = np.flatnonzero(np.diff(seconds, prepend=-1))
        timed[-1] = len(seconds) - 1
        spread = np.diff(np.interp(along, along[timed], seconds[timed]))
        for ends, time in zip(pairwise(journey.stops), spread.tolist(), strict=True):
            times[ends].append(time)
    minutes = {}
    for (tail, head), own in sorted(times.items()):
        least = max(
            _SHORTEST_SECONDS, float(np.linalg.norm(points[tail] - points[head])) / _FASTEST
        )
        if tail != head:
            minutes[tail, head] = round(max(least, sum(own) / len(own))) / 60
    return minutes


def _at_stops(
    zones: Zones, place: NDArray[np.int64], position: Degrees, options: ReadOptions
) -> Zones:
    """Walks are estimated afresh for each stop. One that a table gives holds for a whole place."""
    stops = np.flatnonzero(place >= 0)
    members = csr_array((np.ones(len(stops)), (place[stops], stops)))

    def to_each_stop(walks: Walks) -> Walks:
        walk, stop = members[walks.end].nonzero()
        return Walks(walks.start[walk], stop, walks.minutes[walk])

    if options.access is None and zones.position is not None:
        access = straight_walks(zones.position, position, options.access_within, zones.speed)
    else:
        access = sorted_walks(*to_each_stop(zones.access))
    if options.estimates_walks:
        walks = straight_walks(position, position, options.walk_within, zones.speed)
    else:
        each = np.unique(place[stops])
        start, end, minutes = zones.transfers
        listed = Walks(np.r_[start, each], np.r_[end, each], np.r_[minutes, 0.0 * each])
        start, end, minutes = to_each_stop(listed)
        end, start, minutes = to_each_stop(Walks(end, start, minutes))
        walks = sorted_walks(start, end, minutes)
    return replace(zones, access=access, transfers=kept_walks(walks, walks.start != walks.end))
