"""Reading or estimating the demand between zones, as far as that needs no network."""

import numpy as np

from distsolve.core.errors import InputError, some
from distsolve.formats.networks.demand_matrix import Demand, demand_matrix
from distsolve.formats.networks.ids import listed_ids, require_rows, whole_if_all_are
from distsolve.formats.networks.pairs import (
    Listing,
)
from distsolve.formats.networks.trip_ends import (
    between_zones,
    has_coordinates,
    positions_in,
    zones_for,
)
from distsolve.formats.networks.zone_tables import (
    ZoneTables,
    has_positions,
    read_zone_tables,
)
from distsolve.formats.options import ReadOptions
from distsolve.formats.raw_network import RawNetwork
from distsolve.formats.tabular.table import Table
from distsolve.transit.network.dropped import Dropped
from distsolve.transit.network.gravity import commuting_demand
from distsolve.transit.network.zones import MOST_ZONES
from distsolve.transit.streets.earth import Degrees


class ZoneReader:
    def __init__(
        self, raw: RawNetwork, options: ReadOptions, notes: list[str], usual_trips: float
    ) -> None:
        """`usual_trips` is the total of an estimate, unless an option or `raw` gives it."""
        self._raw, self._options, self._notes = raw, options, notes
        self._usual_trips = options.trips or raw.trips or usual_trips
        self.tables: ZoneTables = read_zone_tables(raw, options, notes)
        self.dropped = Dropped(options.max_dropped)

    def read_given_zones(self) -> tuple[Listing, Degrees | None, Demand]:
        """For a source that has no zones of its own, where an option gives them."""
        listing, position = self._listed_zones()
        assert listing
        if self._options.estimates_demand:
            return listing, position, self._estimate(listing, position)
        if has_coordinates(table := self._demand_table(listing)):
            table, listing, position = self._at_nearest_zones(table, listing, position)
        listing, position = within_the_limit(listing, position, table)
        return listing, position, self._matrix(table, listing)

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

    def _listed_zones(self) -> tuple[Listing | None, Degrees | None]:
        zones, access, _ = self.tables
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

    def _estimate(self, listing: Listing, position: Degrees | None) -> Demand:
        _check_zones(len(listing.ids), listing.source)
        if (zones := self.tables.zones) is None or position is None:
            raise InputError(
                "--demand gravity needs the zones' positions. Give --zones with lat and lon."
            )
        names = [name for name in ("people", "jobs") if name in zones.columns]
        weights = [np.nan_to_num(zones.numbers(name, blanks=True)) for name in names]
        about = f"{zones.name}, by their {' and '.join(names)}" if names else "all zones alike"
        weights = weights or [np.ones(len(zones))]
        return commuting_demand(position, weights[0], weights[-1], self._noted_total(about))

    def _noted_total(self, about: str) -> float:
        trips = self._usual_trips
        self._notes.append(
            f"The demand is an estimate, not a count: {trips:,.0f} trips an hour (--trips), spread "
            f"by a gravity model over {about}. Every result rests on it."
        )
        return trips


def within_the_limit(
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
