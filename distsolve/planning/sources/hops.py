"""A plan's network and today's service, either of which is made from the other.

A feed's network is as buses drive it. No stops are merged, so each side of a street has its own.
A hop is the way from one stop of a trip to its next. The links are the hops of the chosen routes.
"""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import InputError
from distsolve.formats.gtfs.feed import Feed
from distsolve.formats.gtfs.network import links_of, main_agency, places_with_demand
from distsolve.formats.networks.walks import at_stops, kept_walks, on_paths
from distsolve.formats.options import ReadOptions
from distsolve.formats.town import Town
from distsolve.kernels.arrays import Ints
from distsolve.planning.publishing import stops_of
from distsolve.planning.scenario.new_streets import UNTRIED
from distsolve.transit.network.lines import TimedLine
from distsolve.transit.network.network import Network, check_size
from distsolve.transit.network.written_lines import existing_lines
from distsolve.transit.schedule.calendar import Service
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.day_parts import DayPart
from distsolve.transit.schedule.schedule import Route, Schedule
from distsolve.transit.schedule.trips import CLOSED, REGULAR, Trip, public_calls

if TYPE_CHECKING:
    from distsolve.formats.osm.streets import Streets


def network_of_hops(
    feed: Feed,
    day: ServiceDay,
    options: ReadOptions,
    town: Town | None = None,
    streets: "Streets | None" = None,
    untried: Sequence[Mapping[str, Any]] = (),
) -> tuple[Network, ServiceDay]:
    """The network, and the day with its stops numbered as the network's are.

    Unless a `town` has it, the demand is read for stop places, as by any other command. People
    walk to the stops.
    """
    stops, options = day.stops, options.with_walks()
    new = {stops.by_id[hop[end]] for hop in untried for end in ("from", "to")}
    served = np.array([*day.served_stops, *sorted(new.difference(day.served_stops))])
    network = _with_town(day, served, town) if town else _with_demand(day, served, options, streets)
    source: dict[str, Any] = {"agency": main_agency(feed, day)}
    network = replace(
        network,
        stops=tuple(stops.ids[at] for at in served),
        position=stops.position[served],
        names=tuple(stops.names[at] for at in served),
        driving=streets.driving_times(day, served.tolist()) if streets else None,
        source=source | ({UNTRIED: list(untried)} if untried else {}),
    )
    return on_hops(
        replace(network, usual={}, lines=(), fixed_lines=(), notes=tuple(day.notes)), day
    )


def _with_demand(
    day: ServiceDay, served: Ints, options: ReadOptions, streets: "Streets | None"
) -> Network:
    places, position = day.places(options.merge_within), day.stops.position[served]
    merged = places_with_demand(day, places, options)
    assert merged.zones
    check_size(len(served), len(merged.zones.ids))
    number_of = {day.stops.by_id[str(stop)]: at for at, stop in enumerate(merged.stops)}
    place = np.array([number_of.get(row, -1) for row in places.place[served].tolist()])
    zones = on_paths(merged.zones, position, streets, day.notes)
    return replace(merged, zones=at_stops(zones, place, position, options, streets))


def _with_town(day: ServiceDay, served: Ints, town: Town) -> Network:
    """It has only its zones so far."""
    zones, nothing = town.without_idle_zones().zones_at(day, served), np.zeros(0, np.int32)
    check_size(len(served), len(zones.ids))
    starts = zones.demand.any(axis=1)
    zones = replace(zones, origins=zones.origins[starts], demand=zones.demand[starts])
    empty = np.zeros(0, bool), None, nothing, np.zeros(0), nothing, np.zeros((0, 0))
    return Network(day.schedule.name, (), *empty, estimated=town.is_estimated, zones=zones)


def untried_in(network: Network) -> dict[tuple[int, int], Mapping[str, Any]]:
    """A scenario's hops along streets that no bus drives today, by their stops."""
    return {
        (network.index_of(hop["from"], UNTRIED), network.index_of(hop["to"], UNTRIED)): hop
        for hop in network.source.get(UNTRIED, ())
    }


def on_hops(network: Network, day: ServiceDay) -> tuple[Network, ServiceDay]:
    """Give a network that has a day's stops and demand the links that its chosen trips drive.

    No one walks to a stop that is closed, and no line ends at one.
    """
    day = replace(day, schedule=day.schedule.with_stops_first(list(map(str, network.stops))))
    if not (links := links_of(day, day.chosen_trips)):
        raise InputError(f"{day.schedule.name}: no chosen trip has two different stops.")
    untried = {ends: hop["minutes"] for ends, hop in untried_in(network).items()}
    new = {stop for ends in untried for stop in ends}.difference(*links)
    links = dict(sorted((untried | links).items()))

    def open_to(trips: Sequence[Trip]) -> NDArray[np.bool_]:
        return np.isin(np.arange(len(network.stops)), [*public_calls(trips), *new])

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
