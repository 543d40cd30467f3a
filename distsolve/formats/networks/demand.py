"""Giving a network its demand, which is between stops or between zones, and read or estimated."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import InputError, counted, some
from distsolve.core.options import first_given
from distsolve.formats.networks.connectors import in_minutes, listing_of_zones, read_demand
from distsolve.formats.networks.demand_matrix import Demand, demand_matrix
from distsolve.formats.networks.homes import (
    home_stops,
    keeping_homes,
    with_kept_homes,
    with_time_for_all,
)
from distsolve.formats.networks.ids import listed_ids, require_rows, whole_if_all_are
from distsolve.formats.networks.links import units_in_a_minute
from distsolve.formats.networks.pairs import (
    Listing,
    listing_of_stops,
)
from distsolve.formats.networks.trip_ends import (
    between_zones,
    has_coordinates,
    positions_in,
    zones_for,
)
from distsolve.formats.networks.walks import (
    estimated_access,
    estimated_transfers,
    kept_walks,
    listed_access,
    listed_transfers,
    true_positions,
)
from distsolve.formats.networks.zone_tables import (
    NO_WALKS_TABLE,
    WALKING_TABLES,
    ZoneTables,
    has_positions,
    read_zone_tables,
)
from distsolve.formats.options import ReadOptions, ZoneOptions
from distsolve.formats.raw_network import Connectors, RawNetwork
from distsolve.formats.tabular.table import Table
from distsolve.transit.network.dropped import Dropped
from distsolve.transit.network.fixed_lines import links_of_all_modes
from distsolve.transit.network.gravity import commuting_demand, gravity_demand
from distsolve.transit.network.network import Network, check_size
from distsolve.transit.network.zones import MOST_ZONES, NO_WALKS, Walks, Zones, sorted_walks
from distsolve.transit.streets.earth import Degrees

_TRIPS_FOR_A_STOP = 20  # an hour, where nothing says how many there are


def with_demand(
    network: Network, raw: RawNetwork, options: ReadOptions, notes: list[str]
) -> Network:
    reader = _Reader(network, raw, options, notes)
    return replace(reader.read(), dropped=reader.dropped)


class _Reader:
    def __init__(
        self, network: Network, raw: RawNetwork, options: ReadOptions, notes: list[str]
    ) -> None:
        self._network, self._raw, self._options, self._notes = network, raw, options, notes
        self._stops = listing_of_stops(raw, network.stops)
        self._tables: ZoneTables = read_zone_tables(raw, options, notes)
        self._has_given_zones = options.zones is not None or options.access is not None
        self.dropped = Dropped(options.max_dropped)

    def read(self) -> Network:
        listing, position = self._listed_zones()
        own = self._raw.connectors
        if own and (listing or self._options.estimates_demand):
            self._notes.append(f"The zones of {own.origin} aren't used, as the demand has others.")
        if self._options.estimates_demand:
            if not listing:
                return self._between_stops(self._estimate_between_stops())
            _check_zones(len(listing.ids), listing.source)
            demand = self._estimate(position)
            return self._with_zones(listing, position, demand, self._access(listing, position))
        if own and not listing:
            table, own = read_demand(self._demand_table, own, self._stops, self._notes)
            if own:
                return self._between_own_zones(table, own)
        else:
            table = self._demand_table(listing or self._stops)
        if listing and self._only_names_stops(table, listing):
            self._notes.append(f"{listing.source} wasn't read, as the demand names no zone of it.")
            listing = None
        if has_coordinates(table):
            table, listing, position = self._at_nearest_zones(table, listing, position)
        if not listing:
            return self._between_stops(self._matrix(table, self._stops))
        listing, position = _within_the_limit(listing, position, table)
        demand = self._matrix(table, listing)
        return self._with_zones(listing, position, demand, self._access(listing, position))

    def _matrix(self, table: Table, listing: Listing) -> Demand:
        repeats = "sum" if listing.from_coordinates else self._options.repeats
        demand, self.dropped = demand_matrix(table, listing, repeats, self.dropped)
        self._notes += self.dropped.reasons
        return demand

    def _at_nearest_zones(
        self, table: Table, listing: Listing | None, position: Degrees | None
    ) -> tuple[Table, Listing, Degrees]:
        if not listing:
            position = zones_for(table, self._notes)
            ids = tuple(str(number + 1) for number in range(len(position)))
            listing = Listing("zone", ids, table.name, {})
        elif position is None:
            raise InputError(
                f"{table.name} has coordinates, but the zones have none. Give --zones a table "
                "with lat and lon."
            )
        if "demand" not in table.columns:
            self._notes.append(f"{table.name} has no column demand, so each row is one trip.")
        table = between_zones(table, tuple(map(str, listing.ids)), position)
        return table, listing._replace(from_coordinates=True), position

    def _between_stops(self, demand: Demand) -> Network:
        if self._options.walks is not None:
            require_rows(self._tables.walks)
        if self._tables.walks or self._options.estimates_walks:
            return self._with_stops_as_zones(demand)
        if flag := first_given(ZoneOptions, self._options, besides=WALKING_TABLES):
            raise InputError(
                f"{flag} is for a network on which people walk. Give --zones, or --walks estimate."
            )
        return replace(self._network, origins=demand[0], demand=demand[1])

    def _between_own_zones(self, table: Table, own: Connectors) -> Network:
        """If each zone is simply a stop of its own, the network needs no zones."""
        listing, _ = _within_the_limit(listing_of_zones(own), None, table)
        origins, trips = demand = self._matrix(table, listing)
        walks = in_minutes(own, units_in_a_minute(self._raw, self._options))
        access = listed_access(walks, listing, self._stops, [])
        access = kept_walks(access, _is_used(demand)[access.start])
        homes = home_stops(self._network, access, listing, self._notes)
        is_simple = _is_used(demand).sum() == len(access.end) == len(set(homes[homes >= 0]))
        if is_simple and (homes[access.start] == access.end).all() and not access.minutes.any():
            zones = Zones(listing.ids, origins, trips, access)
            return self._between_stops(zones.at_nearest_stops(len(self._network.stops)))
        if self._tables.walks is None and not self._options.estimates_walks:
            self._tables = self._tables._replace(walks=NO_WALKS_TABLE)
        self._network = keeping_homes(self._network, listing, homes)
        self._network = with_time_for_all(self._network, homes, self._notes)
        return self._with_zones(listing, None, demand, access)

    def _listed_zones(self) -> tuple[Listing | None, Degrees | None]:
        zones, access, _ = self._tables
        require_rows(zones, None if zones else access)
        if zones:
            is_copy = self._raw.walk_speed is not None
            ids, source = listed_ids(zones, as_text=is_copy, noun="zone"), zones.name
        elif access:
            ids, source = list(dict.fromkeys(whole_if_all_are(access.texts("zone")))), access.name
        else:
            return None, None
        position = positions_in(zones, "lat", "lon") if zones and has_positions(zones) else None
        return Listing("zone", tuple(ids), source, {}), position

    def _demand_table(self, listing: Listing) -> Table:
        if self._options.trips:
            raise InputError("--trips is the total for --demand gravity. Give that too.")
        if self._raw.demand is None:
            raise InputError(
                f"{self._raw.name} has no demand. Give a table with the columns from, to and "
                "demand, as --demand FILE, or ask for an estimate with --demand gravity."
                + f" Beside the links there is {some(self._raw.unread)}."
                * bool(self._raw.unread)
            )
        require_rows(table := self._raw.demand(list(map(str, listing.ids))))
        return table

    def _only_names_stops(self, demand: Table, zones: Listing) -> bool:
        """Whether zones that no option asked for have nothing to do with the demand."""
        return not (
            self._has_given_zones
            or has_coordinates(demand)
            or (zones.positions(demand, "from") >= 0).any()
        )

    def _estimate_between_stops(self) -> Demand:
        network, nodes = self._network, self._raw.nodes
        weights, about = np.ones(len(network.stops)), "all stops alike"
        if nodes and "weight" in nodes.columns:
            weights = np.nan_to_num(nodes.numbers("weight", blanks=True))
            about = f"{nodes.name}, by their weights"
        return gravity_demand(*links_of_all_modes(network), weights, self._noted_total(about))

    def _estimate(self, position: Degrees | None) -> Demand:
        if (zones := self._tables.zones) is None or position is None:
            raise InputError(
                "--demand gravity needs the zones' positions. Give --zones with lat and lon."
            )
        names = [name for name in ("people", "jobs") if name in zones.columns]
        weights = [np.nan_to_num(zones.numbers(name, blanks=True)) for name in names]
        about = f"{zones.name}, by their {' and '.join(names)}" if names else "all zones alike"
        weights = weights or [np.ones(len(zones))]
        return commuting_demand(position, weights[0], weights[-1], self._noted_total(about))

    def _noted_total(self, about: str) -> float:
        trips = (
            self._options.trips or self._raw.trips or _TRIPS_FOR_A_STOP * len(self._network.stops)
        )
        self._notes.append(
            f"The demand is an estimate, not a count: {trips:,.0f} trips an hour (--trips), spread "
            f"by a gravity model over {about}. Every result rests on it."
        )
        return trips

    def _access(self, zones: Listing, position: Degrees | None) -> Walks:
        if self._tables.access is not None:
            return listed_access(self._tables.access, zones, self._stops, self._notes)
        if position is None:
            raise InputError(
                f"{zones.source} has no lat and lon. Add them, or give the minutes from each zone "
                "to its stops as --access."
            )
        return estimated_access(self._network, position, self._options, self._notes)

    def _transfers(self) -> Walks:
        if self._tables.walks is not None:
            return listed_transfers(self._tables.walks, self._stops, self._notes)
        if (stops := true_positions(self._network)) is None:
            self._notes.append(
                "No one walks between stops, as they have no true positions. See --walks."
            )
            return NO_WALKS
        return estimated_transfers(stops, self._options, self._notes)

    def _with_stops_as_zones(self, demand: Demand) -> Network:
        """A trip may begin and end at its own stops, or at others within reach of them."""
        position, each = true_positions(self._network), np.arange(len(self._network.stops))
        if table := self._tables.walks:
            position, walks = None, listed_transfers(table, self._stops, [])
            start, end = np.r_[each, walks.start], np.r_[each, walks.end]
            access = sorted_walks(start, end, np.append(0.0 * each, walks.minutes))
        else:
            places = np.zeros((0, 2)) if position is None else position
            access = estimated_access(self._network, places, self._options, self._notes)
        return self._with_zones(self._stops, position, demand, access)

    def _with_zones(
        self, listing: Listing, position: Degrees | None, demand: Demand, access: Walks
    ) -> Network:
        """Zones that no trip uses are left out."""
        (origins, trips), stops = demand, len(self._network.stops)
        used = _is_used(demand)
        if used.sum() > MOST_ZONES:
            raise InputError(
                f"trips use {used.sum():,} stops, and with walking the limit is {MOST_ZONES:,}. "
                "Gather the demand into zones."
            )
        check_size(stops, int(used.sum()))
        if listing is not self._stops and not used.all():
            idle = [listing.ids[at] for at in np.flatnonzero(~used)]
            self._notes.append(
                f"{listing.source}: {counted(len(idle), 'zone')} left out, which no trip uses "
                f"({some(idle, 3)})."
            )
        number, access = np.cumsum(used, dtype=np.int32) - 1, kept_walks(access, used[access.start])
        zones = Zones(
            ids=tuple(str(listing.ids[at]) for at in np.flatnonzero(used)),
            origins=number[origins],
            demand=np.ascontiguousarray(trips[:, used]),
            access=access._replace(start=number[access.start]),
            transfers=self._transfers(),
            position=None if position is None else position[used],
            speed=self._raw.walk_speed or self._options.walk_speed,
        )
        if not self._has_given_zones:
            zones = with_kept_homes(zones, self._network)
        self._note_remote_zones(zones)
        origins, trips = zones.at_nearest_stops(stops)
        return replace(self._network, origins=origins, demand=trips, zones=zones)

    def _note_remote_zones(self, zones: Zones) -> None:
        remote = zones.nearest_stop < 0
        if remote.all():
            raise InputError(
                "no zone has a stop within reach. Check that lat and lon aren't swapped, or raise "
                "--access-within."
            )
        if remote.any():
            trips = zones.demand[remote[zones.origins, None] | remote].sum()
            self._notes.append(
                f"No stop is within reach of {counted(int(remote.sum()), 'zone')} "
                f"({some([zones.ids[at] for at in np.flatnonzero(remote)], 3)}), so "
                f"{100 * trips / zones.trips:.3g} % of the trips can take no bus."
            )


def _is_used(demand: Demand) -> NDArray[np.bool_]:
    used: NDArray[np.bool_] = demand[1].sum(axis=0) > 0
    used[demand[0]] = True
    return used


def _within_the_limit(
    zones: Listing, position: Degrees | None, demand: Table
) -> tuple[Listing, Degrees | None]:
    """Of too many zones, only those that trips use count."""
    if len(zones.ids) <= MOST_ZONES:
        return zones, position
    used, travelled = np.zeros(len(zones.ids) + 1, bool), demand.numbers("demand") > 0
    for end in ("from", "to"):
        used[zones.positions(demand, end)[travelled]] = True
    used = used[:-1]  # the last stands for unknown ids
    _check_zones(int(used.sum()), demand.name)
    idle = {str(zones.ids[at]): None for at in np.flatnonzero(~used)}
    kept = zones._replace(ids=tuple(zones.ids[at] for at in np.flatnonzero(used)), aliases=idle)
    return kept, None if position is None else position[used]


def _check_zones(count: int, source: str) -> None:
    if count > MOST_ZONES:
        raise InputError(
            f"{source} has {count:,} zones, and the limit is {MOST_ZONES:,}. Merge some."
        )
