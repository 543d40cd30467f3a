"""What a finished plan leaves in its folder: a feed that has been checked, tables and a report."""

import json
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from distsolve.assessment.files import TABLES, rounded
from distsolve.core.errors import EngineError, InputError
from distsolve.core.protocols import Notify
from distsolve.display.block_chart import block_chart
from distsolve.display.style import render, styled
from distsolve.formats.estimate_files import estimate_files, fit_in_json
from distsolve.formats.folders import ASSESSMENT
from distsolve.formats.gtfs.feed import feed_in_zip
from distsolve.formats.solutions.line_concepts import line_concept_files
from distsolve.formats.solutions.route_sets import BEST_ROUTES
from distsolve.formats.solutions.route_text import format_sets
from distsolve.formats.solutions.titled_routes import TitledRoutes
from distsolve.formats.tabular.cells import csv_text
from distsolve.formats.text_files import parse_json, read_bytes, read_text
from distsolve.planning.assessing import assess_plan, plan_assessment_json
from distsolve.planning.config import PlanConfig
from distsolve.planning.findings import add_assessment, days_findings, findings_of
from distsolve.planning.first_release import stored_feed
from distsolve.planning.folder import FEED, OUTPUTS, PlanFolder
from distsolve.planning.names import in_order, routes_of
from distsolve.planning.opening import stored_config
from distsolve.planning.printed import printed_timetables
from distsolve.planning.proposal import Proposal, ScoredService, as_it_is, trips_by_day
from distsolve.planning.remarks import remarks_on, untried_stretches, warning_of_untried
from distsolve.planning.scenario.scenario import GivenLine, Times
from distsolve.planning.scenario.write import times_of
from distsolve.planning.scenario_files import (
    SCENARIO,
    TODAYS_SCENARIO,
    plans_scenario,
    todays_scenario,
)
from distsolve.problems.service.lines import Timetabler
from distsolve.report.page import write_report
from distsolve.report.plans.timetables import TIMETABLES
from distsolve.results.collection import read_plan
from distsolve.results.stored_run import FINDINGS
from distsolve.transit.network.network import Network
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
    write_report([path])
    return findings


def assess_earlier_plan(path: Path, notify: Notify) -> None:
    """A plan of the second release has no assessment, and its report needs one."""
    if (path / ASSESSMENT).exists() or not (path / FINDINGS).exists() or not read_plan(path):
        return
    if not (folder := PlanFolder.reopen(path, {})).is_format1:
        folder.check_instance()
        config = stored_config(folder)
        findings = parse_json(read_text(path / FINDINGS), str(path / FINDINGS))
        encoding = folder.stored("feed")["encoding"] if folder.has("feed") else None
        written = feed_in_zip(read_bytes(path / FEED), Path(FEED), encoding, [])
        assessed = assess_plan(folder, config, written, findings, notify)
        folder.write(ASSESSMENT, plan_assessment_json(folder, config, assessed))


def conclude(
    folder: PlanFolder, config: PlanConfig, proposal: Proposal, notify: Notify
) -> dict[str, Any]:
    """Write the plan's files, and return its findings."""
    if plan := proposal.scored:
        lines, days = _with_times(config, proposal), trips_by_day(config, proposal.days, plan)
    else:
        assert proposal.today
        lines = sorted(config.todays_lines, key=lambda line: in_order(line.name))
        plan, days = as_it_is(config, proposal.today)
    routes = [routes_of(config, line.name, line.patterns, at) for at, line in enumerate(lines)]
    written, feed, notes = config.feed_with(
        days, {config.line_route(at): own for at, own in enumerate(routes)}
    )
    if reasons := list(islice(config.faults(written, days), 3)):
        folder.write(_REJECTED, feed)
        raise EngineError(
            f"the plan failed its check: {'; '.join(reasons)}. Don't use "
            f"{folder.path / _REJECTED}. This is a fault in distsolve: please report it."
        )
    if proposal.days:
        notes += remarks_on(config, lines, routes)
    for note in (notes := proposal.notes + notes):
        notify(note)
    findings = findings_of(config, proposal, plan, lines, routes)
    findings["notes"] = folder.stored("notes") + notes
    if config.is_feed:
        findings |= days_findings(config, plan, proposal.days, days, lines)
    notify("Routing the passengers over the timetable")
    assessed = assess_plan(folder, config, written, findings, notify)
    add_assessment(config, proposal, findings, assessed.document)
    findings |= fit_in_json(assessed.town.fit)
    if untried := list(untried_stretches(config, lines)):
        findings["untried"] = untried
        findings["warnings"].append(warning_of_untried(untried))
    today = {TODAYS_SCENARIO: todays_scenario(config)} if config.todays_lines else {}
    folder.write_outputs(
        {
            FEED: feed,
            SCENARIO: plans_scenario(config, lines),
            **today,
            **(estimate_files(assessed.town, assessed.points) if assessed.town.fit else {}),
            **_groups_file(assessed.tables.get("groups")),
            TIMETABLES: printed_timetables(
                config, written, assessed.feeds[-1].feed.day, proposal.days
            ),
            **_lines_and_buses(config, plan, findings),
            ASSESSMENT: plan_assessment_json(folder, config, assessed),
            FINDINGS: json.dumps(findings, indent=2) + "\n",
        }
    )
    write_report([folder.path])
    return findings


def _groups_file(rows: list[dict[str, Any]] | None) -> dict[str, str]:
    if not rows:
        return {}
    return {TABLES["groups"]: csv_text(rows[0], (row.values() for row in rounded(rows)))}


def _with_times(config: PlanConfig, proposal: Proposal) -> list[GivenLine]:
    """The lines, with all that was found for each kind of day."""
    times: list[dict[str, Times]] = [{} for _ in proposal.lines]
    for day in proposal.days:
        timetabler, key = Timetabler(day.instance), config.key_of(day.kind)
        unchanged = config.unchanged_on(key)
        for given, line, own in zip(proposal.lines, day.lines, times, strict=True):
            if given.name in unchanged:
                continue
            ways = range(len(line.patterns))
            starts = [each.minute for way in ways for each in timetabler.departures(line, way)]
            own[key] = times_of(line, day.kind.parts, starts)
    return [line._replace(times=own) for line, own in zip(proposal.lines, times, strict=True)]


def _lines_and_buses(
    config: PlanConfig, plan: ScoredService, findings: dict[str, Any]
) -> dict[str, str | bytes]:
    """The files of the day read, for other programs."""
    network, lines = config.network, [{"patterns": line["patterns"]} for line in findings["lines"]]
    name_of = {route.id: route.name for route in config.day.schedule.routes.values()}
    name_of |= {config.line_route(at): line["name"] for at, line in enumerate(findings["lines"])}
    headways = [min(filter(None, line["headways"]), default=1440) for line in findings["lines"]]
    best = TitledRoutes(f"Plan of {network.label}", list(lines), [60 / each for each in headways])
    shown = plan.vehicles.names._replace(routes=[name_of[trip.route] for trip in plan.trips])
    with styled():
        chart = render(block_chart(replace(plan.vehicles, names=shown)), "png")
    return {
        BEST_ROUTES: format_sets([best]),
        "timetable.csv": _timetable_csv(network, plan.trips, shown.routes),
        "blocks.png": chart,
        **line_concept_files(network, lines, headways),
    }


def _timetable_csv(network: Network, trips: Sequence[Trip], routes: Sequence[str]) -> str:
    """Each trip's ends, for a spreadsheet."""
    rows = []
    for trip, route in zip(trips, routes, strict=True):
        origin, destination = (network.name_of(trip.stops[at]) for at in (0, -1))
        start, end = clock_text(trip.start / 60), clock_text(trip.end / 60)
        rows.append((route, trip.block, origin, start, destination, end))
    return csv_text(["line", "bus", "from", "departure", "to", "arrival"], rows)
