"""TNTP, the format of the Transportation Networks collection: NAME_net, _trips and _node.tntp.

Links are directed, and take their free-flow time. Traffic may not pass through a node numbered
below <FIRST THRU NODE>. Such a node is a zone's centroid, and its links are connectors.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from distsolve.core.errors import InputError, counted, some
from distsolve.formats.networks.connectors import split_connectors
from distsolve.formats.networks.pairs import without_decimals
from distsolve.formats.networks.tables import NODES, ONLY_WHERE_NEEDED
from distsolve.formats.options import ReadOptions
from distsolve.formats.raw_network import RawNetwork
from distsolve.formats.tabular.reader import Layout, decimal_mark, parse_rows, parse_table
from distsolve.formats.tabular.sheets import Sheet, read_sheet
from distsolve.formats.tabular.table import Table, build_table, cells_of

_FILE = re.compile(r"(.*)_(net|trips|nodes?|flow)\.tntp(\.gz)?", re.IGNORECASE)
_TRIPS = re.compile(r"origin\s+(\S+)|([^\s:;]+)\s*:\s*([^\s:;]+)\s*;?|(\S+)", re.IGNORECASE)


def find_tntp(path: Path) -> dict[str, Path] | None:
    """An instance's files, or None if `path` is neither one of them nor their folder."""
    own = _FILE.fullmatch(path.name)
    if not own and not path.is_dir():
        return None
    instances: dict[str, dict[str, Path]] = {}
    for file in sorted((path.parent if own else path).iterdir(), reverse=True):
        if (found := _FILE.fullmatch(file.name)) and (not own or found[1] == own[1]):
            instances.setdefault(found[1], {})[found[2].lower()[:4]] = file
    whole = [files for files in instances.values() if "net" in files]
    if instances and len(whole) != 1:
        names = some([files["net"].name for files in whole]) or "none"
        raise InputError(f"{path} needs one NAME_net.tntp, and has {names}. Give the path of one.")
    return whole[0] if whole else None


def _split(sheet: Sheet) -> tuple[dict[str, str], Sheet]:
    """The metadata, and the rest without comments. Lines keep their numbers."""
    tags = re.findall(r"^[ \t]*<([^>\n]*)>[ \t]*(\S*)", sheet.text, re.MULTILINE)
    end = re.search(r"<END OF METADATA>", sheet.text, re.IGNORECASE)
    head = end.start() if end else 0
    text = "\n" * sheet.text.count("\n", 0, head) + sheet.text[head:]
    body = re.sub(r"^[ \t]*<.*|~.*", "", text, flags=re.MULTILINE)
    return {name.upper(): value for name, value in tags}, Sheet(sheet.name, body)


def _declared(tags: dict[str, str], name: str, file: str) -> float | None:
    try:
        return float(tags[name]) if name in tags else None
    except ValueError:
        raise InputError(f'{file}: <{name}> is "{tags[name]}", but must be a number.') from None


def read_tntp(files: dict[str, Path], options: ReadOptions, notes: list[str]) -> RawNetwork:
    tags, body = _split(read_sheet(files["net"], options.encoding, notes))
    layout = Layout(0, " ", {"from": 0, "to": 1, "travel_time": 4})
    links = parse_rows(Sheet(body.name, body.text.replace(";", " ")), layout, options.decimal)
    if not len(links) or _declared(tags, "NUMBER OF LINKS", body.name) not in (None, len(links)):
        raise InputError(
            f"{body.name} has {counted(len(links), 'link')}, and its <NUMBER OF LINKS> is "
            f"{tags.get('NUMBER OF LINKS', 'missing')}. Fetch it again, or correct the number."
        )
    tails, heads = (_node_numbers(links, column) for column in ("from", "to"))
    named = {"from": cells_of(tails), "to": cells_of(heads)}
    links = replace(links, columns={**links.columns, **named})
    zones, through = (
        _declared(tags, name, body.name) or 0 for name in ("NUMBER OF ZONES", "FIRST THRU NODE")
    )
    notes.append(
        f"{body.name}: links take their free-flow time, read as {options.time_unit} (--time-unit)."
        " Nodes without demand need not be served."
    )
    centroids = _centroids(tails, heads, links.numbers("travel_time").tolist(), zones, through)
    zone_of = {str(n): str(n) for n in sorted({*tails, *heads}) if n <= zones or n in centroids}
    links, connectors = split_connectors(links, zone_of, set(map(str, centroids)), body.name, notes)
    ids = sorted({*links.texts("from"), *links.texts("to")}, key=int)
    return RawNetwork(
        name=files["net"].name.rpartition("_")[0],
        nodes=_nodes(files.get("node"), ids, body.name, options, notes),
        links=links,
        demand=(lambda *_: read_trips(files["trip"], options, notes)) if "trip" in files else None,
        one_way="detour",
        parallel=True,
        connectors=connectors,
        usual=ONLY_WHERE_NEEDED,
    )


def _node_numbers(table: Table, column: str) -> list[int]:
    texts = list(map(without_decimals, table.texts(column)))
    is_number = [re.fullmatch("[0-9]{1,1000}", each) is not None for each in texts]
    table.require(column, np.array(is_number), "a node's number")
    return list(map(int, texts))


def _centroids(
    tails: Sequence[int],
    heads: Sequence[int],
    minutes: Sequence[float],
    zones: float,
    through: float,
) -> set[int]:
    """They include a zone on a dead end that takes no time, whatever <FIRST THRU NODE> says."""
    neighbours, timed = defaultdict(set), set[int]()
    for tail, head, time in zip(tails, heads, minutes, strict=True):
        neighbours[tail].add(head)
        neighbours[head].add(tail)
        timed.update((tail, head) if time else ())
    centroids = {
        node
        for node, others in neighbours.items()
        if node < through or (node <= zones and len(others) == 1 and node not in timed)
    }
    return centroids if len(centroids) < len(neighbours) else set()


def _nodes(
    path: Path | None, ids: Sequence[str], net: str, options: ReadOptions, notes: list[str]
) -> Table:
    if path is not None:
        _, body = _split(read_sheet(path, options.encoding, notes))
        text = re.sub(r";[ \t]*$", "", body.text, flags=re.MULTILINE).replace("\t", " ")
        if not re.search("[a-df-z]", text, re.IGNORECASE):
            table = parse_rows(
                Sheet(body.name, text),
                Layout(0, " ", {"id": 0, "lon": 1, "lat": 2}),
                options.decimal,
            )
        else:
            table = parse_table(Sheet(body.name, text), NODES, options.decimal, notes)
        rows = {stop: row for row, stop in enumerate(table.texts("id"))}
        if rows.keys() >= set(ids):
            return table.rows(np.array([rows[stop] for stop in ids], int))
        notes.append(f"{path} lacks some of the nodes, so maps will use none of its positions.")
    return build_table(net, {"id": ids})


def is_trips_file(path: Path) -> bool:
    return ".tntp" in path.name.lower()


def read_trips(path: Path, options: ReadOptions, notes: list[str]) -> Table:
    """`Origin 1`, then any number of `2 : 100.0;`."""
    tags, body = _split(read_sheet(path, options.encoding, notes))
    rows, origin = [], ""
    for number, line in enumerate(body.text.split("\n"), 1):
        for start, destination, trips, stray in _TRIPS.findall(line):
            origin = start or origin
            if stray.strip(";") or (destination and not origin):
                raise InputError(
                    f'{body.name}, line {number}: "{stray or destination}" is out of place. '
                    'Write "Origin 1", then its trips as "2 : 100.0;".'
                )
            if destination:
                rows.append((origin, destination, trips, number))
    *columns, lines = zip(*rows, strict=True) if rows else [()] * 4
    table = build_table(body.name, dict(zip(("from", "to", "demand"), columns, strict=True)), lines)
    table = replace(table, decimal=decimal_mark(options.decimal))
    total, declared = table.numbers("demand").sum(), _declared(tags, "TOTAL OD FLOW", body.name)
    if declared and abs(total - declared) > 0.001 * declared:
        notes.append(
            f"{body.name} has {total:g} trips, but its <TOTAL OD FLOW> is {declared:g}. Part of "
            "the file may be missing."
        )
    return table
