"""What the report's template needs of a plan."""

import base64
import hashlib
import shlex
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError, counted
from distsolve.display.picture import Picture
from distsolve.display.route_map import route_map, route_panels
from distsolve.formats.folders import INSTANCE
from distsolve.formats.networks.stored_copy import read_copy
from distsolve.formats.solutions.geojson import format_geojson
from distsolve.formats.text_files import parse_json, read_text
from distsolve.kinds.kind import Highlight
from distsolve.report.plans import tables
from distsolve.report.plans.format1 import format1_content
from distsolve.report.sections import Section
from distsolve.report.tables import runs_table
from distsolve.results.collection import is_format1_plan, results_in
from distsolve.results.stored_run import FINDINGS
from distsolve.transit.network.written_lines import read_lines

MAP = "map.json"

_MOST_STOPS_IN_PRINT = 140  # the map for print is readable up to here


def plan_content(folder: Path, index: Mapping[str, Any], geojson: bool) -> dict[str, Any]:
    if not (folder / FINDINGS).exists():
        raise InputError(
            f"the plan in {folder} isn't finished. Go on with `distsolve resume {folder}`, or "
            "report on one of the runs in it."
        )
    findings, runs = _read(folder / FINDINGS), results_in(folder)
    content = format1_content if is_format1_plan(index) else _content
    return content(folder, findings, geojson) | {
        "headed": True,
        "notes": findings.get("notes", index["notes"]),
        "command": shlex.join(map(str, index["command"])),
        "versions": runs[0].manifest.versions if runs else {},
    }


def _read(path: Path) -> Any:
    return parse_json(read_text(path), str(path))


def _content(folder: Path, findings: Mapping[str, Any], geojson: bool) -> dict[str, Any]:
    network = read_copy(folder / INSTANCE, findings["instance"])
    written = [{"patterns": each["patterns"]} for each in findings["lines"]]
    lines, names = read_lines(network, written, FINDINGS), [e["name"] for e in findings["lines"]]
    pictures, drawn = [], _read(folder / MAP)
    colour_of = {each["name"]: each["colour"] for each in reversed(drawn["plan"])}
    if lines and len(network.stops) <= _MOST_STOPS_IN_PRINT:
        figure = route_map(network, lines, [f"Line {each}" for each in names])
        pictures.append(Picture("map", "The lines, for print.", figure))
    if lines:
        colours = [f"#{colour_of.get(each, '000000')}" for each in names]
        figure = route_panels(network, lines, names, colours)
        pictures.append(Picture("routes", "Each line by itself.", figure))
    side_by_side = "Today and the plan" if "today" in findings else "The plan"
    sections = [
        Section(
            "",
            _highlights(findings),
            [
                (side_by_side, tables.comparison_table(findings)),
                ("Minutes a trip in each period", tables.periods_table(findings)),
            ],
        ),
        Section(
            "Lines",
            tables=[("Minutes between buses, from each time of day", tables.lines_table(findings))],
            pictures=pictures,
            files={"routes.geojson": format_geojson(network, written)} if geojson else {},
        ),
    ]
    if lost := findings.get("lost_stops"):
        caption = f"{counted(len(lost), 'stop')}, the farthest from a served one first"
        table = tables.lost_stops_table(findings)
        sections.append(Section("Stops that lose their service", tables=[(caption, table)]))
    if findings["candidates"]:
        sections.append(
            Section("Searches", tables=[("Each run, over its seeds", runs_table(folder))])
        )
    script = resources.files(__package__).joinpath("map.js").read_text(encoding="utf-8")
    first, last = (findings["periods"][end]["time"].split("-")[end] for end in (0, -1))
    days = [findings["days"]["text"]] if "days" in findings and findings["changed"] else []
    return {
        "title": f"Plan for {findings['instance']}",
        "facts": [counted(len(lines), "line"), f"{first}-{last}", *days],
        "warnings": findings["warnings"],
        "sections": sections,
        "map": drawn,
        "script": script,
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }


def _highlights(findings: Mapping[str, Any]) -> list[Highlight]:
    summary, today = findings["summary"], findings.get("today")

    def compared(key: str, label: str, digits: int, otherwise: str = "") -> Highlight:
        remark = f"{today[key]:,.{digits}f} today" if today else otherwise
        if today and key.endswith("minutes"):
            remark += f", {0.0 - tables.gain(findings, key):+.1f} %"
        return Highlight(label, f"{summary[key]:,.{digits}f}", remark)

    return [
        compared("minutes", "Minutes a peak trip", 1),
        compared("day_minutes", "Over the day", 1),
        compared("buses", "Buses", 0, f"of a fleet of {summary['fleet']:,}"),
        compared("hours", "Revenue hours", 0),
        compared("fullest_bus", "On the fullest bus", 0),
    ]
