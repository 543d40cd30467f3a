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
from distsolve.formats.gtfs.shapes import read_pieces
from distsolve.formats.solutions.line_concepts import line_concept_files
from distsolve.formats.solutions.route_sets import BEST_ROUTES
from distsolve.formats.solutions.route_text import format_sets
from distsolve.formats.solutions.titled_routes import TitledRoutes
from distsolve.formats.tabular.cells import csv_text
from distsolve.formats.text_files import parse_json, read_text
from distsolve.planning.check import Limits, faults
from distsolve.planning.config import PlanConfig
from distsolve.planning.findings import findings_of
from distsolve.planning.first_release import stored_feed
from distsolve.planning.folder import FEED, PlanFolder
from distsolve.planning.map_data import Label, map_data
from distsolve.planning.names import colour_of, name_lines, told_apart
from distsolve.planning.planned_feed import planned_feed
from distsolve.planning.proposal import Candidate, Proposal, ScoredService
from distsolve.report.page import write_report
from distsolve.report.plans.content import MAP
from distsolve.results.stored_run import FINDINGS
from distsolve.transit.network.network import Network
from distsolve.transit.network.written_lines import as_patterns
from distsolve.transit.schedule.clock import clock_text
from distsolve.transit.schedule.schedule import Route
from distsolve.transit.schedule.trips import Trip

_REJECTED = "rejected.zip"


def finished(folder: PlanFolder) -> dict[str, Any] | None:
    """The findings, if nothing is left to do. They are written after the other files."""
    needed = [FINDINGS] if folder.is_format1 else [FINDINGS, FEED, MAP]
    if not all((folder.path / name).exists() for name in needed):
        return None
    findings = dict(parse_json(read_text(folder.path / FINDINGS), str(folder.path / FINDINGS)))
    if not (folder.path / FEED).exists():
        folder.write(FEED, stored_feed(folder, findings))
    write_report(folder.path)
    return findings


def conclude(
    folder: PlanFolder,
    config: PlanConfig,
    proposal: Proposal,
    today: ScoredService | None,
    candidates: Sequence[Candidate],
) -> dict[str, Any]:
    """Write the plan's files, and return its findings."""
    network, plan, source = config.network, proposal.scored, config.source_feed
    routes = name_lines(config, proposal.lines)
    distinct_names = told_apart(routes)
    labels = _labels(config, distinct_names)
    pieces = read_pieces(source, config.day.running, config.position) if source else {}
    feed = _checked_feed(folder, config, planned_feed(config, plan.trips, routes, pieces))
    findings = findings_of(config, proposal, distinct_names, today, candidates)
    findings["notes"] = folder.stored("notes")

    lines = [as_patterns(network, line) for line in proposal.lines]
    headways = [min(filter(None, line["headways"]), default=1440) for line in findings["lines"]]
    best = TitledRoutes(f"Plan of {network.label}", list(lines), [60 / each for each in headways])
    shown = plan.vehicles.names._replace(routes=[labels[trip.route][0] for trip in plan.trips])
    with styled():
        chart = render(block_chart(replace(plan.vehicles, names=shown)), "png")
    files: dict[str, str | bytes] = {
        FEED: feed,
        BEST_ROUTES: format_sets([best]),
        "timetable.csv": _timetable_csv(network, plan.trips, shown.routes),
        "blocks.png": chart,
        **line_concept_files(network, lines, headways),
        MAP: json.dumps(map_data(config, plan, today, labels, pieces), separators=(",", ":")),
        FINDINGS: json.dumps(findings, indent=2) + "\n",
    }
    for name, content in files.items():
        folder.write(name, content)
    write_report(folder.path)
    return findings


def _labels(config: PlanConfig, lines: Sequence[Route]) -> dict[str, Label]:
    """For the planned lines and today's routes. A colour that many share is replaced."""
    routes, labels = config.day.schedule.routes, dict[str, Label]()
    used = Counter(route.colour for route in routes.values())
    for at, route in enumerate(
        dict.fromkeys(trip.route for trip in (*config.day.chosen_trips, *config.day.other_trips))
    ):
        own = routes[route].colour
        is_distinct = used[own] < 3 and own.upper() not in ("", "FFFFFF")
        labels[route] = routes[route].name, own if is_distinct else colour_of(at)
    for at, line in enumerate(lines):
        colour = line.colour if line.colour in labels.get(line.id, ()) else ""
        labels[config.line_route(at + 1)] = line.name, colour or colour_of(at)
    return labels


def _timetable_csv(network: Network, trips: Sequence[Trip], routes: Sequence[str]) -> str:
    """Each trip's ends, for a spreadsheet."""
    rows = []
    for trip, route in zip(trips, routes, strict=True):
        origin, destination = (network.name_of(trip.stops[at]) for at in (0, -1))
        start, end = clock_text(trip.start / 60), clock_text(trip.end / 60)
        rows.append((route, trip.block, origin, start, destination, end))
    return csv_text(["line", "bus", "from", "departure", "to", "arrival"], rows)


def _checked_feed(folder: PlanFolder, config: PlanConfig, feed: bytes) -> bytes:
    day, ids = config.day, config.day.stops.ids
    limits = Limits(config.fleet, config.options.hours or math.inf, 60 * config.layover, None, {})
    if config.source_feed:
        limits = limits._replace(routes=day.schedule.routes.keys() - day.chosen)
    else:
        links = config.network.link_minutes.items()
        limits = limits._replace(links={(ids[a], ids[b]): 60 * time for (a, b), time in links})
    found = faults(feed_in_zip(feed, Path(FEED), None, []), config.source_feed, limits)
    if reasons := list(islice(found, 3)):
        folder.write(_REJECTED, feed)
        raise EngineError(
            f"the plan failed its check: {'; '.join(reasons)}. Don't use "
            f"{folder.path / _REJECTED}. This is a fault in distsolve: please report it."
        )
    return feed
