"""What a finished plan leaves in its folder: a feed that has been checked, tables and a report."""

import json
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from distsolve.core.errors import EngineError
from distsolve.display.block_chart import block_chart
from distsolve.display.style import render, styled
from distsolve.formats.gtfs.feed import feed_in_zip
from distsolve.formats.gtfs.planned.shapes import Pieces, read_pieces
from distsolve.formats.gtfs.planned.write import LineName, planned_feed
from distsolve.formats.gtfs.write import timetable_csv, write_feed
from distsolve.formats.solutions.line_concepts import line_concept_files
from distsolve.formats.solutions.route_sets import BEST_ROUTES
from distsolve.formats.solutions.route_text import format_sets
from distsolve.formats.solutions.titled_routes import TitledRoutes
from distsolve.formats.text_files import parse_json, read_text
from distsolve.planning.check import Limits, faults
from distsolve.planning.config import PlanConfig
from distsolve.planning.findings import findings_of
from distsolve.planning.folder import FEED, PlanFolder
from distsolve.planning.map_data import Label, map_data
from distsolve.planning.names import colour_of, name_lines, route_colours, told_apart
from distsolve.planning.proposal import Candidate, Proposal, ScoredService
from distsolve.planning.publishing import publisher_of
from distsolve.report.page import write_report
from distsolve.report.plans.content import MAP
from distsolve.results.stored_run import FINDINGS
from distsolve.transit.network.written_lines import as_patterns

_REJECTED = "rejected.zip"


def finished(folder: PlanFolder) -> dict[str, Any] | None:
    """The findings, if nothing is left to do. They are written after the other files."""
    if not all((folder.path / name).exists() for name in (FINDINGS, FEED, MAP)):
        return None
    write_report(folder.path)
    return dict(parse_json(read_text(folder.path / FINDINGS), str(folder.path / FINDINGS)))


def conclude(
    folder: PlanFolder,
    config: PlanConfig,
    proposal: Proposal,
    today: ScoredService | None,
    candidates: Sequence[Candidate],
) -> dict[str, Any]:
    """Write the plan's files, and return its findings."""
    network, day, plan = config.network, config.day, proposal.scored
    names = name_lines(config, proposal.lines)
    distinct_names = told_apart(names)
    labels = _labels(config, distinct_names)
    pieces = (
        read_pieces(day.feed, [*config.today, *config.others], config.buses.position) if day else {}
    )
    feed = _checked_feed(folder, config, proposal, names, pieces)
    findings = findings_of(config, proposal, distinct_names, today, candidates)
    findings["notes"] = folder.stored("notes")

    lines = [as_patterns(network, line) for line in proposal.lines]
    headways = [min(filter(None, line["headways"]), default=1440) for line in findings["lines"]]
    best = TitledRoutes(f"Plan of {network.label}", list(lines), [60 / each for each in headways])
    route_names = {route: name for route, (name, _) in labels.items()}
    shown = plan.schedule.names._replace(routes=[route_names[each.route] for each in plan.journeys])
    with styled():
        chart = render(block_chart(replace(plan.schedule, names=shown)), "png")
    files: dict[str, str | bytes] = {
        FEED: feed,
        BEST_ROUTES: format_sets([best]),
        "timetable.csv": timetable_csv(network, plan.journeys, route_names),
        "blocks.png": chart,
        **line_concept_files(network, lines, headways),
        MAP: json.dumps(map_data(config, plan, today, labels, pieces), separators=(",", ":")),
        FINDINGS: json.dumps(findings, indent=2) + "\n",
    }
    for name, content in files.items():
        folder.write(name, content)
    write_report(folder.path)
    return findings


def _labels(config: PlanConfig, names: Sequence[LineName]) -> dict[int | str, Label]:
    """For the planned lines and today's routes. A colour that many share is replaced."""
    day, labels = config.day, dict[int | str, Label]()
    colours = route_colours(day) if day else {}
    used = Counter(colours.values())
    routes = dict.fromkeys(str(each.route) for each in (*config.today, *config.others))
    for at, route in enumerate(routes):
        name = (day and day.routes[route].short_name) or route
        own = colours.get(route, "FFFFFF")
        labels[route] = name, own if used[own] < 3 and own.upper() != "FFFFFF" else colour_of(at)
    for at, (route, name, colour, _) in enumerate(names):
        labels[at + 1] = name, colour if labels.get(route, ("", ""))[1] == colour else colour_of(at)
    return labels


def _checked_feed(
    folder: PlanFolder,
    config: PlanConfig,
    proposal: Proposal,
    names: Sequence[LineName],
    pieces: Pieces,
) -> bytes:
    network, day, journeys = config.network, config.day, proposal.scored.journeys
    publisher, ids = publisher_of(config.publisher), [str(stop) for stop in network.stops]
    limits = Limits(config.fleet, config.options.hours or math.inf, 60 * config.layover, None, {})
    if day:
        written = names if proposal.timetable else []
        feed = planned_feed(day, network, journeys, written, pieces, publisher)
        limits = limits._replace(routes=day.routes.keys() - day.chosen)
    else:
        feed = write_feed(network, config.buses.position, journeys, publisher)
        links = network.link_minutes.items()
        limits = limits._replace(links={(ids[a], ids[b]): 60 * time for (a, b), time in links})
    found = faults(feed_in_zip(feed, Path(FEED), None, []), day.feed if day else None, limits)
    if reasons := list(islice(found, 3)):
        folder.write(_REJECTED, feed)
        raise EngineError(
            f"the plan failed its check: {'; '.join(reasons)}. Don't use "
            f"{folder.path / _REJECTED}. This is a fault in distsolve: please report it."
        )
    return feed
