"""Reading or estimating the demand between zones, as far as that needs no network."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from distsolve.core.errors import InputError, counted, some
from distsolve.formats.networks.demand_matrix import Demand, demand_matrix
from distsolve.formats.networks.ids import listed_ids, require_rows, whole_if_all_are
from distsolve.formats.networks.pairs import Listing
from distsolve.formats.networks.trip_ends import (
    between_zones,
    has_coordinates,
    positions_in,
    zones_for,
)
from distsolve.formats.networks.zone_tables import ZoneTables, has_positions, read_zone_tables
from distsolve.formats.networks.zones.facts import point_id
from distsolve.formats.networks.zones.listed import refuse_other_ids
from distsolve.formats.options import ReadOptions
from distsolve.formats.raw_network import RawNetwork
from distsolve.formats.tabular.hints import amounts_in
from distsolve.formats.tabular.table import Table
from distsolve.kernels.arrays import Array, Floats, Ints
from distsolve.transit.network.dropped import Dropped
from distsolve.transit.network.gravity import commuting_demand
from distsolve.transit.network.zones import MOST_ZONES
from distsolve.transit.streets.earth import Degrees, has_position


class ZonePoints(NamedTuple):
    """The points at which some zones are reached. Only a large one has more than one."""

    listing: Listing
    position: Degrees | None
    row: Ints  # of each one's zone, in the list of zones. They are in its order

    @property
    def siblings(self) -> Ints:
        """How many points each one's zone has."""
        return np.bincount(self.row)[self.row]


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
        listing, position = self.listed_zones()
        assert listing
        if self._options.estimates_demand:
            return self._estimate(listing, position)
        return self._between_zones(self._demand_table(listing), listing, position)

    def listed_zones(self) -> tuple[Listing | None, Degrees | None]:
        """A zone that has no position is at NaN."""
        zones, access = self.tables.listed, self.tables.access
        require_rows(zones, None if zones else access)
        if zones:
            is_copy = self._raw.walk_speed is not None
            ids, source = listed_ids(zones, as_text=is_copy, noun="zone"), zones.name
        elif access:
            ids, source = list(dict.fromkeys(whole_if_all_are(access.texts("zone")))), access.name
        else:
            return None, None
        listing = Listing("zone", tuple(ids), source, {}, drops_unknown=True)
        is_placed = zones and has_positions(zones)
        return listing, positions_in(
            zones, "lat", "lon", blanks=True
        ) if zones and is_placed else None

    def weights(self) -> dict[str, Floats]:
        """Each listed zone's people and jobs, as far as they are given."""
        table = self.tables.listed
        return {
            name: np.nan_to_num(table.numbers(name, blanks=True))
            for name in ("people", "jobs")
            if table and name in table.columns
        }

    def points(self, zones: Listing, position: Degrees | None, is_used: Array) -> ZonePoints:
        """Those of the zones that `is_used` marks, and of the others that have positions."""
        is_placed: Array = np.ones(len(is_used), bool)
        if position is not None and self.tables.zones:
            is_placed, table = has_position(position), self.tables.zones.table
            if (lost := is_used & ~is_placed).any():
                raise InputError(
                    f'{table.location(int(lost.argmax()))}: zone "{zones.ids[lost.argmax()]}" has '
                    "no position, but it has trips, people or jobs. Give it one."
                )
        rows = np.flatnonzero(is_placed if is_placed.sum() <= MOST_ZONES else is_used)
        _check_zones(len(rows), zones.source)
        idle = dict.fromkeys(map(str, np.delete(np.array(zones.ids, object), rows)))
        kept = zones._replace(ids=tuple(zones.ids[row] for row in rows), aliases=idle)
        points = ZonePoints(kept, None if position is None else position[rows], rows)
        shapes = self.tables.shapes
        if shapes is None or self.tables.access is not None:
            return points
        return self._in_large_zones(points, np.where(is_used, shapes, np.array(None))[rows])

    def _in_large_zones(self, centres: ZonePoints, shapes: Array) -> ZonePoints:
        from distsolve.formats.networks.zones.areas import point_counts, points_in

        assert centres.position is not None
        zones, counts, ids = centres.listing, point_counts(shapes), list[int | str]()
        if any("#" in str(zone) for zone in zones.ids) or not (is_large := counts > 1).any():
            return centres  # with such ids, a point's could be taken for a zone's
        position = np.repeat(centres.position, counts, axis=0)
        for zone, shape, count in zip(zones.ids, shapes, counts.tolist(), strict=True):
            if count > 1:
                position[len(ids) : len(ids) + count] = points_in(shape, count)
            ids += [point_id(zone, at + 1) for at in range(count)] if count > 1 else [zone]
        self._notes.append(
            f"{zones.source}: {counted(int(is_large.sum()), 'large zone')} reached at "
            f"{counts[is_large].sum():,} points, which share their zone's trips."
        )
        return ZonePoints(zones._replace(ids=tuple(ids)), position, centres.row.repeat(counts))

    def _between_zones(
        self, table: Table, listing: Listing | None, position: Degrees | None
    ) -> tuple[Listing, Degrees | None, Demand]:
        if has_coordinates(table):
            table, listing, position = self._at_nearest_zones(table, listing, position)
            listing, position = within_the_limit(listing, position, table)
            return listing, position, self._matrix(table, listing)
        assert listing
        if self.tables.zones:
            refuse_other_ids(self.tables.zones, table)
        points = self.points(listing, position, _used_by(table, listing))
        rows, zone_of, siblings = np.unique(points.row, return_inverse=True, return_counts=True)
        zones = points.listing._replace(ids=tuple(listing.ids[row] for row in rows))
        if len(rows) == len(zone_of):
            return zones, points.position, self._matrix(table, zones)
        origins, trips = self._matrix(table, zones._replace(is_large=siblings > 1))
        starts = np.flatnonzero(np.isin(zone_of, origins)).astype(np.int32)
        trips = trips[origins.searchsorted(zone_of[starts])][:, zone_of]
        ends = points.siblings - (zone_of[starts, None] == zone_of)  # no trip stays at its point
        trips = trips / (points.siblings[starts, None] * ends.clip(1))
        trips[np.arange(len(starts)), starts] = 0
        return points.listing, points.position, (starts, trips.round(9))

    def _matrix(self, table: Table, listing: Listing) -> Demand:
        repeats = "sum" if listing.from_coordinates else self._options.repeats
        if "demand" not in table.columns:
            table = replace(table, columns={**table.columns, "demand": self._of_riders(table)})
            listing, repeats = listing._replace(drops_unknown=True), "sum"
        demand, self.dropped = demand_matrix(table, listing, repeats, self.dropped)
        self._notes += self.dropped.reasons
        return demand

    def _of_riders(self, table: Table) -> Floats:
        """The trips of each row, in a list that has a row for each rider."""
        total = self._options.trips or len(table)
        self._notes.append(
            f"{table.name} has no column demand, so each row is one trip. Together they count as "
            f"{total:,.0f} trips an hour (--trips)."
        )
        return np.full(len(table), total / len(table))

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
        elif (is_placed := has_position(position)).sum() <= MOST_ZONES:
            listing, position, _ = self.points(listing, position, is_placed)
        assert position is not None
        if "demand" not in table.columns:
            table = replace(table, columns={**table.columns, "demand": self._of_riders(table)})
        table = between_zones(table, tuple(map(str, listing.ids)), np.nan_to_num(position))
        return table, listing._replace(from_coordinates=True), position

    def _demand_table(self, listing: Listing) -> Table:
        if self._raw.demand is None:
            raise InputError(
                f"{self._raw.name} has no demand. Give a table with the columns from, to and "
                "demand, as --demand FILE, or ask for an estimate with --demand gravity."
                + " If you have counts at stops, see --boardings." * self._raw.is_feed
                + f" Beside the links there is {some(self._raw.unread)}." * bool(self._raw.unread)
            )
        require_rows(table := self._raw.demand(list(map(str, listing.ids)), listing.aliases))
        if self._options.trips and "demand" in table.columns:
            raise InputError("--trips is the total for --demand gravity. Give that too.")
        return table

    def _estimate(
        self, listing: Listing, position: Degrees | None
    ) -> tuple[Listing, Degrees | None, Demand]:
        _check_zones(len(listing.ids), listing.source)
        if (zones := self.tables.zones) is None or position is None:
            raise InputError(
                "--demand gravity needs the zones' positions. Give --zones with lat and lon."
            )
        given = self.weights()
        about = f"{listing.source}, by their {' and '.join(given)}" if given else "all zones alike"
        total = self._noted_total(about)
        others = {name: zones.others.texts(name) for name in zones.others.columns}
        if not given and (amounts := amounts_in(others)):
            self._notes.append(
                f"If one of {some(amounts)} counts people or jobs, say so with --columns "
                "people=NAME,jobs=NAME."
            )
        weights = list(given.values()) or [np.ones(len(position))]
        is_used = np.any(weights, axis=0) if given else has_position(position)
        points = self.points(listing, position, is_used)
        assert points.position is not None
        people, jobs = (weights[at][points.row] / points.siblings for at in (0, -1))
        demand = commuting_demand(points.position, people, jobs, total)
        return points.listing, points.position, demand

    def _noted_total(self, about: str) -> float:
        trips = self._usual_trips
        self._notes.append(
            f"The demand is an estimate, not a count: {trips:,.0f} trips an hour (--trips), spread "
            f"by a gravity model over {about}. Every result rests on it."
        )
        return trips


def _used_by(demand: Table, zones: Listing) -> Array:
    used = np.zeros(len(zones.ids) + 1, bool)  # the last stands for unknown ids
    travelled = demand.numbers("demand") > 0 if "demand" in demand.columns else slice(None)
    for end in ("from", "to"):
        used[zones.positions(demand, end)[travelled].clip(max=len(zones.ids))] = True
    return used[:-1]


def within_the_limit(
    zones: Listing, position: Degrees | None, demand: Table
) -> tuple[Listing, Degrees | None]:
    """Of too many zones, only those that trips use count."""
    if len(zones.ids) <= MOST_ZONES:
        return zones, position
    used = _used_by(demand, zones)
    _check_zones(int(used.sum()), demand.name)
    idle = {str(zones.ids[at]): None for at in np.flatnonzero(~used)}
    kept = zones._replace(ids=tuple(zones.ids[at] for at in np.flatnonzero(used)), aliases=idle)
    return kept, None if position is None else position[used]


def _check_zones(count: int, source: str) -> None:
    if count > MOST_ZONES:
        raise InputError(
            f"{source} has {count:,} zones, and the limit is {MOST_ZONES:,}. Merge some."
        )
