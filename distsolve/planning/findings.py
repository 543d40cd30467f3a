"""A plan's findings, which are its JSON."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from distsolve.planning.config import PlanConfig
from distsolve.planning.folder import best_of
from distsolve.planning.names import ends_of
from distsolve.planning.proposal import Candidate, Proposal, ScoredService, shortcomings
from distsolve.planning.timetable.clock_face import ClockFace
from distsolve.report.plans.tables import OVERFULL
from distsolve.transit.network.lines import route_of_patterns
from distsolve.transit.network.written_lines import as_patterns
from distsolve.transit.schedule.schedule import Route
from distsolve.transit.schedule.trips import public_calls, revenue_hours
from distsolve.transit.streets.earth import in_space
from distsolve.transit.vehicles import FULL_BUS


def findings_of(
    config: PlanConfig,
    proposal: Proposal,
    names: Sequence[Route],
    today: ScoredService | None,
    candidates: Sequence[Candidate],
) -> dict[str, Any]:
    plan, chosen = proposal.scored, proposal.candidate
    tried = chosen or min(candidates, key=lambda each: each.minutes, default=None)
    findings: dict[str, Any] = {
        "instance": config.network.label,
        "estimated_demand": config.network.estimated,
        "changed": proposal.timetable is not None,
        "summary": plan.summary,
        "warnings": _warnings(config, proposal, today),
        "candidates": [_candidate(each) | {"chosen": each is chosen} for each in candidates],
        "periods": [
            {"time": str(part), "share": part.share, "minutes": own.figures["minutes"]}
            for part, own in zip(config.parts, plan.periods, strict=True)
        ],
        "lines": [_line(config, proposal, at, name) for at, name in enumerate(names)],
        "runs": {
            "routes": tried and tried.run.folder.name,
            "frequencies": tried and tried.peak.folder.name,
            "timetable": proposal.timetable_run,
        },
    }
    if today:
        findings["today"] = today.summary
        findings["lost_stops"] = _lost_stops(config, plan, today)
        for period, own in zip(findings["periods"], today.periods, strict=True):
            period["today"] = own.figures["minutes"]
    if config.source_feed:
        staying = [each for each in plan.trips if not each.is_new]
        findings["staying"] = {"trips": len(staying), "hours": round(revenue_hours(staying), 4)}
    return findings


def _candidate(candidate: Candidate) -> dict[str, Any]:
    model, waiting = candidate.problem.model, best_of(candidate.peak).metrics["waiting"] or 0
    minutes = sum(sum(map(sum, line.minutes(model.network.link_minutes))) for line in model.lines)
    return {
        "seed": candidate.design.seed,
        "length": minutes / 2,
        "att": candidate.minutes - waiting,
        "minutes": candidate.minutes,
    }


def _line(config: PlanConfig, proposal: Proposal, at: int, name: Route) -> dict[str, Any]:
    line, timetable = proposal.lines[at], proposal.timetable
    if timetable:
        own = [each for each in proposal.scored.trips if each.route == timetable.lines[at].route]
        headways = timetable.headways[at].tolist()
    else:
        own, each_way = config.division.lines[at].trips, len(line.patterns)
        counts = (sum(part.has(each.start) for each in own) for part in config.parts)
        headways = [
            part.minutes * each_way / count if count else math.inf
            for part, count in zip(config.parts, counts, strict=True)
        ]
    face = ClockFace(config, at + 1, line, min(*headways, 1440))
    return {
        "line": at + 1,
        "name": name.name,
        "route_id": name.id,
        "colour": name.colour,
        "ends": ends_of(config, line),
        "stops": [config.network.stops[stop] for stop in route_of_patterns(line.patterns)],
        "patterns": as_patterns(config.network, line)["patterns"],
        "buses": face.buses,
        "cycle": face.cycle,
        "headways": [each if each < math.inf else None for each in headways],
        "departures": [each.start / 60 for each in own if each.stops == line.patterns[0]],
    }


def _lost_stops(
    config: PlanConfig, plan: ScoredService, today: ScoredService
) -> list[dict[str, Any]]:
    """Those with no service left, the farthest from any first."""
    network, points = config.network, in_space(config.position)
    calls, served = (
        public_calls(today.trips),
        set(public_calls([*plan.trips, *config.day.other_trips])),
    )
    lost = sorted(calls.keys() - served)
    metres = KDTree(points[sorted(served)]).query(points[lost].reshape(-1, 3))[0]
    return [
        {
            "stop": network.stops[lost[at]],
            "name": network.name_of(lost[at]),
            "calls": calls[lost[at]],
            "metres": round(metres[at]),
        }
        for at in np.argsort(-metres, kind="stable")
    ]


def _warnings(config: PlanConfig, proposal: Proposal, today: ScoredService | None) -> list[str]:
    summary, warnings = proposal.scored.summary, []
    if not proposal.timetable:
        warnings.append(
            "Nothing better than today's service was found, so the feed has today's trips. A "
            "larger --evaluations, --fleet or --hours may help."
        )
    elif today and (worse := shortcomings(proposal.scored, today, least_gain=0)):
        warnings.append(
            f"Today's service breaks a limit that was given, but is better: in the plan, {worse}."
        )
    if summary["fullest_bus"] > (capacity := config.options.capacity or FULL_BUS) + 0.5:
        cure = "Raise --fleet." if config.options.capacity else "--capacity sets a limit."
        warnings.append(
            f"{OVERFULL}: it has {summary['fullest_bus']:.0f} passengers, and holds about "
            f"{capacity:g}. {cure}"
        )
    if config.source_feed and config.line_options.max_transfers is not None:
        warnings.append(
            "--max-transfers has no effect where people walk, as any trip can be made with none. "
            "A larger --transfer-penalty gives fewer."
        )
    return warnings
