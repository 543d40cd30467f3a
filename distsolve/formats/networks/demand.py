"""Giving a network its demand, which is between stops or between zones, and read or estimated."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import InputError, counted, some
from distsolve.core.options import first_given
from distsolve.formats.networks.connectors import in_minutes, listing_of_zones, read_demand
from distsolve.formats.networks.demand_matrix import Demand
from distsolve.formats.networks.homes import (
    home_stops,
    keeping_homes,
    with_kept_homes,
    with_time_for_all,
)
from distsolve.formats.networks.ids import require_rows
from distsolve.formats.networks.links import units_in_a_minute
from distsolve.formats.networks.pairs import (
    Listing,
    listing_of_stops,
)
from distsolve.formats.networks.trip_ends import (
    has_coordinates,
)
from distsolve.formats.networks.walks import (
    estimated_access,
    estimated_transfers,
    kept_walks,
    listed_access,
    listed_transfers,
    true_positions,
)
from distsolve.formats.networks.zone_demand import ZoneReader, within_the_limit
from distsolve.formats.networks.zone_tables import (
    NO_WALKS_TABLE,
    WALKING_TABLES,
)
from distsolve.formats.options import ReadOptions, ZoneOptions
from distsolve.formats.raw_network import Connectors, RawNetwork
from distsolve.formats.tabular.table import Table
from distsolve.transit.network.fixed_lines import links_of_all_modes
from distsolve.transit.network.gravity import gravity_demand
from distsolve.transit.network.network import Network, check_size
from distsolve.transit.network.zones import MOST_ZONES, NO_WALKS, Walks, Zones, sorted_walks
from distsolve.transit.streets.earth import Degrees

_TRIPS_FOR_A_STOP = 20  # an hour, where nothing says how many there are


def with_demand(
    network: Network, raw: RawNetwork, options: ReadOptions, notes: list[str]
) -> Network:
    reader = _Reader(network, raw, options, notes)
    return replace(reader.read(), dropped=reader.dropped)


class _Reader(ZoneReader):
    def __init__(
        self, network: Network, raw: RawNetwork, options: ReadOptions, notes: list[str]
    ) -> None:
        super().__init__(raw, options, notes, _TRIPS_FOR_A_STOP * len(network.stops))
        self._network, self._stops = network, listing_of_stops(raw, network.stops)
        self._has_given_zones = options.zones is not None or options.access is not None

    def read(self) -> Network:
        listing, position = self.listed_zones()
        own = self._raw.connectors
        if own and (listing or self._options.estimates_demand):
            self._notes.append(f"The zones of {own.origin} aren't used, as the demand has others.")
        if self._options.estimates_demand:
            if not listing:
                return self._between_stops(self._estimate_between_stops())
            listing, position, demand = self._estimate(listing, position)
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
        if not listing and not has_coordinates(table):
            return self._between_stops(self._matrix(table, self._stops))
        listing, position, demand = self._between_zones(table, listing, position)
        return self._with_zones(listing, position, demand, self._access(listing, position))

    def _between_stops(self, demand: Demand) -> Network:
        if self._options.walks is not None:
            require_rows(self.tables.walks)
        if self.tables.walks or self._options.estimates_walks:
            return self._with_stops_as_zones(demand)
        if flag := first_given(ZoneOptions, self._options, besides=WALKING_TABLES):
            raise InputError(
                f"{flag} is for a network on which people walk. Give --zones, or --walks estimate."
            )
        return replace(self._network, origins=demand[0], demand=demand[1])

    def _between_own_zones(self, table: Table, own: Connectors) -> Network:
        """If each zone is simply a stop of its own, the network needs no zones."""
        listing, _ = within_the_limit(listing_of_zones(own), None, table)
        origins, trips = demand = self._matrix(table, listing)
        walks = in_minutes(own, units_in_a_minute(self._raw, self._options))
        access = listed_access(walks, listing, self._stops, [])
        access = kept_walks(access, _is_used(demand)[access.start])
        homes = home_stops(self._network, access, listing, self._notes)
        is_simple = _is_used(demand).sum() == len(access.end) == len(set(homes[homes >= 0]))
        if is_simple and (homes[access.start] == access.end).all() and not access.minutes.any():
            zones = Zones(listing.ids, origins, trips, access)
            return self._between_stops(zones.at_nearest_stops(len(self._network.stops)))
        if self.tables.walks is None and not self._options.estimates_walks:
            self.tables = self.tables._replace(walks=NO_WALKS_TABLE)
        self._network = keeping_homes(self._network, listing, homes)
        self._network = with_time_for_all(self._network, homes, self._notes)
        return self._with_zones(listing, None, demand, access)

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

    def _access(self, zones: Listing, position: Degrees | None) -> Walks:
        if self.tables.access is not None:
            return listed_access(self.tables.access, zones, self._stops, self._notes)
        if position is None:
            raise InputError(
                f"{zones.source} has no lat and lon. Add them, or give the minutes from each zone "
                "to its stops as --access."
            )
        return estimated_access(self._network, position, self._options, self._notes)

    def _transfers(self) -> Walks:
        if self.tables.walks is not None:
            return listed_transfers(self.tables.walks, self._stops, self._notes)
        if (stops := true_positions(self._network)) is None:
            self._notes.append(
                "No one walks between stops, as they have no true positions. See --walks."
            )
            return NO_WALKS
        return estimated_transfers(stops, self._options, self._notes)

    def _with_stops_as_zones(self, demand: Demand) -> Network:
        """A trip may begin and end at its own stops, or at others within reach of them."""
        position, each = true_positions(self._network), np.arange(len(self._network.stops))
        if table := self.tables.walks:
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
        ids, speed = tuple(map(str, listing.ids)), self._raw.walk_speed or self._options.walk_speed
        zones = Zones(ids, origins, trips, access, self._transfers(), position, speed).only(used)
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
