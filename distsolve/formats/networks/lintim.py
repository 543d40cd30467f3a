"""Reading LinTim's datasets: Stop.giv, Edge.giv, OD.giv and Config.cnf.

The files have no header. Their columns are in a fixed order between semicolons, and `#` starts a
comment. An edge takes its lower bound as its time, in the units of the configuration, which also
says whether edges are directed.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from distsolve.core.errors import InputError
from distsolve.formats.networks.links import both_ways
from distsolve.formats.options import ReadOptions
from distsolve.formats.raw_network import RawNetwork
from distsolve.formats.tabular.reader import Layout, parse_rows
from distsolve.formats.tabular.sheets import Sheet, read_sheet
from distsolve.formats.tabular.table import Cells, Table, cells_of
from distsolve.formats.text_files import read_text

_PER_PERIOD = (1, 2, 3, 4, 5, 6, 10, 12)  # LinTim's frequencies are whole numbers
_DEEPEST_INCLUDE = 4


def find_lintim(path: Path) -> dict[str, Path] | None:
    """A dataset's files by their names in lower case, or None if `path` isn't LinTim's.

    `path` may be the dataset's folder, its `basis`, or a file in that.
    """
    if not path.is_dir() and path.suffix.lower() not in (".giv", ".cnf"):
        return None
    for folder in (path, path / "basis") if path.is_dir() else (path.parent,):
        if folder.is_dir():
            files = {each.name.lower(): each for each in folder.iterdir()}
            if missing := [each for each in ("Stop.giv", "Edge.giv") if each.lower() not in files]:
                if len(missing) == 1 or not path.is_dir():
                    raise InputError(f"{folder} has no {missing[0]}. Add it.")
            else:
                return files
    return None


def read_giv(
    path: Path, column_indices: Mapping[str, int], options: ReadOptions, notes: list[str]
) -> Table:
    sheet = read_sheet(path, options.encoding, notes)
    text = re.sub(r'"?#.*', "", sheet.text)
    table = parse_rows(Sheet(sheet.name, text), Layout(0, ";", column_indices), options.decimal)
    return replace(table, separator="; ")  # LinTim writes 1.234 for a fraction


def read_od(path: Path, period: float | None, options: ReadOptions, notes: list[str]) -> Table:
    """Trips an hour. The file has those of one period, which a Config.cnf beside it may give."""
    table = read_giv(path, {"from": 0, "to": 1, "demand": 2}, options, notes)
    config = _config({each.name.lower(): each for each in path.parent.iterdir()}, options)
    if "period_length" in config:
        period = _period(config)
    elif period is None or period == 60:
        notes.append(f"{path}: its trips were taken to be those of one hour.")
    if period is None or period == 60:
        return table
    notes.append(
        f"{path}: its trips are those of a period of {period:g} minutes, and were scaled to an "
        "hour."
    )
    hourly = table.numbers("demand") * 60 / period
    return replace(table, columns={**table.columns, "demand": hourly})


def _config(files: Mapping[str, Path], options: ReadOptions) -> dict[str, tuple[str, str]]:
    return dict(_settings(files["config.cnf"], options.encoding)) if "config.cnf" in files else {}


def _period(config: Mapping[str, tuple[str, str]]) -> float:
    """In minutes."""
    units = _positive(config, "time_units_per_minute", 1)
    return _positive(config, "period_length", 60 * units) / units


def read_lintim(files: dict[str, Path], options: ReadOptions, notes: list[str]) -> RawNetwork:
    folder = files["edge.giv"].resolve().parent
    config, od = _config(files, options), files.get("od.giv")
    units, period = _positive(config, "time_units_per_minute", 1), _period(config)
    undirected, location = config.get("ptn_is_undirected", ("true", ""))
    if undirected.lower() not in ("true", "false"):
        raise InputError(f'{location}: ptn_is_undirected is "{undirected}". Write true or false.')
    directed = undirected.lower() == "false"
    edges = read_giv(
        files["edge.giv"], {"id": 0, "from": 1, "to": 2, "travel_time": 4}, options, notes
    )
    notes.append(
        f"{edges.name}: edges are {'directed' if directed else 'two-way'}, and take their lower "
        f"bound, at {units:g} time units a minute"
        + ("." if "time_units_per_minute" in config else ", which no Config.cnf confirms.")
    )
    quickest_last = np.argsort(-edges.numbers("travel_time"), kind="stable")
    listed = zip(
        *(edges.rows(quickest_last).texts(each) for each in ("id", "from", "to")), strict=True
    )
    return RawNetwork(
        name=(folder.parent if folder.name == "basis" else folder).name,
        nodes=_stops(files, options, notes),
        links=edges if directed else both_ways(edges, np.arange(len(edges))),
        demand=(lambda *_: read_od(od, period, options, notes)) if od else None,
        one_way="detour",
        parallel=True,
        minutes=1 / units,
        usual={
            "frequencies": {
                "headways": [period / each for each in _PER_PERIOD],
                "open": ["headways"],
            }
        },
        source={"lintim": {"directed": directed, "period": period, "edges": [*map(list, listed)]}},
    )


def _stops(files: dict[str, Path], options: ReadOptions, notes: list[str]) -> Table:
    stops = read_giv(files["stop.giv"], {"id": 0, "name": 2, "lon": 3, "lat": 4}, options, notes)
    ids, more = stops.texts("id"), dict[str, Cells]()
    if path := files.get("stop.giv.geo"):
        located = read_giv(path, {"id": 0, "lat": 1, "lon": 2}, options, notes)
        rows = stops.look_up("id", {stop: row for row, stop in enumerate(located.texts("id"))})
        if (rows >= 0).all():
            more |= {column: located.rows(rows).cells(column) for column in ("lat", "lon")}
        else:
            notes.append(f"{path} lacks some of the stops, so maps will use none of its positions.")
    if path := files.get("terminals.giv"):
        terminals = read_giv(path, {"stop": 0}, options, notes)
        terminals.require("stop", np.isin(terminals.texts("stop"), ids), f"in {stops.name}")
        more["terminal"] = cells_of(np.isin(ids, terminals.texts("stop")).astype(int))
    return replace(stops, columns={**stops.columns, **more})


def _settings(
    path: Path, encoding: str | None, depth: int = 0
) -> Iterator[tuple[str, tuple[str, str]]]:
    """Each setting with its value and its location. A later one overrides an earlier one."""
    for number, line in enumerate(read_text(path, encoding).split("\n"), 1):
        name, value, *_ = (each.strip('" \t') for each in f"{line.partition('#')[0]};".split(";"))
        if not name.startswith("include"):
            yield name, (value, f"{path}, line {number}")
        elif (
            value.endswith(".cnf") and depth < _DEEPEST_INCLUDE and (path.parent / value).is_file()
        ):
            yield from _settings(path.parent / value, encoding, depth + 1)


def _positive(config: Mapping[str, tuple[str, str]], name: str, default: float) -> float:
    text, location = config.get(name, (str(default), ""))
    if not re.fullmatch(r"\d{1,9}(\.\d*)?", text) or not float(text):
        raise InputError(f'{location}: {name} is "{text}", but must be a number above 0.')
    return float(text)
