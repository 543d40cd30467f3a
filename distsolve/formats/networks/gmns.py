"""GMNS, the General Modeling Network Specification: node.csv, link.csv, and the files beside them.

Its links have a length and a free speed in place of a time. Any other table of links that has
those two is read in the same way.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import InputError, counted, some
from distsolve.formats.networks.geometries import Points, measure, points_of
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
    Column("geometry", "wkt", required=False),
    Column("geometry_id", required=False),
)
_CONFIG = (
    Column("dataset_name", "long_length speed"),
    *(Column(each, required=False) for each in ("long_length", "speed")),
)
_USE_GROUPS = Column("use_group"), Column("uses")
_GEOMETRIES = Column("geometry_id"), Column("geometry", "wkt")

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
_NOT_FOR_BUSES = re.compile(
    "w|walk|ped|pedestrian|b|bike|bicycle|none|(light_?|heavy_?|mono)?rail(way|road)?|train|tram"
    "|subway|metro|ferry|aeroway|footway|footpath|sidewalk|crosswalk|steps|cycleway|bikeway"
)
"""Uses, and types of facility."""
_MEASURABLE = "a number, as the link has no geometry and its nodes have no positions"
_TRUTHS = {"true": 1, "1": 1, "1.0": 1, "yes": 1, "": 1, "false": 0, "0": 0, "0.0": 0, "no": 0}


def is_gmns(sheet: Sheet) -> bool:
    return has_header(sheet, [Column("from_node_id"), Column("to_node_id")])


def has_lengths(sheet: Sheet, options: ReadOptions) -> bool:
    """Whether the links' times must be worked out. A column such as "cost" is no time here."""
    time, *others = named([LINKS[2], FROM, TO, _LENGTH, _SPEED], "links", options.columns)
    if time.given:
        return False
    if not has_header(sheet, others):  # GMNS may leave the lengths out
        ends, has_speed = others[:2], has_header(sheet, [*others[:2], others[-1]])
        return is_gmns(sheet) and has_speed and not has_header(sheet, [time, *ends])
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
    wanted = (FROM, TO, replace(_LENGTH, required=False), _SPEED) if from_lengths else LINKS
    columns = named([*wanted, *_OTHERS], "links", options.columns)
    links = without_totals(parse_table(sheet, columns, options.decimal, notes), "from", notes, "to")
    require_rows(links)
    links = _for_buses(links, _use_groups(folder, options, notes), notes)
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


def _beside(
    folder: Path | None,
    name: str,
    columns: Sequence[Column],
    options: ReadOptions,
    notes: list[str],
) -> Table | None:
    """An optional table, if the folder has it. A file of that name may be something else."""
    files = folder.iterdir() if folder else iter(())
    if (path := next((each for each in files if each.name.lower() == name), None)) is None:
        return None
    if has_header(sheet := read_sheet(path, options.encoding, notes), columns):
        return parse_table(sheet, columns, None, notes)
    wanted = " and ".join(column.name for column in columns if column.required)
    notes.append(f"{path} has no header with {wanted}, so it wasn't read.")
    return None


def _use_groups(folder: Path | None, options: ReadOptions, notes: list[str]) -> dict[str, str]:
    """Each group's list of uses, which may name other groups."""
    groups: dict[str, str] = {}
    if table := _beside(folder, "use_group.csv", _USE_GROUPS, options, notes):
        table.require("uses", table.look_up("uses", {"": 0}) < 0, "a list of uses")
        for group, uses in zip(table.texts("use_group"), table.texts("uses"), strict=True):
            groups[group.lower()] = f"{groups.get(group.lower(), '')},{uses}"
    return groups


def _uses_in(listed: str, groups: Mapping[str, str]) -> set[str]:
    """The uses that a list names, itself or through groups."""
    uses, unopened, lists = set[str](), dict(groups), [listed]
    while lists:
        for item in map(str.strip, re.split("[,;|]", lists.pop().lower())):
            words = [item] if item in groups else _words(item)
            lists += [unopened.pop(word) for word in words if word in unopened]
            # A group that has a use's own name, such as "bus", may list that use.
            uses.update(
                word for word in words if word not in groups or word in _words(groups[word])
            )
    return uses - {"nan"}


def _words(text: str) -> list[str]:
    return re.findall(r"\w+", text.lower())


def _for_buses(links: Table, groups: Mapping[str, str], notes: list[str]) -> Table:
    """A link's uses decide. If it lists none, its type of facility does."""
    cells, types = links.cells("allowed_uses"), links.cells("facility_type")
    uses = [_uses_in(text, groups) for text in cells.texts]
    has_uses = np.array(list(map(bool, uses)))[cells.codes]
    barred = (
        has_uses
        & np.array([all(map(_NOT_FOR_BUSES.fullmatch, each)) for each in uses])[cells.codes]
    )
    if barred.all():
        raise InputError(f"{links.name}: no link's allowed_uses have a road vehicle. Add some.")
    if barred.any():
        notes.append(
            f"{links.name}: {counted(int(barred.sum()), 'link')} left out, whose allowed_uses "
            "have no road vehicle."
        )
    is_off_road = [bool(_NOT_FOR_BUSES.fullmatch("_".join(_words(text)))) for text in types.texts]
    off_road = ~has_uses & np.array(is_off_road)[types.codes]
    # Where there is no road at all, the tracks are what is being planned.
    if off_road.any() and not (barred | off_road).all():
        notes.append(
            f"{links.name}: {counted(int(off_road.sum()), 'link')} left out, whose "
            f"{links.headers['facility_type']} is no road: "
            f"{some(sorted(set(links.rows(off_road).texts('facility_type'))))}."
        )
        barred |= off_road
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
    has_time = minutes >= 0
    links.require("length", ~(length < 0) | has_time, "a number, zero or more")
    links.require("speed", (speed > 0) | has_time, "a number above 0")
    stated_length, stated_speed = _stated_units(folder, options, notes)
    length_unit = stated_length or _likeliest_unit(links, length, nodes, stated_speed)
    speed_unit = stated_speed or _SPEED_WITH[length_unit]
    if (lacking := np.isnan(length) & ~has_time).any():
        shapes = _geometries(links, folder, options, notes)
        paths = zip(shapes, _straight_lines(links, nodes), strict=True)
        lengths, are_metres = measure([shape or straight for shape, straight in paths])
        links.require("length", ~lacking | (lengths >= 0), _MEASURABLE)
        scale, how = _scale_of_drawing(length, lengths, are_metres, length_unit)
        length[lacking] = scale * lengths[lacking]
        count, shaped = int(lacking.sum()), sum(map(bool, compress(shapes, lacking)))
        notes.append(
            f"{links.name}: {counted(count, 'link')} without a length measured, {shaped:,} along "
            f"a geometry and {count - shaped:,} straight from node to node.{how}"
        )
    known = (length >= 0) & (speed > 0)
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


def _geometries(
    links: Table, folder: Path | None, options: ReadOptions, notes: list[str]
) -> list[Points]:
    """Each link's own, or else that in geometry.csv, or else an empty one."""
    shared: dict[str, str] = {}
    if table := _beside(folder, "geometry.csv", _GEOMETRIES, options, notes):
        shared = dict(zip(_ids(table, "geometry_id"), table.texts("geometry"), strict=True))
    pairs = zip(links.texts("geometry"), _ids(links, "geometry_id"), strict=True)
    return [points_of(own) or points_of(shared.get(key, "")) for own, key in pairs]


def _straight_lines(links: Table, nodes: Table | None) -> list[Points]:
    """The positions of each link's two nodes, which are NaN where they aren't known."""
    places: dict[str, list[float]] = {}
    if nodes:
        position = np.column_stack([_numbers(nodes, "lat"), _numbers(nodes, "lon")])
        places = dict(zip(_ids(nodes, "id"), position.tolist(), strict=True))
    pairs = zip(_ids(links, "from"), _ids(links, "to"), strict=True)
    return [[places.get(node, [np.nan] * 2) for node in ends] for ends in pairs]


def _ids(table: Table, column: str) -> list[str]:
    return list(map(without_decimals, table.texts(column)))


def _scale_of_drawing(
    length: NDArray[np.float64], drawn: NDArray[np.float64], are_metres: bool, unit: str
) -> tuple[float, str]:
    """What one unit of the drawn lengths is in `unit`, and a sentence on what that assumes."""
    if are_metres:
        return 1 / _METRES[unit], ""
    if (both := (length > 0) & (drawn > 0)).any():
        scale = float(np.median(length[both] / drawn[both]))
        return scale, " The other links' lengths gave the scale of the coordinates."
    short = "ft" if unit in ("ft", "mi") else "m"
    return _METRES[short] / _METRES[unit], f" The coordinates were taken to be in {short}."


def _stated_units(
    folder: Path | None, options: ReadOptions, notes: list[str]
) -> tuple[str | None, str | None]:
    """Those of the options, or else of config.csv."""
    units: dict[str, str | None] = {"long_length": options.length_unit, "speed": options.speed_unit}
    if config := _beside(folder, "config.csv", _CONFIG, options, notes):
        for column, known, flag in (
            ("long_length", _METRES, "--length-unit"),
            ("speed", _METRES_AN_HOUR, "--speed-unit"),
        ):
            text = config.text(column, 0)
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
