"""Grouping a day's trips by their routes and stops. Each group is a line of the instance."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsolve.formats.gtfs.day import Day
from distsolve.formats.gtfs.places import Places, merged_calls
from distsolve.formats.gtfs.trips import Trip
from distsolve.kernels.arrays import Ints


@dataclass(frozen=True, eq=False)
class PatternTrips:
    name: str
    route: str
    places: tuple[int, ...]
    picks_up: NDArray[np.bool_]
    drops_off: NDArray[np.bool_]
    trips: list[Trip]  # as published, in the order of their starts
    arrives: Ints  # (trips, places) like the next three
    departs: Ints
    arrival_stop: Ints  # the platform, as a row of stops.txt
    departure_stop: Ints


class Call(NamedTuple):
    line: int  # a position among the patterns
    at: int  # a position among its places


def find_patterns(day: Day, places: Places) -> list[PatternTrips]:
    """A second bus that leaves together with the first gets a pattern of its own."""
    groups: dict[object, list[Trip]] = defaultdict(list)
    together: Counter[object] = Counter()
    for trip, merged in places.trips.items():
        calls = (each.tobytes() for each in (merged.stops, merged.picks_up, merged.drops_off))
        key = day.route_of[trip.row], *calls
        together[key, trip.start] += 1
        groups[key, together[key, trip.start]].append(trip)

    def order(trips: list[Trip]) -> tuple[int, str, int, int]:
        """It mustn't depend on times, or a retimed feed would get other syncs."""
        route = day.route_of[trips[0].row]
        return len(route), route, -len(trips), min(trip.row for trip in trips)

    patterns, numbers = [], Counter[str]()
    for trips in sorted(groups.values(), key=order):
        route, merged_trips = day.route_of[trips[0].row], [places.trips[trip] for trip in trips]
        numbers[route] += 1
        stops = np.array([trip.stops[np.array(merged_calls(places.place, trip))] for trip in trips])
        patterns.append(
            PatternTrips(
                name=f"{day.route_names[route]} ({numbers[route]})",
                route=route,
                places=tuple(merged_trips[0].stops.tolist()),
                picks_up=merged_trips[0].picks_up,
                drops_off=merged_trips[0].drops_off,
                trips=trips,
                arrives=np.array([trip.arrives for trip in merged_trips]),
                departs=np.array([trip.departs for trip in merged_trips]),
                arrival_stop=stops[:, 0],
                departure_stop=stops[:, 1],
            )
        )
    return patterns
