"""Checking a `RawNetwork`, and making a `Network` of it. Every format's reader ends here."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import counted
from distsolve.formats.networks.demand import with_demand
from distsolve.formats.networks.ids import ids_of_links, listed_ids, require_rows, typed_ids
from distsolve.formats.networks.links import link_arrays
from distsolve.formats.options import ReadOptions
from distsolve.formats.raw_network import RawNetwork
from distsolve.formats.tabular.table import Table
from distsolve.transit.network.network import MOST_STOPS, Network, check_size
from distsolve.transit.streets.earth import are_degrees

_YES, _NO = {"1", "1.0", "true", "yes", "y", "x"}, {"0", "0.0", "false", "no", "n", ""}


def assemble(raw: RawNetwork, options: ReadOptions, notes: list[str]) -> Network:
    require_rows(raw.nodes, raw.links)
    raw = _within_the_limit(raw, notes)
    nodes = raw.nodes
    ids = listed_ids(nodes, raw.text_ids) if nodes else ids_of_links(raw.links)
    stops = tuple(ids) if raw.text_ids else typed_ids(ids)
    check_size(len(stops))
    links, minutes = link_arrays(raw, stops, options, notes)
    network = Network(
        name=raw.name,
        stops=stops,
        terminal=_terminals(nodes, len(stops)),
        position=_positions(nodes, notes),
        links=links,
        minutes=minutes,
        origins=np.zeros(0, np.int32),
        demand=np.zeros((0, len(stops))),
        usual=raw.usual,
        names=tuple(nodes.texts("name")) if nodes and "name" in nodes.columns else (),
        estimated=options.estimates_demand or raw.estimated,
        lines=raw.lines,
        fixed_lines=raw.fixed_lines,
        source=raw.source,
    )
    _note_plane_coordinates(network, raw, notes)
    network = with_demand(network, raw, options, notes)
    return replace(network, notes=tuple(dict.fromkeys(notes)))


def _within_the_limit(raw: RawNetwork, notes: list[str]) -> RawNetwork:
    """A table of nodes may be far longer than the network that the links make of it."""
    if raw.nodes is None or len(raw.nodes) <= MOST_STOPS:
        return raw
    ids, linked = listed_ids(raw.nodes, raw.text_ids), set(ids_of_links(raw.links))
    idle: dict[str, str | None] = {each: None for each in ids if each not in linked}
    notes.append(f"{raw.nodes.name}: {counted(len(idle), 'node')} left out, which no link uses.")
    nodes = raw.nodes.rows(np.array([each in linked for each in ids]))
    return replace(raw, nodes=nodes, aliases={**raw.aliases, **idle})


def _terminals(nodes: Table | None, stops: int) -> NDArray[np.bool_]:
    if nodes is None or "terminal" not in nodes.columns:
        return np.ones(stops, bool)
    marks = [text.lower().replace(",", ".") for text in nodes.texts("terminal")]
    nodes.require("terminal", np.array([mark in _YES | _NO for mark in marks]), "1 or 0")
    return np.array([mark in _YES for mark in marks])


def _positions(nodes: Table | None, notes: list[str]) -> NDArray[np.float64] | None:
    if nodes is None or not (present := {"lat", "lon"} & nodes.columns.keys()):
        return None
    if len(present) == 1:
        (lacking,) = {"lat", "lon"} - present
        notes.append(
            f"{nodes.name} has a column for {min(present)} and none for {lacking}, so no position "
            f"is used. Name it with --columns {lacking}=NAME."
        )
        return None
    columns = [nodes.numbers(column, signed=True, blanks=True) for column in ("lat", "lon")]
    blank = np.isnan(columns).any(axis=0)
    if blank.any() and not np.isnan(columns).all():
        notes.append(
            f"{nodes.location(int(blank.argmax()))}: the stop has no position, so maps will "
            "use none."
        )
    return None if blank.any() else np.column_stack(columns)


def _note_plane_coordinates(network: Network, raw: RawNetwork, notes: list[str]) -> None:
    if not raw.nodes or network.position is None or raw.is_exact or raw.is_feed:
        return
    if not are_degrees(network.position, network.links, network.minutes):
        notes.append(
            f"{raw.nodes.name}: the coordinates can't be latitudes and longitudes, given their "
            "range and the links' times. They are used to draw maps, and not for distances."
        )
