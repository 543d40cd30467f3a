"""Replacing a network's own demand with the one that the user gives."""

import os
from dataclasses import replace
from pathlib import Path

from distsolve.formats.networks.in_memory import object_demand
from distsolve.formats.networks.lintim import read_od
from distsolve.formats.networks.tables import demand_of
from distsolve.formats.networks.tntp import is_trips_file, read_trips
from distsolve.formats.options import ReadOptions
from distsolve.formats.raw_network import DemandReader, RawNetwork


def with_given_demand(raw: RawNetwork, options: ReadOptions, notes: list[str]) -> RawNetwork:
    demand = _given_demand(raw, options, notes)
    return raw if demand is None else replace(raw, demand=demand, estimated=False)


def _given_demand(raw: RawNetwork, options: ReadOptions, notes: list[str]) -> DemandReader | None:
    given = options.demand
    if given is None or options.estimates_demand:
        return None
    if not isinstance(given, str | os.PathLike):
        return object_demand(given, options, notes)
    path = Path(given)
    if is_trips_file(path):
        return lambda *_: read_trips(path, options, notes)
    if path.suffix.lower() == ".giv":
        period = raw.source.get("lintim", {}).get("period")
        return lambda *_: read_od(path, period, options, notes)
    return demand_of(path, options, notes)
