"""Mumford's instances: NAMETravelTimes.txt, NAMEDemand.txt and NAMECoords.txt.

The first two are square matrices, with Inf where there is no link. The third has the number of
stops, then x and y for each. Stops are numbered from 1.
"""

import re
from dataclasses import replace
from pathlib import Path

from distsolve.core.errors import InputError, some
from distsolve.formats.networks.large_matrices import refuse_large_demand
from distsolve.formats.networks.matrices import Ids, parse_matrix
from distsolve.formats.options import ReadOptions
from distsolve.formats.raw_network import RawNetwork
from distsolve.formats.tabular.reader import SEPARATORS, Layout, parse_rows, split_line
from distsolve.formats.tabular.sheets import Sheet, read_sheet
from distsolve.formats.tabular.table import Table, build_table, cells_of

_FILE = re.compile(r"(.*?)[_ -]?(traveltimes|demand|coords)\.(txt|csv|tsv|xlsx)", re.IGNORECASE)


def find_mumford(path: Path) -> dict[str, Path] | None:
    """An instance's files, or None if `path` isn't in this format.

    `path` may be the folder, one of the files, or the start that their names share.
    """
    folder, wanted = (path, None) if path.is_dir() else (path.parent, path.name)
    if wanted and (found := _FILE.fullmatch(wanted)):
        wanted = found[1]
    instances: dict[str, dict[str, Path]] = {}
    for file in sorted(folder.iterdir()) if folder.is_dir() else ():
        if (found := _FILE.fullmatch(file.name)) and wanted in (None, found[1]):
            instances.setdefault(found[1], {})[found[2].lower()] = file
    whole = [files for files in instances.values() if "traveltimes" in files]
    if len(whole) > 1:
        names = some([files["traveltimes"].name for files in whole])
        raise InputError(f"{folder} holds several instances. Give the path of one of {names}.")
    return whole[0] if whole else None


def read_mumford(files: dict[str, Path], options: ReadOptions, notes: list[str]) -> RawNetwork:
    def matrix(role: str, value: str, ids: Ids) -> Table:
        sheet = read_sheet(files[role], options.encoding, notes)
        if (
            table := parse_matrix(sheet, value, ids, options.decimal, notes, unlabelled=True)
        ) is None:
            raise InputError(f"{sheet.name} isn't a square matrix. Give a row for each stop.")
        return table

    if options.demand is None:
        refuse_large_demand(files.get("demand"))
    links = matrix("traveltimes", "travel_time", None)
    ids = list(links.cells("from").texts)
    nodes = build_table(links.name, {"id": ids})
    if "coords" in files:
        nodes = _coordinates(read_sheet(files["coords"], options.encoding, notes), ids, options)
    found = _FILE.fullmatch(files["traveltimes"].name)
    assert found
    name = found[1] or files["traveltimes"].resolve().parent.name
    demand = (lambda ids, _: matrix("demand", "demand", ids)) if "demand" in files else None
    return RawNetwork(name, nodes, links, demand)


def _coordinates(sheet: Sheet, ids: list[str], options: ReadOptions) -> Table:
    lines = sheet.text.split("\n")
    last = next((line for line in reversed(lines) if re.search(r"\d", line)), "")
    order = sorted(SEPARATORS, key=",".__eq__)  # a comma may be a decimal mark
    separator = next((each for each in order if len(split_line(last, each)) > 1), " ")
    counts = (at for at, line in enumerate(lines) if re.fullmatch(r'["\s]*\d+[",;\s]*', line))
    layout = Layout(next(counts, -1) + 1, separator, {"lon": 0, "lat": 1}, 2)
    table = parse_rows(sheet, layout, options.decimal)
    if len(table) != len(ids):
        raise InputError(
            f"{sheet.name} has {len(table):,} positions, for {len(ids):,} stops. After the number "
            "of stops, give x and y for each."
        )
    return replace(table, columns={**table.columns, "id": cells_of(ids)})
