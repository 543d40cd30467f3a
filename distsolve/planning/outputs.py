"""What a finished plan leaves in its folder: a feed that has been checked, tables and a report."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

from distsolve.core.errors import EngineError, InputError
from distsolve.core.protocols import Notify
from distsolve.display.block_chart import block_chart
from distsolve.display.style import render, styled
from distsolve.formats.folders import ASSESSMENT
from distsolve.formats.gtfs.feed import feed_in_zip
from distsolve.formats.solutions.line_concepts import line_concept_files
from distsolve.formats.solutions.route_sets import BEST_ROUTES
from distsolve.formats.solutions.route_text import format_sets
from distsolve.formats.solutions.titled_routes import TitledRoutes
from distsolve.formats.tabular.cells import csv_text
from distsolve.formats.text_files import parse_json, read_bytes, read_text
from distsolve.planning.assessing import assess_plan, plan_assessment_json, source_operator
from distsolve.planning.check.plain_feed import PlainFeed
from distsolve.planning.check.service import Limits, service_faults
from distsolve.planning.check.untouched import untouched_faults
from distsolve.planning.config import PlanConfig
from distsolve.planning.findings import findings_of
from distsolve.planning.first_release import stored_feed
from distsolve.planning.folder import FEED, OUTPUTS, PlanFolder
from distsolve.planning.names import name_lines, told_apart
from distsolve.planning.opening import stored_config
from distsolve.planning.planned_days import PlannedDays, planned_days
from distsolve.planning.planned_feed import planned_feed
from distsolve.planning.proposal import Candidate, Proposal, ScoredService
from distsolve.report.page import write_report
from distsolve.results.collection import read_plan
from distsolve.results.stored_run import FINDINGS
from distsolve.transit.network.network import Network
from distsolve.transit.network.written_lines import as_patterns
from distsolve.transit.schedule.clock import clock_text
from distsolve.transit.schedule.trips import Trip

_REJECTED = "rejected.zip"


def finished(folder: PlanFolder, notify: Notify) -> dict[str, Any] | None:
    """The findings, if nothing is left to do. They are written after the other files."""
    path, damaged = folder.path, folder.damaged_outputs()
    if not (path / FINDINGS).exists() or (folder.is_of_this_release and not folder.has(OUTPUTS)):
        return None
    if damaged and not (folder.is_of_this_release or folder.is_format1):
        raise InputError(
            f"{path / damaged[0]} is missing or damaged, and only the release that made the plan "
            f"can write it again. Restore it from a copy. Or delete {FINDINGS}, and `resume` plans "
            "anew by today's method."
        )
    for name in damaged:
        if (path / name).exists():
            folder.write(f"{name}.damaged", read_bytes(path / name))
            notify(
                f"{path / name} isn't as it was written. It is kept as {name}.damaged, and "
                "written again."
            )
    if damaged and folder.is_of_this_release:
        return None
    findings = dict(parse_json(read_text(path / FINDINGS), str(path / FINDINGS)))
    if damaged:
        folder.write(FEED, stored_feed(folder, findings))
    assess_earlier_plan(path, notify)
    write_report(path)
    return findings


def assess_earlier_plan(path: Path, notify: Notify) -> None:
    """A plan of the second release has no assessment, and its report needs one."""
    if (path / ASSESSMENT).exists() or not (path / FINDINGS).exists() or not read_plan(path):
        return
    if not (folder := PlanFolder.reopen(path, {})).is_format1:
        folder.check_instance()
        config, findings = (
            stored_config(folder),
            parse_json(read_text(path / FINDINGS), str(path / FINDINGS)),
        )
        assessed = assess_plan(
            folder, config, source_operator(config), read_bytes(path / FEED), findings, notify
        )
        folder.write(ASSESSMENT, plan_assessment_json(config, assessed))


def conclude(
    folder: PlanFolder,
    config: PlanConfig,
    proposal: Proposal,
    today: ScoredService | None,
    candidates: Sequence[Candidate],
    notify: Notify,
) -> dict[str, Any]:
    """Write the plan's files, and return its findings."""
    network, plan, source = config.network, proposal.scored, config.source_feed
    routes = name_lines(config, proposal.lines)
    distinct_names = told_apart(routes)
    name_of = {route.id: route.name for route in config.day.schedule.routes.values()}
    name_of |= {config.line_route(at): line.name for at, line in enumerate(distinct_names, 1)}
    before = source_operator(config)
    pieces = before.pieces if before else {}
    days = planned_days(config) if source else None
    feed, notes = planned_feed(config, days, plan.trips, routes, pieces)
    _check(folder, config, days, feed)
    for note in notes:
        notify(note)
    findings = findings_of(config, proposal, distinct_names, today, candidates)
    findings["notes"] = folder.stored("notes") + notes
    if days:
        findings["days"] = {"text": days.text, "dates": list(map(str, days.dates))}
    notify("Routing the passengers over the timetable")
    assessed = assess_plan(folder, config, before, feed, findings, notify)
    findings["day"] = assessed.document["day"]
    for key, routed in zip(("summary", "today"), assessed.document["feeds"][::-1], strict=False):
        findings[key] = findings[key] | {"routed_minutes": round(routed["minutes"], 6)}
    lines = [as_patterns(network, line) for line in proposal.lines]
    headways = [min(filter(None, line["headways"]), default=1440) for line in findings["lines"]]
    best = TitledRoutes(f"Plan of {network.label}", list(lines), [60 / each for each in headways])
    shown = plan.vehicles.names._replace(routes=[name_of[trip.route] for trip in plan.trips])
    with styled():
        chart = render(block_chart(replace(plan.vehicles, names=shown)), "png")
    folder.write_outputs(
        {
            FEED: feed,
            BEST_ROUTES: format_sets([best]),
            "timetable.csv": _timetable_csv(network, plan.trips, shown.routes),
            "blocks.png": chart,
            **line_concept_files(network, lines, headways),
            ASSESSMENT: plan_assessment_json(config, assessed),
            FINDINGS: json.dumps(findings, indent=2) + "\n",
        }
    )
    write_report(folder.path)
    return findings


def _timetable_csv(network: Network, trips: Sequence[Trip], routes: Sequence[str]) -> str:
    """Each trip's ends, for a spreadsheet."""
    rows = []
    for trip, route in zip(trips, routes, strict=True):
        origin, destination = (network.name_of(trip.stops[at]) for at in (0, -1))
        start, end = clock_text(trip.start / 60), clock_text(trip.end / 60)
        rows.append((route, trip.block, origin, start, destination, end))
    return csv_text(["line", "bus", "from", "departure", "to", "arrival"], rows)


def _check(folder: PlanFolder, config: PlanConfig, days: PlannedDays | None, feed: bytes) -> None:
    day, ids, hours = config.day, config.day.stops.ids, config.options.hours or math.inf
    encoding = config.source_feed.encoding if config.source_feed else None
    written = PlainFeed(feed_in_zip(feed, Path(FEED), encoding, []))
    position = {
        stop: (lat, lon) for stop, (lat, lon) in zip(ids, day.stops.position.tolist(), strict=True)
    }
    limits = Limits(config.fleet, hours, 60 * config.layover, written.span[0], position, (), {})
    if config.source_feed and days:
        source, rows = PlainFeed(config.source_feed), {trip.row for trip in day.chosen_trips}
        today = [trip.id for trip in day.schedule.trips if trip.row in rows]
        limits = limits._replace(
            today=today, date=day.date if day.date in days.dates else days.dates[0]
        )
        found = chain(
            service_faults(written, source, limits),
            untouched_faults(written, source, days.dates, today),
        )
    else:
        links = {
            (ids[a], ids[b]): 60 * time for (a, b), time in config.network.link_minutes.items()
        }
        found = chain(service_faults(written, None, limits._replace(links=links)))
    if reasons := list(islice(found, 3)):
        folder.write(_REJECTED, feed)
        raise EngineError(
            f"the plan failed its check: {'; '.join(reasons)}. Don't use "
            f"{folder.path / _REJECTED}. This is a fault in distsolve: please report it."
        )
