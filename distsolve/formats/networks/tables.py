"""Reading a network from tables of nodes, links and demand, whether distsolve's own or GMNS."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from distsolve.core.errors import some
from distsolve.formats.networks import gmns, omx
from distsolve.formats.networks.connectors import split_connectors, zones_of_nodes
from distsolve.formats.networks.ids import listed_ids, whole_if_all_are
from distsolve.formats.networks.large_matrices import refuse_large_demand
from distsolve.formats.networks.matrices import DEMAND, LINKS, parse_pairs
from distsolve.formats.networks.sidecars import EXTRAS, with_sidecars
from distsolve.formats.networks.table_files import FoundTables, find_tables
from distsolve.formats.networks.zone_tables import TRIPS, WALKING_TABLES
from distsolve.formats.options import ReadOptions
from distsolve.formats.raw_network import DemandReader, RawNetwork
from distsolve.formats.tabular.columns import Column, named, simplify
from distsolve.formats.tabular.hints import amounts_in
from distsolve.formats.tabular.reader import has_header, opening_of, parse_table, sample_of
from distsolve.formats.tabular.sheets import Sheet, read_sheet
from distsolve.formats.tabular.table import Table
from distsolve.formats.tabular.totals import without_totals

NODES = (
    Column("id", "stop_id node_id stop node name stop_name", loose="name stop_name"),
    Column("lat", "latitude stop_lat y y_coord", required=False),
    Column("lon", "longitude lng long stop_lon x x_coord", required=False),
    Column("terminal", "is_terminal terminus", required=False),
    Column("name", "stop_name", required=False),
    Column("weight", "population activity", required=False),
    Column("zone", "zone_id taz", required=False),
    Column("node_type", required=False),
)
ONLY_WHERE_NEEDED = {"routes": {"skip_empty_stops": True}}
"""The usual options of a road network, most of whose nodes are only junctions."""


def read_tables(
    path: Path, options: ReadOptions, notes: list[str], *, is_exact: bool = False
) -> RawNetwork:
    """`path` is a folder, any one of its tables, or a workbook. For `is_exact`, see RawNetwork."""
    found = find_tables(path, options, notes)
    if options.demand is None:
        refuse_large_demand(found.tables.get("demand"))
    if found.folder is None:
        return raw_network_of(found, options, notes)
    is_exact |= (found.folder / EXTRAS).exists()
    return with_sidecars(raw_network_of(found, options, notes, is_exact=is_exact), found.folder)


def raw_network_of(
    found: FoundTables, options: ReadOptions, notes: list[str], *, is_exact: bool = False
) -> RawNetwork:
    tables, totals = found.tables, list[str]()
    listed = _nodes(found, options, notes)
    nodes = listed if is_exact or not listed else without_totals(listed, "id", totals)
    raw = _with_links(found, nodes, options, notes)
    if listed and totals and _is_linked(listed.text("id", len(listed) - 1), raw.links):
        nodes, totals = listed, []
    notes += totals
    raw = replace(
        raw,
        nodes=nodes,
        demand=demand_of(tables["demand"], options, notes) if "demand" in tables else None,
        walking={
            role: partial(_sheet, tables[role], options, notes)
            for role in WALKING_TABLES
            if role in tables
        },
        unread=found.unread,
        is_exact=is_exact,
    )
    return _with_zones_of_nodes(raw, notes)


def _sheet(table: Path | Sheet, options: ReadOptions, notes: list[str]) -> Sheet:
    return read_sheet(table, options.encoding, notes) if isinstance(table, Path) else table


def _nodes(found: FoundTables, options: ReadOptions, notes: list[str]) -> Table | None:
    if "nodes" not in found.tables:
        notes.append(
            "There is no table of nodes, so the stops are the links' ends, all terminals."
            + f" If it is {some(found.unread)}, give --nodes." * (0 < len(found.unread) <= 3)
        )
        return None
    sheet = _sheet(found.tables["nodes"], options, notes)
    nodes = parse_table(sheet, named(NODES, "nodes", options.columns), options.decimal, notes)
    if nodes.column_indices and nodes.column_indices.get("name") == nodes.column_indices["id"]:
        return replace(nodes, columns={k: v for k, v in nodes.columns.items() if k != "name"})
    return nodes


def _is_linked(stop: str, links: Table) -> bool:
    return any((links.look_up(end, {stop: 0}) == 0).any() for end in ("from", "to"))


def _with_links(
    found: FoundTables, nodes: Table | None, options: ReadOptions, notes: list[str]
) -> RawNetwork:
    table, ids = found.tables["links"], listed_ids(nodes, as_text=True) if nodes else None
    if isinstance(table, Path) and table.suffix.lower() == omx.SUFFIX:
        links = omx.read_omx(table, "links", "travel_time", ids, options, notes)
        return RawNetwork(found.name, nodes, links, None)
    sheet = _sheet(table, options, notes)
    is_gmns, from_lengths = gmns.is_gmns(sheet), gmns.has_lengths(sheet, options)
    if not is_gmns and not from_lengths:
        columns = named(LINKS, "links", options.columns)
        links = parse_pairs(sheet, columns, ids, options.decimal, notes)
        return RawNetwork(found.name, nodes, links, None)
    links = gmns.read_links(sheet, nodes, found.folder, options, notes, from_lengths=from_lengths)
    if is_gmns:
        notes.append(f"{sheet.name} was read as GMNS. Nodes without demand need not be served.")
    return RawNetwork(
        found.name,
        nodes,
        links,
        None,
        one_way="detour" if {"directed", "dir_flag"} & links.columns.keys() else None,
        parallel=is_gmns,
        from_lengths=from_lengths,
        usual=ONLY_WHERE_NEEDED if is_gmns else {},
    )


def _with_zones_of_nodes(raw: RawNetwork, notes: list[str]) -> RawNetwork:
    if not (nodes := raw.nodes) or "zone" not in nodes.columns:
        return raw
    ids = whole_if_all_are(nodes.texts("id"))
    zone_of = zones_of_nodes(nodes, ids)
    centroids = gmns.centroids_of(nodes, ids, raw.links) & zone_of.keys()
    origin = f'the column "{nodes.headers.get("zone", "zone")}" of {nodes.name}'
    links, connectors = split_connectors(raw.links, zone_of, centroids, origin, notes)
    nodes = nodes.rows(np.array([each not in centroids for each in ids]))
    connectors = connectors and connectors._replace(is_assumed=True)
    return replace(raw, nodes=nodes, links=links, connectors=connectors)


def demand_of(table: Path | Sheet, options: ReadOptions, notes: list[str]) -> DemandReader:
    def read(ids: Sequence[str], aliases: Collection[str]) -> Table:
        if isinstance(table, Path) and table.suffix.lower() == omx.SUFFIX:
            return omx.read_omx(table, "demand", "demand", ids, options, notes)
        sheet = _sheet(table, options, notes)
        pairs, trips = (named(each, "demand", options.columns) for each in (DEMAND, TRIPS))
        if has_header(sheet, trips) and not has_header(sheet, pairs):
            found = parse_table(sheet, trips, options.decimal, notes)
            return without_totals(found, "from_lat", notes, blank="to_lon")
        if _lists_riders(sheet, pairs):
            return without_totals(parse_table(sheet, pairs[:2], None, notes), "from", notes, "to")
        return parse_pairs(sheet, pairs, ids, options.decimal, notes, aliases)

    return read


def _lists_riders(sheet: Sheet, pairs: Sequence[Column]) -> bool:
    """Whether each row is one trip, as no column could say how many it stands for."""
    if has_header(sheet, pairs) or not has_header(sheet, pairs[:2]) or any(pairs[2].given):
        return False
    sample, _ = sample_of(opening_of(sheet))
    header = list(map(simplify, sample))
    ends = [header[at].written for end in pairs[:2] for at in end.find(header)]
    others = {name: cells for name, cells in sample.items() if name not in ends}
    return pairs[2].only_given or "riderid" in header or not amounts_in(others)
