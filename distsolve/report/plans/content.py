"""What the report's template needs of a plan."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError
from distsolve.display.picture import Picture
from distsolve.display.route_map import route_map, route_panels
from distsolve.display.text_table import TextTable
from distsolve.formats.folders import INSTANCE
from distsolve.formats.networks.stored_copy import read_copy
from distsolve.formats.solutions.geojson import format_geojson
from distsolve.formats.text_files import parse_json, read_text
from distsolve.report.assessments.content import (
    assessment_content,
    for_the_analyst,
    read_assessment,
)
from distsolve.report.plans import tables
from distsolve.report.plans.format1 import format1_content
from distsolve.report.plans.timetables import TIMETABLES
from distsolve.report.sections import Section
from distsolve.report.tables import runs_table
from distsolve.results.collection import is_format1_plan, results_in
from distsolve.results.stored_run import FINDINGS
from distsolve.transit.network.written_lines import read_lines

_MOST_STOPS_IN_PRINT = 140  # the map for print is readable up to here


def plan_content(folder: Path, index: Mapping[str, Any], geojson: bool) -> dict[str, Any]:
    if not (folder / FINDINGS).exists():
        raise InputError(
            f"the plan in {folder} isn't finished. Go on with `distsolve resume {folder}`, or "
            "report on one of the runs in it."
        )
    findings = parse_json(read_text(folder / FINDINGS), str(folder / FINDINGS))
    content, runs = format1_content if is_format1_plan(index) else _content, results_in(folder)
    return content(folder, findings, geojson) | {
        "headed": True,
        **for_the_analyst(findings.get("notes", index["notes"]), index["command"]),
        "versions": runs[0].manifest.versions if runs else {},
    }


def _content(folder: Path, findings: Mapping[str, Any], geojson: bool) -> dict[str, Any]:
    """The assessment of the written feed, and after it what the searches knew."""
    found = read_assessment(folder)
    content, network = assessment_content(found), read_copy(folder / INSTANCE, findings["instance"])
    written = [{"patterns": each["patterns"]} for each in findings["lines"]]
    lines, names = read_lines(network, written, FINDINGS), [e["name"] for e in findings["lines"]]
    drawn = zip(found.rows("routes", -1), found.document["map"]["lines"][-1], strict=True)
    colour_of, pictures = {route["route_id"]: line["colour"] for route, line in drawn}, []
    colours = [f"#{colour_of.get(each['route_id'], '000000')}" for each in findings["lines"]]
    if lines and len(network.stops) <= _MOST_STOPS_IN_PRINT:
        figure = route_map(network, lines, [f"Line {each}" for each in names], colours)
        pictures.append(Picture("map", "The lines, with every stop.", figure))
    if lines:
        figure = route_panels(network, lines, names, colours)
        pictures.append(Picture("routes", "Each planned line by itself.", figure))
    made = Section(
        "How the plan was made",
        text=[
            "The lines were first drawn with a quicker model, in which passengers know only how "
            "often each line runs. Its figures differ from those above, which follow the "
            "timetable and are the ones to go by."
        ],
        tables=[
            ("By that model", tables.comparison_table(findings)),
            ("Its minutes a trip in each period", tables.periods_table(findings)),
            *(
                [("Each search, over its seeds", runs_table(folder))]
                if findings["candidates"]
                else []
            ),
        ],
        files={"routes.geojson": format_geojson(network, written)} if geojson else {},
    )
    days = [findings["days"]["text"]] if "days" in findings and findings["changed"] else []
    (date, *facts), (first, *others) = content["facts"], content["sections"]
    return content | {
        "title": f"Plan for {found.feeds[0]['agency'] or network.name}",
        "facts": [*(days or [date] * found.document["has_week"]), *facts],
        "warnings": [*content["warnings"], *_for_a_reader(findings["warnings"])],
        "sections": [first, _service(folder, findings, pictures), *others, made],
    }


def _service(folder: Path, findings: Mapping[str, Any], pictures: list[Picture]) -> Section:
    """Earlier releases planned one kind of day, and printed no timetables."""
    caption, kinds = (
        "minutes between buses, from each time of day",
        findings.get("days", {}).get("kinds", ()),
    )
    section = Section(
        "The service", pictures=pictures, text=list(tables.cost_of_most_loss(findings))
    )
    if kinds:
        section.tables.append(
            ("Each kind of day, from today to the plan", tables.kinds_table(findings))
        )
        dates = [[kind["name"], kind["text"]] for kind in kinds]
        section.tables.append(("Their dates", TextTable(["kind of day", "dates"], dates, left=2)))
    if findings["changed"] and any(line.get("replaces") for line in findings["lines"]):
        title = "The routes that each line replaces, with the share of their service that it drives"
        section.tables.append((title, tables.replaces_table(findings)))
    if untried := findings.get("untried"):
        rows = [
            [own["line"], own["from"], own["to"], f"{own['km']:.2f}", f"{own['minutes']:.1f}"]
            for own in untried
        ]
        table = TextTable(["line", "from", "to", "km", "minutes"], rows, left=3)
        section.tables.append(("Untried stretches, which no bus drives today", table))
    title = f"{kinds[0]['name'].capitalize()}: {caption}" if kinds else caption.capitalize()
    section.tables.append((title, tables.lines_table(findings).without("between")))
    for kind in kinds[1:]:
        section.tables.append(
            (f"{kind['name'].capitalize()}: {caption}", tables.headways_table(findings, kind))
        )
    if (folder / TIMETABLES).exists():
        section.links.append((TIMETABLES, "Timetables to print"))
    return section


def _for_a_reader(warnings: Iterable[str]) -> Iterator[str]:
    """Without the sentences that name an option. The assessment has its own word on full buses."""
    for warning in warnings:
        if not warning.startswith(tables.OVERFULL):
            yield " ".join(own for own in re.split(r"(?<=\.) ", warning) if "--" not in own)
