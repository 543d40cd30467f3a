"""The zones and their demand, which are the same for all the feeds, and each feed's walks."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from distsolve.core.errors import InputError, counted, some
from distsolve.formats.folders import ASSESSMENT
from distsolve.formats.gtfs.network import likely_demand, places_with_demand
from distsolve.formats.networks.given_demand import with_given_demand
from distsolve.formats.networks.pairs import Listing
from distsolve.formats.networks.walks import (
    Footpaths,
    at_stops,
    estimate_note,
    kept_walks,
    listed_access,
    listed_transfers,
    on_paths,
)
from distsolve.formats.networks.zone_demand import ZoneReader
from distsolve.formats.networks.zone_tables import NO_WALKS_TABLE, ZoneTables
from distsolve.formats.networks.zones.facts import ZoneFacts
from distsolve.formats.options import ReadOptions
from distsolve.formats.raw_network import RawNetwork
from distsolve.kernels.arrays import Array, Floats, Ints
from distsolve.transit.network.network import Network
from distsolve.transit.network.zones import NO_WALKS, Walks, Zones, sorted_walks
from distsolve.transit.routing.system import TransitSystem
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.places import find_places
from distsolve.transit.schedule.trips import Trip
from distsolve.transit.streets.earth import Degrees, in_space


@dataclass(frozen=True, eq=False)
class Town:
    """Passengers are routed between points. A large zone of the user's has several, others one."""

    zones: Zones  # the points. Every one is an origin
    stop_ids: Sequence[str]  # of the stops in their walks
    is_estimated: bool
    # With these, a listed walk holds for a whole stop place, and the others are estimated.
    options: ReadOptions | None = None
    paths: Footpaths | None = None  # that those follow
    facts: ZoneFacts = field(default_factory=ZoneFacts)
    fit: Mapping[str, Any] | None = None  # of an estimate from counts, as the JSON has it
    course: Floats | None = None  # those counts' boardings in each minute, or NaN

    @cached_property
    def zone_ids(self) -> list[str]:
        """Of the user's zones."""
        return list(dict.fromkeys(self.facts.zone_of(str(point)) for point in self.zones.ids))

    @cached_property
    def zone_of(self) -> Ints:
        """For each point, the position of its zone."""
        index = {zone: at for at, zone in enumerate(self.zone_ids)}
        return np.array([index[self.facts.zone_of(str(point))] for point in self.zones.ids])

    @cached_property
    def members(self) -> csr_array:
        """(zones, points), with a 1 for each of a zone's own."""
        each = np.arange(len(self.zone_of))
        return csr_array((np.ones(len(each)), (self.zone_of, each)))

    def mean_by_zone(self, values: Array) -> Array:
        """`values` has a row for each point."""
        if len(self.zone_ids) == len(self.zone_of):
            return values
        return np.asarray(((self.members @ values).T / np.bincount(self.zone_of)).T)

    def at_points(self, counts: Mapping[str, float]) -> Floats:
        """Each zone's count, shared among its points."""
        by_zone = np.array([counts.get(zone, 0.0) for zone in self.zone_ids])
        return np.asarray((by_zone / np.bincount(self.zone_of))[self.zone_of])

    @cached_property
    def counts(self) -> dict[str, Floats]:
        """What each point has to be reached. Failing people and jobs, it is the trips' ends."""
        counts = {name: self.at_points(own) for name, own in sorted(self.facts.counts.items())}
        return counts or {"destinations": 100 * self.zones.demand.sum(axis=0) / self.zones.trips}

    @property
    def residents(self) -> Floats:
        """What each point weighs in a mean of what can be reached."""
        people = self.counts.get("people")
        return people if people is not None and people.any() else self.zones.demand.sum(axis=1)

    def without_idle_zones(self) -> "Town":
        demand = self.zones.demand
        return replace(self, zones=self.zones.only(demand.sum(axis=0) + demand.sum(axis=1) > 0))

    def system_of(self, day: ServiceDay, trips: Sequence[Trip]) -> TransitSystem:
        """Some trips of a day, with the walks to their stops."""
        if not self.options:
            return TransitSystem(day.schedule, trips, _renumbered(self.zones, self._rows_in(day)))
        served = np.unique(np.concatenate(list({trip.stops for trip in trips})))
        served = served[~np.isnan(day.stops.position[served]).any(axis=1)]
        return TransitSystem(day.schedule, trips, _renumbered(self.zones_at(day, served), served))

    def zones_at(self, day: ServiceDay, stops: Ints) -> Zones:
        """With the walks to some stops of a day, which are numbered in that order."""
        options, place = self.options, np.arange(len(day.stops.ids))
        assert options
        if self.stop_ids:
            place = find_places(day.stops, day.running, [], options.merge_within, []).place
        zones = _renumbered(self.zones, np.append(place, -1)[self._rows_in(day)])
        return at_stops(zones, place[stops], day.stops.position[stops], options, self.paths)

    def _rows_in(self, day: ServiceDay) -> Ints:
        return np.array([*(day.stops.by_id.get(stop, -1) for stop in self.stop_ids), -1])

    def positions(self, systems: Sequence[TransitSystem]) -> Degrees:
        """Of the points. One that has none is put at its nearest stop, or else at NaN."""
        if self.zones.position is not None:
            return self.zones.position
        position = np.full((len(self.zones.ids), 2), np.nan)
        for system in reversed(systems):
            nearest = system.zones.nearest_stop
            position[nearest >= 0] = system.schedule.stops.position[nearest[nearest >= 0]]
        return position

    def names(self, position: Degrees, day: ServiceDay) -> list[str]:
        """Of the zones. `position` has the points'. One without a name has its nearest stop's."""
        served, position = day.served_stops, self.mean_by_zone(position)
        metres, nearest = KDTree(day.stops.points[served]).query(in_space(np.nan_to_num(position)))
        names = []
        for at, zone in enumerate(self.zone_ids):
            near = "Near " * bool(metres[at] > 1) + day.stops.name_of(served[nearest[at]])
            names.append(
                self.facts.names.get(zone) or (zone if np.isnan(position[at, 0]) else near)
            )
        return names

    def share_without_a_stop(
        self, feed: str, system: TransitSystem, names: Sequence[str], notes: list[str]
    ) -> float:
        """The percentage of the trips that start or end at a point that reaches no served stop."""
        zones, served = system.zones, np.union1d(system.connections.tail, system.connections.head)
        remote = ~np.isin(zones.origins, zones.access.start[np.isin(zones.access.end, served)])
        if remote.all():
            raise InputError(
                f"no zone has a stop of {feed} within reach. Check that it is the right feed, and "
                "that lat and lon aren't swapped, or raise --access-within."
            )
        trips = zones.demand[remote].sum() + zones.demand[np.ix_(~remote, remote)].sum()
        named = [names[at] for at in np.unique(self.zone_of[remote]).tolist()]
        if share := float(100 * trips / zones.trips):
            is_partly = np.isin(self.zone_of[~remote], self.zone_of[remote]).any()
            notes.append(
                f"No stop of {feed} is within reach of {'all or part of ' * bool(is_partly)}"
                f"{counted(len(named), 'zone')} ({some(named, 3)}), so {share:.3g} % of the trips "
                "must walk all the way, or are unserved."
            )
        return share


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


def town_of(network: Network) -> Town:
    zones = network.zones_or_stops.with_all_origins()
    return Town(zones, list(map(str, network.stops)), network.estimated)


def read_town(
    days: Sequence[ServiceDay],
    options: ReadOptions,
    notes: list[str],
    paths: Footpaths | None = None,
) -> Town:
    """Without zones, the demand is between the first day's stop places. So is an estimate."""
    if options.demand is None:
        raise InputError(
            "a feed has no demand. Give a table with the columns from, to and demand, as --demand "
            "FILE, or counts at stops as --boardings FILE, or ask for an estimate with --demand "
            "gravity."
        )
    options, first = options.with_walks(), days[0]
    if options.zones is None and options.access is None:
        town = town_of(places_with_demand(first, first.places(options.merge_within), options))
        zones = on_paths(town.zones, _stops_of(days), paths, first.notes)
        if options.estimates_walks:
            zones, town = (
                replace(zones, access=NO_WALKS, transfers=NO_WALKS),
                replace(town, stop_ids=[]),
            )
        return replace(town, zones=zones, options=options, paths=paths)
    reader = zone_reader(first, options, notes)
    listing, position, (origins, demand) = reader.read_given_zones()
    town = town_with_walks(days, listing, position, reader.tables, options, paths, notes)
    return replace(
        town,
        zones=replace(town.zones, origins=origins, demand=demand).with_all_origins(),
        is_estimated=options.estimates_demand or _is_our_estimate(options.demand),
    )


def zone_reader(day: ServiceDay, options: ReadOptions, notes: list[str]) -> ZoneReader:
    raw = with_given_demand(
        RawNetwork(day.schedule.name, None, NO_WALKS_TABLE, None), options, notes
    )
    return ZoneReader(raw, options, notes, likely_demand(day, day.trips))


def town_with_walks(
    days: Sequence[ServiceDay],
    listing: Listing,
    position: Degrees | None,
    tables: ZoneTables,
    options: ReadOptions,
    paths: Footpaths | None,
    notes: list[str],
) -> Town:
    """It has no demand yet."""
    _, access, walks = tables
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
        origins=np.arange(len(listing.ids), dtype=np.int32),
        demand=np.zeros((len(listing.ids),) * 2),
    )
    return Town(on_paths(zones, _stops_of(days), paths, notes), ids, True, options, paths)


def _stops_of(days: Sequence[ServiceDay]) -> Degrees:
    return np.unique(np.vstack([day.stops.position[day.served_stops] for day in days]), axis=0)


def _is_our_estimate(demand: object) -> bool:
    """Our folders have a demand.csv at their top only if it was estimated."""
    if not isinstance(demand, str | os.PathLike):
        return False
    beside = (Path(demand).with_name(name).is_file() for name in (ASSESSMENT, "counts.csv"))
    return Path(demand).name == "demand.csv" and any(beside)
