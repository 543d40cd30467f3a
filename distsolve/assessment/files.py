"""The files of an assessment: its JSON, its tables, its layers for a GIS, and its demand."""

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from distsolve.assessment.figures import Row
from distsolve.assessment.findings import Assessed, Findings
from distsolve.assessment.map_data import minutes_by_moment
from distsolve.formats.solutions.geojson import feature_collection, split_at_the_meridian
from distsolve.formats.tabular.cells import csv_cell, csv_text
from distsolve.formats.text_files import write_atomically

TABLES = {
    "feeds": "summary.csv",
    "periods": "by_period.csv",
    "zones": "by_zone.csv",
    "groups": "by_group.csv",
    "zone_periods": "by_zone_and_period.csv",
    "stops": "by_stop.csv",
    "routes": "by_route.csv",
    "route_periods": "by_route_and_period.csv",
    "cuts": "cuts.csv",
    "trips": "by_trip.csv",
    "days": "by_day.csv",
}
_ONLY_AS_CSV = "zone_periods", "trips"


def rounded(value: Any) -> Any:
    """Six decimals are more than the router is sure of."""
    if isinstance(value, dict):
        return {name: rounded(own) for name, own in value.items()}
    if isinstance(value, list):
        return list(map(rounded, value))
    return round(value, 6) + 0.0 if isinstance(value, float) else value


def stored_json(findings: Findings, drawn_map: Mapping[str, Any], **more: Any) -> str:
    """All that a report is made from."""
    tables = {name: rows for name, rows in findings.tables.items() if name not in _ONLY_AS_CSV}
    drawn = {"map": drawn_map, "by_moment": minutes_by_moment(findings)}
    document = rounded(findings.document | more | {"tables": tables}) | drawn
    return json.dumps(document, separators=(",", ":"), allow_nan=False) + "\n"


def all_tables(findings: Findings) -> dict[str, list[Row]]:
    feeds = [dict(_flat({"feed": own["name"]} | own)) for own in findings.document["feeds"]]
    feeds = [{key: row.get(key) for key in feeds[-1] if key != "name"} for row in feeds]
    return dict(rounded({"feeds": feeds, **findings.tables}))


def _flat(row: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in row.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}_".replace("reach_", ""))
        elif not isinstance(value, list):
            yield prefix + name, value


def write_tables(folder: Path, findings: Findings, tables: Mapping[str, Sequence[Row]]) -> None:
    for name, rows in tables.items():
        header = list(rows[0]) if rows else ["feed"]
        write_atomically(folder / TABLES[name], csv_text(header, (row.values() for row in rows)))
    write_atomically(
        folder / "zones.geojson", feature_collection(_zones(findings, tables["zones"]))
    )
    lines = (line for feed in findings.feeds for line in _lines(feed))
    routes = zip(tables["routes"], lines, strict=True)
    features = ((row | {"colour": colour}, geometry) for row, (colour, geometry) in routes)
    write_atomically(folder / "lines.geojson", feature_collection(features))


def _zones(findings: Findings, rows: Sequence[Row]) -> Iterator[tuple[Row, Row | None]]:
    """Each zone's outline, or a point. A later feed's figures end in its number: `minutes_2`."""
    town, count = findings.town, len(findings.town.zone_ids)
    for at, (lat, lon) in enumerate(town.mean_by_zone(findings.points).tolist()):
        first, *others = rows[at::count]
        properties = {
            key: own for key, own in first.items() if not key.endswith(("feed", "_change"))
        }
        for number, row in enumerate(others, 2):
            compared = (key for key in row if key not in ("feed", "zone", "name", "passengers"))
            properties |= {f"{key}_{number}": row[key] for key in compared}
        if outline := town.facts.outlines.get(town.zone_ids[at]):
            yield properties, {"type": "MultiPolygon", "coordinates": outline}
        else:
            point = {"type": "Point", "coordinates": [lon, lat]}
            yield properties, None if np.isnan(lat) else point


def _lines(assessed: Assessed) -> Iterator[tuple[str, Row]]:
    """Each route's colour, and its hops, joined wherever one follows another."""
    feed = assessed.feed
    for route in assessed.routes:
        strings: list[list[np.ndarray]] = []
        for before, hop in pairwise([(-1, -1), *route.hops]):
            strings += [[]] * (before[1] != hop[0])
            strings[-1].append(feed.way_of(hop))
        parts = [part for own in strings for part in split_at_the_meridian(_joined(own))]
        colour = assessed.shared_routes[route.row["route_id"]].colour
        yield f"#{colour}", {"type": "MultiLineString", "coordinates": parts}


def _joined(pieces: Sequence[np.ndarray]) -> np.ndarray:
    """Each piece begins where the last one ended. A line needs two points, even if they are one."""
    points = np.vstack(pieces)
    is_new = np.append(True, np.diff(points, axis=0).any(axis=1))
    is_new[1] = True
    return np.asarray(points[is_new])


def write_matrix(path: Path, findings: Findings) -> None:
    """A row for each feed and each two zones. There may be millions."""
    ids = list(map(csv_cell, findings.town.zone_ids))
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write("feed,from,to,minutes,clock_minutes\n")
        for feed, passengers, *_ in findings.feeds:
            name = csv_cell(feed.name)
            times = map(findings.between_zones, (passengers.minutes, passengers.clock_minutes))
            for origin, *rows in zip(ids, *times, strict=True):
                cells = zip(ids, *(row.tolist() for row in rows), strict=True)
                lines = (
                    f"{name},{origin},{to},{mean:.2f},{clock:.0f}\n" for to, mean, clock in cells
                )
                file.write("".join(lines).replace(",inf\n", ",\n"))
