"""GMNS, the General Modeling Network Specification: node.csv, link.csv and config.csv.

Its links have a length and a free speed in place of a time. Any other table of links that has
those two is read in the same way.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import InputError, counted
from distsolve.formats.networks.ids import require_rows
from distsolve.formats.networks.links import both_ways
from distsolve.formats.networks.matrices import FROM, LINKS, TO
from distsolve.formats.networks.pairs import without_decimals
from distsolve.formats.options import ReadOptions
from distsolve.formats.tabular.columns import Column, named, simplify
from distsolve.formats.tabular.reader import has_header, parse_table
from distsolve.formats.tabular.sheets import Sheet, read_sheet
from distsolve.formats.tabular.table import Cells, Table
from distsolve.formats.tabular.totals import without_totals
from distsolve.transit.streets.earth import in_space

_LENGTH, _SPEED = Column("length", "distance"), Column("speed", "free_speed free_flow_speed")
_OTHERS = (
    Column("free_time", "vdf_fftt free_flow_time", required=False),  # minutes
    Column("directed", required=False),
    Column("dir_flag", required=False),
    Column("allowed_uses", required=False),
    Column("facility_type", "link_type_name", required=False),
)
_CONFIG = (
    Column("dataset_name", "long_length speed"),
    *(Column(each, required=False) for each in ("long_length", "speed")),
)

_METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
_METRES_AN_HOUR = {"km/h": 1000.0, "mph": 1609.344, "m/s": 3600.0}
_SPEED_WITH = {"m": "km/h", "km": "km/h", "ft": "mph", "mi": "mph"}
_SPELLINGS = {
    "m": "m|met(er|re)s?",
    "km": "kms?|kilomet(er|re)s?",
    "ft": "ft|foot|feet",
    "mi": "mi|miles?",
    "km/h": "kph|kmp?hr?|(km|kilomet(er|re))s?(per)?hour",
    "mph": "mph|mih|miles?(per)?hour",
    "m/s": "mp?s|met(er|re)s?(per)?second",
}
_NOT_FOR_BUSES = {
    "walk",
    "w",
    "ped",
    "pedestrian",
    "bike",
    "b",
    "bicycle",
    "rail",
    "railway",
    "none",
}
_TRUTHS = {"true": 1, "1": 1, "1.0": 1, "yes": 1, "": 1, "false": 0, "0": 0, "0.0": 0, "no": 0}


def is_gmns(sheet: Sheet) -> bool:
    return has_header(sheet, [Column("from_node_id"), Column("to_node_id")])


def has_lengths(sheet: Sheet, options: ReadOptions) -> bool:
    """Whether the links' times must be worked out. A column such as "cost" is no time here."""
    time, *others = named([LINKS[2], FROM, TO, _LENGTH, _SPEED], "links", options.columns)
    if time.given or not has_header(sheet, others):
        return False
    if others[-1].given or is_gmns(sheet):
        time = replace(time, synonyms="minutes time duration" * (not others[-1].given))
    return not has_header(sheet, [time, *others])


def read_links(
    sheet: Sheet,
    nodes: Table | None,
    folder: Path | None,
    options: ReadOptions,
    notes: list[str],
    *,
    from_lengths: bool,
) -> Table:
    """The links that a bus may use, with one for each direction of those that aren't directed."""
    wanted = (FROM, TO, _LENGTH, _SPEED) if from_lengths else LINKS
    columns = named([*wanted, *_OTHERS], "links", options.columns)
    links = without_totals(parse_table(sheet, columns, options.decimal, notes), "from", notes, "to")
    require_rows(links)
    links = _for_buses(links, notes)
    if from_lengths:
        minutes = _minutes(links, nodes, folder, options, notes)
        links = replace(links, columns={**links.columns, "travel_time": minutes})
    if "directed" in links.columns:
        cells = links.cells("directed")
        directed = np.array([_TRUTHS.get(each.lower(), -1) for each in cells.texts])[cells.codes]
        links.require("directed", directed >= 0, "true or false")
    else:
        directed = links.look_up("dir_flag", {"0": 0})
        if count := int(np.sum(directed == 0)):
            notes.append(f"{links.name}: {counted(count, 'link')} with dir_flag 0 run both ways.")
    return both_ways(links, np.flatnonzero(directed == 0))


def centroids_of(nodes: Table, ids: Sequence[str], links: Table) -> set[str]:
    """The nodes that are called centroids, or whose links are all called connectors."""
    is_connector = np.array(
        [_says(each, "connector") for each in links.texts("facility_type")], bool
    )
    ends = (
        {without_decimals(node) for end in ("from", "to") for node in links.rows(rows).texts(end)}
        for rows in (is_connector, ~is_connector)
    )
    pairs = zip(ids, nodes.texts("node_type"), strict=True)
    return {node for node, kind in pairs if _says(kind, "centroid")} | set.difference(*ends)


def _says(text: str, word: str) -> bool:
    return word in unicodedata.normalize("NFKC", text).lower()


def _for_buses(links: Table, notes: list[str]) -> Table:
    cells = links.cells("allowed_uses")
    uses = (set(re.findall(r"\w+", each.lower())) for each in cells.texts)
    barred = np.array([bool(each) and each <= _NOT_FOR_BUSES for each in uses])[cells.codes]
    if barred.all():
        raise InputError(f"{links.name}: no link's allowed_uses have a road vehicle. Add some.")
    if barred.any():
        notes.append(
            f"{links.name}: {counted(int(barred.sum()), 'link')} left out, whose allowed_uses "
            "have no road vehicle."
        )
    return links.rows(~barred)


def _numbers(table: Table, column: str) -> NDArray[np.float64]:
    """NaN where a value is missing, which GMNS may write as NaN."""
    cells = table.cells(column)
    blanked = Cells(["" if each.lower() == "nan" else each for each in cells.texts], cells.codes)
    return replace(table, columns={column: blanked}).numbers(column, signed=True, blanks=True)


def _minutes(
    links: Table, nodes: Table | None, folder: Path | None, options: ReadOptions, notes: list[str]
) -> NDArray[np.float64]:
    length, speed, minutes = (_numbers(links, each) for each in ("length", "speed", "free_time"))
    known = (length >= 0) & (speed > 0)
    links.require("length", (length >= 0) | (minutes >= 0), "a number, zero or more")
    links.require("speed", known | (minutes >= 0), "a number above 0")
    stated_length, stated_speed = _stated_units(folder, options, notes)
    length_unit = stated_length or _likeliest_unit(links, length, nodes, stated_speed)
    speed_unit = stated_speed or _SPEED_WITH[length_unit]
    hours = length[known] * _METRES[length_unit] / (speed[known] * _METRES_AN_HOUR[speed_unit])
    minutes[known] = np.round(60 * hours, 9)
    units = f"lengths are in {length_unit} and speeds in {speed_unit}"
    if not (stated_length and stated_speed):
        units = f"it was assumed that {units} (--length-unit, --speed-unit)"
    notes.append(
        f"{links.name}: each link takes its length over its speed, and {units}. The median link "
        f"then takes {np.median(minutes):.3g} minutes."
    )
    if others := int(np.sum(~known)):
        notes.append(
            f"{links.name}: {counted(others, 'link')} without a length or a speed took the minutes "
            f'in "{links.headers["free_time"]}".'
        )
    return minutes


def _stated_units(
    folder: Path | None, options: ReadOptions, notes: list[str]
) -> tuple[str | None, str | None]:
    """Those of the options, or else of config.csv."""
    units: dict[str, str | None] = {"long_length": options.length_unit, "speed": options.speed_unit}
    files = folder.iterdir() if folder else iter(())
    path = next((each for each in files if each.name.lower() == "config.csv"), None)
    if path and has_header(sheet := read_sheet(path, options.encoding, notes), _CONFIG):
        config = parse_table(sheet, _CONFIG, None, notes)
        for column, known, flag in (
            ("long_length", _METRES, "--length-unit"),
            ("speed", _METRES_AN_HOUR, "--speed-unit"),
        ):
            text = config.text(column, 0) if len(config) else ""
            if units[column] or simplify(text) in ("", "nan"):
                continue
            fitting = [each for each in known if re.fullmatch(_SPELLINGS[each], simplify(text))]
            if not fitting:
                raise InputError(
                    f'{config.location(0)}: the unit "{text}" is unknown. Give {flag}, with one '
                    f"of {', '.join(known)}."
                )
            units[column] = fitting[0]
    return units["long_length"], units["speed"]


def _likeliest_unit(
    links: Table, length: NDArray[np.float64], nodes: Table | None, speed_unit: str | None
) -> str:
    """The one in which links are a little longer than the straight line, if that is known.

    Kilometres and miles can't be told apart so, but give the same times with their own speeds.
    """
    long_unit = "mi" if speed_unit == "mph" else "km"
    straight = _straight_metres(links, nodes) if nodes else np.zeros(len(links))
    if (measured := (straight > 0) & (length > 0)).any():
        metres = np.median(straight[measured] / length[measured])  # in one unit
        return "ft" if metres < 0.45 else "m" if metres < 30 else long_unit
    return "m" if np.median(np.nan_to_num(length)) > 30 else long_unit


def _straight_metres(links: Table, nodes: Table) -> NDArray[np.float64]:
    """NaN where the nodes have no latitudes and longitudes."""
    position = np.column_stack([_numbers(nodes, "lat"), _numbers(nodes, "lon")])
    if (np.abs(position) > (90, 180)).any() or np.ptp(np.nan_to_num(position), axis=0).min() >= 1:
        return np.full(len(links), np.nan)  # no city spans a degree each way
    rows = {node: row for row, node in enumerate(nodes.texts("id"))}
    points = np.vstack([in_space(position), np.full(3, np.nan)])
    tails, heads = (points[links.look_up(end, rows)] for end in ("from", "to"))
    return np.asarray(np.linalg.norm(tails - heads, axis=1))
