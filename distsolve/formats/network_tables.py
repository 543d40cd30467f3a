"""A network as three tables in a folder: nodes, links and demand."""

import csv
import io
import json
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from distsolve.core.errors import InputError, some
from distsolve.formats.assemble import assemble
from distsolve.formats.cells import guard, number_text
from distsolve.formats.options import ReadOptions
from distsolve.formats.table import Column, read_table
from distsolve.formats.text import read_toml
from distsolve.network.network import Network

USUAL_OPTIONS = "options.toml"

_FROM = Column("from", "origin source from_id from_node from_stop from_stop_id start tail o u")
_TO = Column("to", "destination target to_id to_node to_stop to_stop_id dest end head d v")
COLUMNS = {
    "nodes": (
        Column("id", "stop_id node_id stop node name stop_name"),
        Column("lat", "latitude stop_lat y", required=False),
        Column("lon", "longitude lng long stop_lon x", required=False),
        Column("terminal", "is_terminal terminus", required=False),
    ),
    "links": (
        _FROM,
        _TO,
        Column("travel_time", "minutes time duration travel_time_min cost weight"),
    ),
    "demand": (_FROM, _TO, Column("demand", "trips passengers flow volume customers count")),
}
_FILE_WORDS = {"nodes": "nodes?|stops?", "links": "links?|edges?", "demand": "demands?|od"}
_SUFFIXES = {".csv", ".txt", ".tsv", ".tab", ".dat"}


def _role(path: Path) -> tuple[str, str] | None:
    """Which table a file's name says it is, and the rest of the name."""
    if path.suffix.lower() in _SUFFIXES and not path.name.startswith((".", "~")):
        for role, words in _FILE_WORDS.items():
            if found := re.fullmatch(rf"(?:(.*?)[\W_]+)?(?:{words})", path.stem, re.IGNORECASE):
                return role, found[1] or ""
    return None


def _find_tables(path: Path) -> tuple[str, dict[str, Path]]:
    """The instance's name and its files, from a folder or from any one of the files."""
    folder, prefix = path, None
    if not path.is_dir():
        if (role := _role(path)) is None:
            raise InputError(
                f"{path} isn't named as a table of nodes, links or demand. Give the folder that "
                "holds nodes.csv, links.csv and demand.csv."
            )
        folder, prefix = path.parent, role[1]
    found: dict[str, list[Path]] = {table: [] for table in COLUMNS}
    for file in sorted(folder.iterdir()):
        if (role := _role(file)) and prefix in (None, role[1]):
            found[role[0]].append(file)
    for table, files in found.items():
        if path in files:
            found[table] = [path]
        elif len(files) > 1:
            raise InputError(
                f"{folder} has several tables of {table}: {some([file.name for file in files])}. "
                "Give the path of the one that you mean, or keep each instance in its own folder."
            )
        elif not files and table != "nodes":
            raise InputError(
                f"{folder} has no table of {table}. Add {table}.csv, or NAME_{table}.txt, with the "
                f"columns {some([column.name for column in COLUMNS[table]])}."
            )
    return prefix or folder.resolve().name, {
        table: files[0] for table, files in found.items() if files
    }


def read_tables(path: Path, options: ReadOptions) -> Network:
    name, files = _find_tables(path)
    notes: list[str] = []
    tables = {role: read_table(file, COLUMNS[role], options, notes) for role, file in files.items()}
    if "nodes" not in tables:
        notes.append(
            "There is no table of nodes, so the stops are those of the links, all terminals."
        )
    network = assemble(name, tables.get("nodes"), tables["links"], tables["demand"], options, notes)
    usual = files["links"].with_name(USUAL_OPTIONS)
    if not usual.exists():
        return network
    groups = read_toml(usual)
    for key, group in groups.items():
        if not isinstance(group, dict):
            raise InputError(
                f'{usual}: put "{key}" under the heading of its command, such as [routes].'
            )
    return replace(network, usual=groups)


def read_copy(folder: Path, name: str) -> Network:
    """The instance in a run folder."""
    return replace(read_tables(folder, ReadOptions()), name=name, notes=())


def write_tables(network: Network, folder: Path) -> None:
    """Write a folder that reads back as the same network."""
    folder.mkdir(parents=True, exist_ok=True)
    ids = [_cell(stop) for stop in network.stops]
    places = [",,"] * len(ids)
    if network.position is not None:
        places = [
            f",{number_text(lat)},{number_text(lon)}" for lat, lon in network.position.tolist()
        ]
    rows = zip(ids, places, network.terminal.tolist(), strict=True)
    _write(folder, "nodes", (f"{stop}{place},{int(ends)}\n" for stop, place, ends in rows))
    links = network.link_minutes.items()
    _write(folder, "links", (f"{ids[a]},{ids[b]},{number_text(time)}\n" for (a, b), time in links))
    _write(
        folder, "demand", (_demand_rows(network, row, ids) for row in range(len(network.origins)))
    )
    if network.usual:
        lines = []
        for heading, group in network.usual.items():
            lines += [
                f"[{heading}]",
                *(f"{key} = {json.dumps(value)}" for key, value in group.items()),
            ]
        (folder / USUAL_OPTIONS).write_text("\n".join(lines) + "\n", encoding="utf-8")


def _cell(text: object) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="").writerow([guard(text)])
    return buffer.getvalue()


def _demand_rows(network: Network, row: int, ids: list[str]) -> str:
    heads = np.flatnonzero(network.demand[row])
    distinct, which = np.unique(network.demand[row, heads], return_inverse=True)
    trips, tail = [number_text(each) for each in distinct.tolist()], ids[network.origins[row]]
    pairs = zip(heads.tolist(), which.tolist(), strict=True)
    return "".join([f"{tail},{ids[head]},{trips[kind]}\n" for head, kind in pairs])


def _write(folder: Path, table: str, rows: Iterable[str]) -> None:
    with (folder / f"{table}.csv").open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(column.name for column in COLUMNS[table]) + "\n")
        file.writelines(rows)
