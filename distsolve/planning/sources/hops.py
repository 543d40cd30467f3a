"""A plan's network and today's service, either of which is made from the other.

A feed's network is as buses drive it. No stops are merged, so each side of a street has its own.
A hop is the way from one stop of a trip to its next. The links are the hops of the chosen routes.
"""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import InputError
from distsolve.formats.gtfs.feed import Feed
from distsolve.formats.gtfs.network import links_of, main_agency, places_with_demand
from distsolve.formats.networks.walks import at_stops, kept_walks
from distsolve.formats.options import ReadOptions
from distsolve.planning.publishing import stops_of
from distsolve.transit.network.lines import TimedLine
from distsolve.transit.network.network import Network, check_size
from distsolve.transit.network.written_lines import existing_lines
from distsolve.transit.schedule.calendar import Service
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.day_parts import DayPart
from distsolve.transit.schedule.schedule import Route, Schedule
from distsolve.transit.schedule.trips import CLOSED, REGULAR, Trip, public_calls


def network_of_hops(
    feed: Feed, day: ServiceDay, options: ReadOptions
) -> tuple[Network, ServiceDay]:
    """The network, and the day with its stops numbered as the network's are.

    The demand is read for stop places, as by any other command. People walk to the stops.
    """
    places, stops = day.places(options.merge_within), day.stops
    served = np.array(day.served_stops)
    if options.walks is None:
        options = replace(options, walks="estimate")
    merged, position = places_with_demand(day, places, options), stops.position[served]
    assert merged.zones
    check_size(len(served), len(merged.zones.ids))
    number_of = {stops.by_id[str(stop)]: at for at, stop in enumerate(merged.stops)}
    place = np.array([number_of.get(row, -1) for row in places.place[served].tolist()])
    zones, ids = at_stops(merged.zones, place, position, options), [stops.ids[at] for at in served]
    names, source = tuple(stops.names[at] for at in served), {"agency": main_agency(feed, day)}
    network = replace(merged, stops=tuple(ids), position=position, names=names, zones=zones)
    network = replace(
        network, usual={}, lines=(), fixed_lines=(), source=source, notes=tuple(day.notes)
    )
    return on_hops(network, day)


def on_hops(network: Network, day: ServiceDay) -> tuple[Network, ServiceDay]:
    """Give a network that has a day's stops and demand the links that its chosen trips drive.

    No one walks to a stop that is closed, and no line ends at one.
    """
    day = replace(day, schedule=day.schedule.with_stops_first(list(map(str, network.stops))))
    if not (links := links_of(day, day.chosen_trips)):
        raise InputError(f"{day.schedule.name}: no chosen trip has two different stops.")

    def open_to(trips: Sequence[Trip]) -> NDArray[np.bool_]:
        return np.isin(np.arange(len(network.stops)), list(public_calls(trips)))

    zones, is_open = network.zones_or_stops, open_to(day.running)
    access, walks = zones.access, zones.transfers
    access = kept_walks(access, is_open[access.end])
    zones = replace(
        zones, access=access, transfers=kept_walks(walks, is_open[walks.start] & is_open[walks.end])
    )
    origins, demand = zones.at_nearest_stops(len(network.stops))
    network = replace(
        network, links=np.array(list(links), np.int32), minutes=np.array(list(links.values()))
    )
    terminal = open_to(day.chosen_trips)
    return replace(network, terminal=terminal, zones=zones, origins=origins, demand=demand), day


def day_of_network(network: Network, parts: Sequence[DayPart]) -> ServiceDay:
    """For a network that is no feed's. Any lines that it has run all day, at their headways."""
    lines = zip(existing_lines(network), network.lines, strict=True)
    named = ((own.name, TimedLine(line, own.headway)) for line, own in lines)
    routes, date = {line.name: Route(line.name) for line in network.lines}, datetime.date.today()
    calendar, trips = (
        {"": Service(added=(date.toordinal(),))},
        trips_of_lines(network, named, parts),
    )
    schedule = Schedule(network.name, stops_of(network), routes, trips, calendar)
    return ServiceDay(schedule, date, routes.keys(), [])


def trips_of_lines(
    network: Network, lines: Iterable[tuple[str, TimedLine]], parts: Sequence[DayPart]
) -> list[Trip]:
    """Each line comes with its route's id."""
    trips = []
    for route, (line, headway) in lines:
        for way, minutes in enumerate(line.minutes(network.link_minutes)):
            calls = range(len(minutes) + 1)
            pickup = bytes(REGULAR if line.picks_up(way, at) else CLOSED for at in calls)
            drop_off = bytes(REGULAR if line.drops_off(way, at) else CLOSED for at in calls)
            for start in np.arange(parts[0].start, parts[-1].end, headway):
                times = np.rint(60 * np.cumsum([start, *minutes])).astype(int)
                trips.append(
                    Trip("", route, line.patterns[way], times, times, pickup, drop_off, way)
                )
    return trips
