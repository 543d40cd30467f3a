"""The walks of a network that has zones: from tables, or else estimated from positions."""

from dataclasses import replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from distsolve.core.errors import InputError, counted
from distsolve.formats.networks.pairs import Listing
from distsolve.formats.options import ReadOptions
from distsolve.formats.tabular.table import Table
from distsolve.transit.network.network import Network
from distsolve.transit.network.zones import DETOUR, Walks, Zones, sorted_walks, straight_walks
from distsolve.transit.streets.earth import Degrees, are_degrees

_MOST_MINUTES = 1e9


class Footpaths(Protocol):
    """A map along which people walk. Its methods take what `straight_walks` does."""

    def access(self, zones: Degrees, stops: Degrees, within: float, speed: float) -> Walks: ...

    def transfers(self, stops: Degrees, within: float, speed: float) -> Walks: ...

    def on_foot(self, zones: Degrees, speed: float) -> NDArray[np.float32]: ...

    def note_walks(self, zones: Degrees | None, stops: Degrees, speed: float) -> None: ...


class _StraightNote(str):
    """It says that people walk in straight lines."""


def listed_access(table: Table, zones: Listing, stops: Listing, notes: list[str]) -> Walks:
    return sorted_walks(*_listed(table, {"zone": zones, "stop": stops}, notes))


def listed_transfers(table: Table, stops: Listing, notes: list[str]) -> Walks:
    """A walk that is listed in one direction only can be made in both."""
    start, end, minutes = _listed(table, {"from": stops, "to": stops}, notes)
    there, back = (a.astype(np.int64) << 32 | b for a, b in ((start, end), (end, start)))
    real, lone = start != end, ~np.isin(back, there)
    return sorted_walks(
        np.append(start[real], end[lone]),
        np.append(end[real], start[lone]),
        np.append(minutes[real], minutes[lone]),
    )


def _listed(table: Table, ends: dict[str, Listing], notes: list[str]) -> Walks:
    places = []
    for column, listing in ends.items():
        positions = listing.positions(table, column)
        if (positions < 0).any():
            raise listing.unknown(table, column, int(np.argmax(positions < 0)))
        places.append(listing.home[positions])
    minutes = table.numbers("minutes")
    table.require("minutes", minutes <= _MOST_MINUTES, f"at most {_MOST_MINUTES:g}")
    served = (places[0] >= 0) & (places[1] >= 0)
    if idle := int(np.sum(~served & ((places[0] >= 0) | ("zone" not in ends)))):
        notes.append(f"{table.name}: {counted(idle, 'walk')} left out, at stops with no service.")
    walks = Walks(places[0][served], places[1][served], minutes[served])
    if repeated := len(walks.start) - len(sorted_walks(*walks).start):
        notes.append(
            f"{table.name}: {counted(repeated, 'row')} between the same places as another. The "
            "quickest walk counts."
        )
    return walks


def true_positions(network: Network) -> Degrees | None:
    """The stops' latitudes and longitudes, if their coordinates can be those."""
    usable = are_degrees(network.position, network.links, network.minutes)
    return network.position if usable else None


def estimated_access(
    network: Network, zones: Degrees, options: ReadOptions, notes: list[str]
) -> Walks:
    if (stops := true_positions(network)) is None:
        raise InputError(
            f"walks can't be estimated, as the stops of {network.name} have no true latitudes and "
            "longitudes. Add them, or give tables of minutes as --access and --walks."
        )
    notes.append(estimate_note("to a stop", options.access_within, options))
    return straight_walks(zones, stops, options.access_within, options.walk_speed)


def estimated_transfers(stops: Degrees, options: ReadOptions, notes: list[str]) -> Walks:
    walks = straight_walks(stops, stops, options.walk_within, options.walk_speed)
    notes.append(estimate_note("between stops", options.walk_within, options))
    return kept_walks(walks, walks.start != walks.end)


def estimate_note(where: str, metres: float, options: ReadOptions) -> str:
    return _StraightNote(
        f"People walk {where} up to {metres:g} m away, in {DETOUR:g} times the straight line at "
        f"{options.walk_speed:g} km/h."
    )


def kept_walks(walks: Walks, kept: NDArray[np.bool_]) -> Walks:
    return Walks(walks.start[kept], walks.end[kept], walks.minutes[kept])


def on_paths(zones: Zones, stops: Degrees, paths: Footpaths | None, notes: list[str]) -> Zones:
    """With the walks all the way that a map gives. `at_stops` finds the others."""
    if paths is None:
        return zones
    notes[:] = [note for note in notes if not isinstance(note, _StraightNote)]
    paths.note_walks(zones.position, stops, zones.speed)
    if zones.position is None:
        return zones
    return replace(zones, on_foot=paths.on_foot(zones.position, zones.speed))


def at_stops(
    zones: Zones,
    place: NDArray[np.int64],
    position: Degrees,
    options: ReadOptions,
    paths: Footpaths | None = None,
) -> Zones:
    """Walks are estimated afresh for each stop. One that a table gives holds for a whole place."""
    stops = np.flatnonzero(place >= 0)
    places = 1 + max(own.max(initial=0) for own in (place, zones.access.end, *zones.transfers[:2]))
    members = csr_array((np.ones(len(stops)), (place[stops], stops)), (places, len(place)))

    def to_each_stop(walks: Walks) -> Walks:
        walk, stop = members[walks.end].nonzero()
        return Walks(walks.start[walk], stop, walks.minutes[walk])

    if options.access is None and zones.position is not None:
        find = paths.access if paths else straight_walks
        access = find(zones.position, position, options.access_within, zones.speed)
    else:
        access = sorted_walks(*to_each_stop(zones.access))
    if options.estimates_walks and paths:
        walks = paths.transfers(position, options.walk_within, zones.speed)
    elif options.estimates_walks:
        walks = straight_walks(position, position, options.walk_within, zones.speed)
    else:
        each = np.unique(place[stops])
        start, end, minutes = zones.transfers
        listed = Walks(np.r_[start, each], np.r_[end, each], np.r_[minutes, 0.0 * each])
        start, end, minutes = to_each_stop(listed)
        end, start, minutes = to_each_stop(Walks(end, start, minutes))
        walks = sorted_walks(start, end, minutes)
    return replace(zones, access=access, transfers=kept_walks(walks, walks.start != walks.end))
