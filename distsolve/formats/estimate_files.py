"""The files of an estimated demand. With the first two, any command has the same passengers."""

from collections.abc import Mapping
from typing import Any

from distsolve.formats.networks.stored_copy import demand_csv
from distsolve.formats.tabular.cells import csv_text
from distsolve.formats.town import Town
from distsolve.transit.streets.earth import Degrees


def estimate_files(town: Town, position: Degrees) -> dict[str, str | bytes]:
    """`position` has the points'. Each is a zone in these files."""
    facts, ids = town.facts, list(map(str, town.zones.ids))
    columns: dict[str, list[Any]] = {"id": ids, "lat": position[:, 0].tolist()}
    columns["lon"] = position[:, 1].tolist()
    if facts.names:
        columns["name"] = [facts.names.get(facts.zone_of(point)) for point in ids]
    for name, counts in {**facts.counts, **facts.groups}.items():
        columns.setdefault(name, town.at_points(counts).tolist())
    files: dict[str, str | bytes] = {
        "zones.csv": csv_text(columns, zip(*columns.values(), strict=True)),
        "demand.csv": demand_csv(town.zones),
    }
    if town.fit:
        rows = town.fit["rows"]
        files["counts.csv"] = csv_text(rows[0], (row.values() for row in rows))
    return files


def fit_in_json(fit: Mapping[str, Any] | None) -> dict[str, Any]:
    """What a command's JSON says of an estimate from counts."""
    if not fit:
        return {}
    return {"counts": {name: round(own, 4) for name, own in fit.items() if name != "rows"}}
