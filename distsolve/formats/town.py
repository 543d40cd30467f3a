"""The zones and their demand, which are the same for all the feeds, and each feed's walks."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from distsolve.core.errors import InputError, counted, some
from distsolve.formats.folders import ASSESSMENT
from distsolve.formats.gtfs.network import likely_demand, places_with_demand
from distsolve.formats.networks.given_demand import with_given_demand
from distsolve.formats.networks.pairs import Listing
from distsolve.formats.networks.walks import (
    at_stops,
    estimate_note,
    kept_walks,
    listed_access,
    listed_transfers,
)
from distsolve.formats.networks.zone_demand import ZoneReader
from distsolve.formats.networks.zone_tables import NO_WALKS_TABLE, read_zone_facts
from distsolve.formats.options import ReadOptions
from distsolve.formats.raw_network import RawNetwork
from distsolve.kernels.arrays import Array, Floats
from distsolve.transit.network.network import Network
from distsolve.transit.network.zones import NO_WALKS, Walks, Zones, sorted_walks
from distsolve.transit.routing.system import TransitSystem
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.places import find_places
from distsolve.transit.schedule.trips import Trip
from distsolve.transit.streets.earth import Degrees, in_space


@dataclass(frozen=True, eq=False)
class Town:
    zones: Zones  # every zone is an origin
    stop_ids: Sequence[str]  # of the stops in their walks
    facts: Mapping[str, Mapping[str, Any]]  # as `read_zone_facts` gives them
    is_estimated: bool
    # With these, a listed walk holds for a whole stop place, and the others are estimated.
    options: ReadOptions | None = None

    @cached_property
    def counts(self) -> dict[str, Floats]:
        """What each zone has to be reached. Failing people and jobs, it is the trips' ends."""
        counts = {
            name: np.array([self.facts[name].get(str(zone), 0.0) for zone in self.zones.ids])
            for name in ("jobs", "people")
            if name in self.facts
        }
        return counts or {"destinations": 100 * self.zones.demand.sum(axis=0) / self.zones.trips}

    @property
    def residents(self) -> Floats:
        """What each zone weighs in a mean of what can be reached."""
        people = self.counts.get("people")
        return people if people is not None and people.any() else self.zones.demand.sum(axis=1)

    def system_of(self, day: ServiceDay, trips: Sequence[Trip]) -> TransitSystem:
        """Some trips of a day, with the walks to their stops."""
        stops, zones, options = day.stops, self.zones, self.options
        served = np.unique(np.concatenate(list({trip.stops for trip in trips})))
        served = served[~np.isnan(stops.position[served]).any(axis=1)]
        rows = np.array([*(stops.by_id.get(stop, -1) for stop in self.stop_ids), -1])
        if options:
            place = np.arange(len(stops.ids))
            if self.stop_ids:
                place = find_places(stops, day.running, [], options.merge_within, []).place
            zones = _renumbered(zones, np.append(place, -1)[rows])
            zones, rows = at_stops(zones, place[served], stops.position[served], options), served
        return TransitSystem(day.schedule, trips, _renumbered(zones, rows))

    def positions(self, systems: Sequence[TransitSystem]) -> Degrees:
        """A zone that has none is put at its nearest stop, or else at NaN."""
        if self.zones.position is not None:
            return self.zones.position
        position = np.full((len(self.zones.ids), 2), np.nan)
        for system in reversed(systems):
            nearest = system.zones.nearest_stop
            position[nearest >= 0] = system.schedule.stops.position[nearest[nearest >= 0]]
        return position

    def names(self, position: Degrees, day: ServiceDay) -> list[str]:
        """A zone that has none is called after the nearest stop."""
        served = day.served_stops
        tree, given = KDTree(day.stops.points[served]), self.facts.get("name", {})
        metres, nearest = tree.query(in_space(np.nan_to_num(position)))
        names = []
        for at, zone in enumerate(map(str, self.zones.ids)):
            near = "Near " * bool(metres[at] > 1) + day.stops.name_of(served[nearest[at]])
            names.append(given.get(zone) or (zone if np.isnan(position[at, 0]) else near))
        return names


def _renumbered(zones: Zones, number: Array) -> Zones:
    """Each stop gets a new number. Those at -1 go, with their walks."""
    number = number.astype(np.int32)
    access = zones.access._replace(end=number[zones.access.end])
    walks = Walks(
        number[zones.transfers.start], number[zones.transfers.end], zones.transfers.minutes
    )
    walks = kept_walks(walks, (walks.start >= 0) & (walks.end >= 0) & (walks.start != walks.end))
    access = sorted_walks(*kept_walks(access, access.end >= 0))
    return replace(zones, access=access, transfers=sorted_walks(*walks), homes=None)


def town_of(network: Network, facts: Mapping[str, Mapping[str, Any]]) -> Town:
    zones = network.zones_or_stops.with_all_origins()
    return Town(zones, list(map(str, network.stops)), facts, network.estimated)


def read_town(days: Sequence[ServiceDay], options: ReadOptions, notes: list[str]) -> Town:
    """Without zones, the demand is between the first day's stop places. So is an estimate."""
    if options.demand is None:
        raise InputError(
            "a feed has no demand. Give a table with the columns from, to and demand, as --demand "
            "FILE, or ask for an estimate with --demand gravity."
        )
    options, first = (
        replace(options, walks=options.walks if options.walks is not None else "estimate"),
        days[0],
    )
    if options.zones is None and options.access is None:
        network = places_with_demand(first, first.places(options.merge_within), options)
        town = town_of(network, {})
        if options.estimates_walks:
            town = replace(
                town, stop_ids=[], zones=replace(town.zones, access=NO_WALKS, transfers=NO_WALKS)
            )
        return replace(town, options=options)

    raw = RawNetwork(first.schedule.name, None, NO_WALKS_TABLE, None)
    reader = ZoneReader(
        with_given_demand(raw, options, notes), options, notes, likely_demand(first, first.trips)
    )
    listing, position, demand = reader.read_given_zones()
    _, access, walks = reader.tables
    if access is None and position is None:
        raise InputError(
            f"{listing.source} has no lat and lon. Add them, or give the minutes from each zone "
            "to its stops as --access."
        )
    is_listed = access is not None or walks is not None
    ids = tuple(dict.fromkeys(stop for day in days for stop in day.stops.ids if is_listed))
    stops = Listing("stop", ids, " or ".join(dict.fromkeys(day.stops.file for day in days)), {})
    if access is None:
        notes.append(estimate_note("to a stop", options.access_within, options))
    if walks is None:
        notes.append(estimate_note("between stops", options.walk_within, options))
    zones = Zones(
        ids=tuple(map(str, listing.ids)),
        access=NO_WALKS if access is None else listed_access(access, listing, stops, notes),
        transfers=NO_WALKS if walks is None else listed_transfers(walks, stops, notes),
        position=position,
        speed=options.walk_speed,
        origins=demand[0],
        demand=demand[1],
    ).with_all_origins()
    return Town(
        zones,
        ids,
        read_zone_facts(options),
        options.estimates_demand or _is_our_estimate(options.demand),
        options,
    )


def _is_our_estimate(demand: object) -> bool:
    """An assessment's folder has a demand.csv only if it was estimated."""
    if not isinstance(demand, str | os.PathLike):
        return False
    return Path(demand).name == "demand.csv" and Path(demand).with_name(ASSESSMENT).is_file()


def share_without_a_stop(feed: str, zones: Zones, names: Sequence[str], notes: list[str]) -> float:
    """The percentage of the trips that start or end in a zone that reaches no stop."""
    remote = zones.nearest_stop < 0
    if remote.all():
        raise InputError(
            f"no zone has a stop of {feed} within reach. Check that it is the right feed, and that "
            "lat and lon aren't swapped, or raise --access-within."
        )
    trips = zones.demand[remote].sum() + zones.demand[np.ix_(~remote, remote)].sum()
    named = [names[at] for at in np.flatnonzero(remote).tolist()]
    if share := float(100 * trips / zones.trips):
        notes.append(
            f"No stop of {feed} is within reach of {counted(int(remote.sum()), 'zone')} "
            f"({some(named, 3)}), so {share:.3g} % of the "
            "trips must walk all the way, or are unserved."
        )
    return share
