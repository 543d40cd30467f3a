"""Writing a network as tables that read back the same. A run folder keeps its instance so."""

import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from distsolve.core.errors import InputError
from distsolve.formats.networks.assemble import assemble
from distsolve.formats.networks.sidecars import write_sidecars
from distsolve.formats.networks.tables import read_tables
from distsolve.formats.options import ReadOptions
from distsolve.formats.tabular.cells import csv_cell, number_text
from distsolve.transit.network.network import ESTIMATED, Network
from distsolve.transit.network.zones import Zones
from distsolve.transit.streets.deadheads import DrivingTimes

_MAP_TIMES, _DEMAND_HEADER = "streets.npz", "from,to,demand"
_PADDING = b"\xff"  # UTF-8 never has this byte


def read_copy(folder: Path, name: str) -> Network:
    options = ReadOptions(max_dropped=1)
    network = assemble(read_tables(folder, options, [], is_exact=True), options, [])
    network = _with_times_from_a_map(network, folder / _MAP_TIMES)
    return replace(network, name=name.removesuffix(ESTIMATED), notes=())


def _with_times_from_a_map(network: Network, path: Path) -> Network:
    if not path.exists():
        return network
    try:
        with np.load(path, allow_pickle=False) as stored:
            if network.zones and "on_foot" in stored:
                network = replace(network, zones=replace(network.zones, on_foot=stored["on_foot"]))
            if "driving" in stored:
                driving = DrivingTimes(tuple(stored["driven"].tolist()), stored["driving"])
                network = replace(network, driving=driving)
    except (OSError, EOFError, LookupError, ValueError, zipfile.BadZipFile):
        raise InputError(f"{path} is damaged. Restore it from a copy.") from None
    return network


def _write_times_from_a_map(network: Network, path: Path) -> None:
    """They are too many for tables."""
    arrays: dict[str, Any] = {}
    if network.zones and network.zones.on_foot is not None:
        arrays["on_foot"] = network.zones.on_foot
    if network.driving:
        arrays |= {
            "driven": np.array(network.driving.stops, str),
            "driving": network.driving.seconds,
        }
    if arrays:
        np.savez_compressed(path, allow_pickle=False, **arrays)


def write_tables(network: Network, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    ids = [csv_cell(stop) for stop in network.stops]
    coordinates = [","] * len(ids)
    if network.position is not None:
        coordinates = [",".join(map(number_text, each)) for each in network.position.tolist()]
    names = [f",{csv_cell(name)}" for name in network.names] or [""] * len(ids)
    stops = zip(ids, coordinates, network.terminal.tolist(), names, strict=True)
    _write(
        folder / "nodes.csv",
        "id,lat,lon,terminal" + ",name" * bool(network.names),
        (f"{stop},{lat_lon},{int(ends)}{name}\n" for stop, lat_lon, ends, name in stops),
    )
    links = network.link_minutes.items()
    _write(
        folder / "links.csv",
        "from,to,travel_time",
        (f"{ids[a]},{ids[b]},{number_text(time)}\n" for (a, b), time in links),
    )
    _write(folder / "demand.csv", _DEMAND_HEADER, _demand_lines(network.zones_or_stops))
    if zones := network.zones:
        _write_zones(zones, list(map(csv_cell, zones.ids)), ids, folder)
    write_sidecars(network, folder)
    _write_times_from_a_map(network, folder / _MAP_TIMES)


def demand_csv(zones: Zones) -> bytes:
    return b"".join([f"{_DEMAND_HEADER}\n".encode(), *_demand_lines(zones)])


def _demand_lines(zones: Zones) -> Iterator[bytes]:
    ids = _padded([f"{csv_cell(zone)}," for zone in zones.ids])
    return (_demand_rows(zones, row, ids) for row in range(len(zones.origins)))


def _write_zones(zones: Zones, ids: list[str], stop_ids: list[str], folder: Path) -> None:
    header, places = "id", [""] * len(ids)
    if zones.position is not None:
        header = "id,lat,lon"
        places = [f",{number_text(lat)},{number_text(lon)}" for lat, lon in zones.position.tolist()]
    _write(folder / "zones.csv", header, map("{}{}\n".format, ids, places))
    for name, header, starts, walks in (
        ("access.csv", "zone,stop,minutes", ids, zones.access),
        ("walks.csv", "from,to,minutes", stop_ids, zones.transfers),
    ):
        listed = zip(*(column.tolist() for column in walks), strict=True)
        rows = (f"{starts[a]},{stop_ids[b]},{number_text(time)}\n" for a, b, time in listed)
        _write(folder / name, header, rows)


def _demand_rows(zones: Zones, row: int, ids: NDArray[np.void]) -> bytes:
    """One origin's lines. There may be millions in all, so none is made as a Python string."""
    heads = np.flatnonzero(zones.demand[row])
    which, distinct = pd.factorize(zones.demand[row, heads])
    trips = _padded([f"{number_text(each)}\n" for each in distinct.tolist()])
    lines = np.empty(len(heads), [("from", ids.dtype), ("to", ids.dtype), ("trips", trips.dtype)])
    lines["from"], lines["to"], lines["trips"] = ids[zones.origins[row]], ids[heads], trips[which]
    return lines.tobytes().translate(None, _PADDING)


def _padded(texts: list[str]) -> NDArray[np.void]:
    """Each text as the same number of bytes."""
    encoded = [each.encode() for each in texts]
    width = 1 << (max(map(len, encoded), default=1) - 1).bit_length()  # which NumPy copies fastest
    joined = b"".join([each.ljust(width, _PADDING) for each in encoded])
    return np.frombuffer(joined, f"V{width}")


def _write(path: Path, header: str, rows: Iterable[str | bytes]) -> None:
    with path.open("wb") as file:
        file.write(f"{header}\n".encode())
        file.writelines(each.encode() if isinstance(each, str) else each for each in rows)
