"""Checking a `RawNetwork`, and making a `Network` of it. Every format's reader ends here."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import InputError
from distsolve.formats.networks.pairs import demand_matrix, link_arrays, without_decimals
from distsolve.formats.options import ReadOptions
from distsolve.formats.raw_network import RawNetwork
from distsolve.formats.tabular.table import Table
from distsolve.network.gravity import gravity_demand
from distsolve.network.network import Network, StopId, check_size

_YES, _NO = {"1", "1.0", "true", "yes", "y", "x"}, {"0", "0.0", "false", "no", "n", ""}
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,14}")
_TRIPS_FOR_A_STOP = 20  # an hour, where nothing says how many there are


def typed_ids(ids: Sequence[str]) -> tuple[StopId, ...]:
    """The ids as numbers if all are written as plain whole numbers, so that `007` stays text."""
    return tuple(map(int, ids)) if all(_WHOLE.fullmatch(each) for each in ids) else tuple(ids)


def assemble(raw: RawNetwork, options: ReadOptions, notes: list[str]) -> Network:
    nodes = raw.nodes
    _require_rows(nodes, raw.links)
    ids = listed_ids(nodes, raw.text_ids) if nodes else _ids_of_links(raw.links)
    stops = tuple(ids) if raw.text_ids else typed_ids(ids)
    check_size(len(stops), 1)
    links, minutes = link_arrays(raw, stops, options, notes)
    if options.estimates_demand:
        weights, about = _weights(nodes, len(stops))
        trips = options.trips or raw.trips or _TRIPS_FOR_A_STOP * len(stops)
        origins, demand = gravity_demand(links, minutes, weights, trips)
        notes.append(
            f"The demand is an estimate, not a count: {trips:,.0f} trips an hour (--trips), spread "
            f"by a gravity model over {about}. Every result rests on it."
        )
    elif options.trips:
        raise InputError("--trips is the total for --demand gravity. Give that too.")
    elif raw.demand is None:
        raise InputError(
            f"{raw.name} has no demand. Give a table with the columns from, to and demand, as "
            "--demand FILE, or ask for an estimate with --demand gravity."
        )
    else:
        _require_rows(table := raw.demand(ids))
        origins, demand = demand_matrix(table, raw, stops, options, notes)
    return Network(
        name=raw.name,
        stops=stops,
        terminal=_terminals(nodes, len(stops)),
        position=_positions(nodes, notes),
        links=links,
        minutes=minutes,
        origins=origins,
        demand=demand,
        usual=raw.usual,
        notes=tuple(notes),
        names=tuple(nodes.texts("name")) if nodes and "name" in nodes.columns else (),
        estimated=options.estimates_demand or raw.estimated,
        lines=raw.lines,
        source=raw.source,
    )


def _require_rows(*tables: Table | None) -> None:
    for table in tables:
        if table is not None and not len(table):
            raise InputError(f"{table.name} has no rows with values. Add them.")


def listed_ids(nodes: Table, as_text: bool = False) -> list[str]:
    """The ids in a table of nodes, which must all be there and all differ."""
    ids = nodes.texts("id")
    if not as_text:
        ids = _whole_if_all_are(ids)
    seen: dict[str, int] = {}
    for row, stop in enumerate(ids):
        if not stop or "\n" in stop:
            raise InputError(
                f"{nodes.location(row)}: the stop needs an id, on one line. Give it one."
            )
        if seen.setdefault(stop, row) != row:
            raise InputError(
                f'{nodes.location(row)}: stop "{stop}" is also on line {nodes.lines[seen[stop]]}. '
                "Give each stop its own id."
            )
    return ids


def _whole_if_all_are(ids: list[str]) -> list[str]:
    whole = [without_decimals(each) for each in ids]
    return whole if all(map(str.__ne__, whole, ids)) else ids


def _ids_of_links(links: Table) -> list[str]:
    ends = (_whole_if_all_are(links.texts(column)) for column in ("from", "to"))
    ids = [each for each in dict.fromkeys(stop for side in ends for stop in side) if each]
    return [str(each) for each in sorted(typed_ids(ids))]


def _weights(nodes: Table | None, stops: int) -> tuple[NDArray[np.float64], str]:
    if nodes is None or "weight" not in nodes.columns:
        return np.ones(stops), "all stops alike"
    return np.nan_to_num(nodes.numbers("weight", blanks=True)), f"{nodes.name}, by their weights"


def _terminals(nodes: Table | None, stops: int) -> NDArray[np.bool_]:
    if nodes is None or "terminal" not in nodes.columns:
        return np.ones(stops, bool)
    marks = [text.lower().replace(",", ".") for text in nodes.texts("terminal")]
    nodes.require("terminal", np.array([mark in _YES | _NO for mark in marks]), "1 or 0")
    return np.array([mark in _YES for mark in marks])


def _positions(nodes: Table | None, notes: list[str]) -> NDArray[np.float64] | None:
    if nodes is None or not {"lat", "lon"} <= nodes.columns.keys():
        return None
    columns = [nodes.numbers(column, signed=True, blanks=True) for column in ("lat", "lon")]
    blank = np.isnan(columns).any(axis=0)
    if blank.any() and not blank.all():
        notes.append(
            f"{nodes.location(int(blank.argmax()))}: the stop has no position, so maps will "
            "use none."
        )
    return None if blank.any() else np.column_stack(columns)
