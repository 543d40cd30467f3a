"""Reading a network from Python's objects: graphs, DataFrames and arrays.

They are turned into tables, so that they go through the same checks as files.
"""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import issparse

from distsolve.core.errors import InputError
from distsolve.formats.networks.ids import listed_ids
from distsolve.formats.networks.matrices import DEMAND, LINKS, array_table
from distsolve.formats.networks.table_files import FoundTables
from distsolve.formats.networks.tables import NODES, demand_of, raw_network_of
from distsolve.formats.options import ReadOptions
from distsolve.formats.raw_network import DemandReader, RawNetwork
from distsolve.formats.tabular.columns import Column, named, simplify
from distsolve.formats.tabular.reader import parse_table
from distsolve.formats.tabular.sheets import Sheet
from distsolve.formats.tabular.table import build_table
from distsolve.formats.text_files import decode
from distsolve.transit.network.network import check_size


def read_objects(links: Any, stops: Any, options: ReadOptions, notes: list[str]) -> RawNetwork:
    options = replace(options, decimal=options.decimal or "point")
    if hasattr(links, "is_directed"):
        return _read_graph(links, stops, options, notes)
    if stops is not None and not isinstance(stops, pd.DataFrame):
        stops = pd.DataFrame({"id": list(stops)})
    links = _frame_or_square(links, LINKS, "the links")
    if isinstance(links, pd.DataFrame):
        sheets = {"links": _sheet(links, "the links")}
        sheets |= {} if stops is None else {"nodes": _sheet(stops, "the stops")}
        raw = raw_network_of(FoundTables("network", {**sheets}, None, []), options, notes)
    else:
        nodes = build_table("the links", {"id": range(len(links))})
        if stops is not None:
            nodes = parse_table(_sheet(stops, "the stops"), NODES, options.decimal, notes)
        table = array_table("the links", "travel_time", links, listed_ids(nodes))
        raw = RawNetwork("network", nodes, table, None)
    frame, role, columns = (links, "links", LINKS) if stops is None else (stops, "nodes", NODES)
    return replace(raw, text_ids=_has_text(frame, named(columns, role, options.columns)[0]))


def _read_graph(graph: Any, stops: Any, options: ReadOptions, notes: list[str]) -> RawNetwork:
    if stops is None:
        rows = [{**about, "id": str(node)} for node, about in graph.nodes(data=True)]
        stops = pd.DataFrame(rows or {"id": []})
    both = graph if graph.is_directed() else graph.to_directed(as_view=True)
    rows = [{**about, "from": str(a), "to": str(b)} for a, b, about in both.edges(data=True)]
    links = pd.DataFrame(rows)
    if not options.columns and not LINKS[2].find([simplify(str(name)) for name in links]):
        raise InputError(
            "the graph's edges have no travel_time, time or weight. Give them one, or name theirs "
            'with columns={"minutes": NAME}.'
        )
    sheets = {
        "nodes": _sheet(stops, "the graph's nodes"),
        "links": _sheet(links, "the graph's edges"),
    }
    return replace(
        raw_network_of(
            FoundTables(str(graph.name or "network"), {**sheets}, None, []), options, notes
        ),
        one_way="avoid",
        parallel=graph.is_multigraph(),
        text_ids=not all(isinstance(node, Integral) for node in graph),
    )


def object_demand(given: Any, options: ReadOptions, notes: list[str]) -> DemandReader:
    options = replace(options, decimal=options.decimal or "point")
    given = _frame_or_square(given, DEMAND, "the demand")
    if isinstance(given, pd.DataFrame):
        return demand_of(_sheet(given, "the demand"), options, notes)
    return lambda ids, _: array_table("the demand", "demand", given, ids)


def _frame_or_square(
    given: Any, columns: tuple[Column, ...], name: str
) -> pd.DataFrame | NDArray[np.float64]:
    """Anything that holds a value for pairs of stops, as a DataFrame or a square array."""
    names = [column.name for column in columns]
    if isinstance(given, pd.DataFrame) and not isinstance(given.columns, pd.RangeIndex):
        return given
    try:
        if isinstance(given, Mapping | pd.Series):
            return pd.DataFrame([(*pair, value) for pair, value in given.items()], columns=names)
        if issparse(given):
            check_size(given.shape[0])
            given = given.toarray()
        cells = given if isinstance(given, np.ndarray) else np.array(given, object)
        if cells.ndim == 2 and cells.shape[0] == cells.shape[1] and not _are_rows(given, cells):
            return np.asarray(cells, float)
        if cells.ndim == 2:
            return pd.DataFrame(cells, columns=names)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"{name} must be a path, a DataFrame, a square array, or rows of {', '.join(names)}, and "
        f"not {given!r:.60}."
    )


def _are_rows(given: Any, cells: NDArray[Any]) -> bool:
    """Three rows of three are a matrix, unless they are tuples or hold text."""
    tuples = isinstance(given, list | tuple) and all(isinstance(each, tuple) for each in given)
    return len(cells) == 3 and (tuples or any(isinstance(each, str) for each in cells.flat))


def _sheet(frame: pd.DataFrame, name: str) -> Sheet:
    """A DataFrame as CSV text. Its index is written too if that can be the stops' ids."""
    text = frame.to_csv(index=_has_labels(frame), lineterminator="\n")
    return Sheet(name, decode(text.encode(), name, None, []))


def _has_labels(frame: pd.DataFrame) -> bool:
    return any(frame.index.names) or set(map(str, frame.index)) == set(map(str, frame.columns))


def _has_text(given: Any, column: Column) -> bool:
    """Whether the ids were given as text."""
    if not isinstance(given, pd.DataFrame) or given.empty:
        return False
    column_indices = column.find([simplify(str(name)) for name in given.columns])
    return isinstance(given.iloc[0, column_indices[0]] if column_indices else given.index[0], str)
