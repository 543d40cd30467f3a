"""A network written as tables that read back the same, as a run folder keeps it."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from distsolve.formats.assemble import assemble
from distsolve.formats.cells import csv_text, number_text
from distsolve.formats.network_tables import read_tables
from distsolve.formats.options import ReadOptions
from distsolve.formats.sidecars import write_sidecars
from distsolve.network.network import ESTIMATED, Network


def read_copy(folder: Path, name: str) -> Network:
    options = ReadOptions()
    network = assemble(read_tables(folder, options, []), options, [])
    return replace(network, name=name.removesuffix(ESTIMATED), notes=())


def write_tables(network: Network, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    ids = [_cell(stop) for stop in network.stops]
    places = [","] * len(ids)
    if network.position is not None:
        places = [",".join(map(number_text, each)) for each in network.position.tolist()]
    names = [f",{_cell(name)}" for name in network.names] or [""] * len(ids)
    stops = zip(ids, places, network.terminal.tolist(), names, strict=True)
    _write(
        folder / "nodes.csv",
        "id,lat,lon,terminal" + ",name" * bool(network.names),
        (f"{stop},{place},{int(ends)}{name}\n" for stop, place, ends, name in stops),
    )
    links = network.link_minutes.items()
    _write(
        folder / "links.csv",
        "from,to,travel_time",
        (f"{ids[a]},{ids[b]},{number_text(time)}\n" for (a, b), time in links),
    )
    rows = (_demand_rows(network, row, ids) for row in range(len(network.origins)))
    _write(folder / "demand.csv", "from,to,demand", rows)
    write_sidecars(network, folder)


def _cell(text: object) -> str:
    return csv_text([str(text)], []).removesuffix("\n")


def _demand_rows(network: Network, row: int, ids: list[str]) -> str:
    heads = np.flatnonzero(network.demand[row])
    distinct, which = np.unique(network.demand[row, heads], return_inverse=True)
    trips, tail = [number_text(each) for each in distinct.tolist()], ids[network.origins[row]]
    pairs = zip(heads.tolist(), which.tolist(), strict=True)
    return "".join([f"{tail},{ids[head]},{trips[kind]}\n" for head, kind in pairs])


def _write(path: Path, header: str, rows: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(header + "\n")
        file.writelines(rows)
