"""A plan's findings, which are its JSON."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from distsolve.planning.config import DayTrips, PlanConfig
from distsolve.planning.names import ends_of, replaced_by
from distsolve.planning.proposal import DayPlan, Proposal, ScoredService
from distsolve.planning.scenario.scenario import MAIN, GivenLine, Times
from distsolve.planning.today.dates import date_of, in_words
from distsolve.report.plans.tables import OVERFULL
from distsolve.transit.network.lines import Line, route_of_patterns
from distsolve.transit.network.written_lines import as_patterns
from distsolve.transit.schedule.day_parts import DayPart
from distsolve.transit.schedule.schedule import Route
from distsolve.transit.schedule.trips import Trip, public_calls, revenue_hours
from distsolve.transit.streets.earth import in_space
from distsolve.transit.vehicles import FULL_BUS

_SLIGHT = 0.001  # of the minutes
_ROUTED = {
    "routed_minutes": "minutes",
    "routed_unserved": "unserved",
    "vehicle_hours": "vehicle_hours",
}


def findings_of(
    config: PlanConfig,
    proposal: Proposal,
    plan: ScoredService,
    lines: Sequence[GivenLine],
    routes: Sequence[Sequence[Route]],
) -> dict[str, Any]:
    """All that is known before the feed is assessed. Each line has its times for every kind."""
    replaces, today = replaced_by(config, [line.patterns for line in lines], routes), proposal.today
    own = [
        [trip for trip in plan.trips if trip.route == config.line_route(at)]
        for at in range(len(lines))
    ]
    if not proposal.days:
        by_patterns = {
            line.line.patterns: line.trips
            for line in (*config.division.lines, *config.division.unchanged)
        }
        own = [by_patterns[line.patterns] for line in lines]
    findings: dict[str, Any] = {
        "instance": config.network.label,
        "estimated_demand": config.network.estimated,
        "changed": bool(proposal.days),
        "summary": plan.summary,
        "warnings": [*proposal.warnings, *_warnings(config, plan)],
        "candidates": proposal.candidates,
        "periods": [
            {"time": str(part), "share": part.share, "minutes": own.figures["minutes"]}
            for part, own in zip(config.parts, plan.periods, strict=True)
        ],
        "lines": [
            {"line": at + 1, **_line(config, line, routes[at], own[at]), "replaces": replaces[at]}
            for at, line in enumerate(lines)
        ],
        "runs": proposal.runs,
    }
    if today:
        findings["today"], findings["lost_stops"] = today.summary, _lost_stops(config, plan, today)
        for period, score in zip(findings["periods"], today.periods, strict=True):
            period["today"] = score.figures["minutes"]
    return findings


def _line(
    config: PlanConfig, line: GivenLine, routes: Sequence[Route], trips: Sequence[Trip]
) -> dict[str, Any]:
    """Its `cycle` is that of the periods with its shortest headway."""
    headways = _headways(line, MAIN, config.parts)
    shortest = min(filter(None, headways), default=math.inf)
    busiest = [part for part, own in zip(config.parts, headways, strict=True) if own == shortest]
    busy, cycle = [trip for trip in trips if any(part.has(trip.start) for part in busiest)], 0.0
    for pattern in line.patterns:
        minutes = ((trip.end - trip.start) / 60 for trip in busy if trip.stops == pattern)
        cycle += max(minutes, default=config.streets.minutes(pattern)) + config.layover
    return {
        "name": line.name,
        "route_id": routes[0].id,
        "route_ids": [route.id for route in routes],
        "colour": routes[0].colour,
        "ends": ends_of(config, line.patterns),
        "stops": [config.network.stops[stop] for stop in route_of_patterns(line.patterns)],
        "patterns": as_patterns(config.network, Line(line.patterns))["patterns"],
        "buses": math.ceil(cycle / shortest - 1e-9),
        "cycle": cycle,
        "headways": headways,
        "departures": sorted(trip.start / 60 for trip in trips if trip.stops == line.patterns[0]),
    }


def _headways(line: GivenLine, key: str, parts: Sequence[DayPart]) -> list[float | None]:
    """None for a period in which it has no new trip."""
    times = line.times.get(key, Times())
    first, last = times.span or (0, -1)
    return [
        (first < part.end and part.start <= last and times.headway_at(part.start)) or None
        for part in parts
    ]


def days_findings(
    config: PlanConfig,
    plan: ScoredService,
    days: Sequence[DayPlan],
    written: Sequence[DayTrips],
    lines: Sequence[GivenLine],
) -> dict[str, Any]:
    """What only a feed's plan has."""
    staying = [trip for trip in plan.trips if not trip.is_new]
    dates = np.sort(np.concatenate([member.days for own in written for member in own.members]))
    found = _dates(dates) | ({"kinds": [_kind(config, day, lines) for day in days]} if days else {})
    return {
        "staying": {"trips": len(staying), "hours": round(revenue_hours(staying), 4)},
        "days": found,
    }


def _dates(days: np.ndarray) -> dict[str, Any]:
    return {"text": in_words(days), "dates": [str(date_of(day)) for day in days.tolist()]}


def _kind(config: PlanConfig, day: DayPlan, lines: Sequence[GivenLine]) -> dict[str, Any]:
    kind, today = day.kind, day.kind.members[0].today
    return {
        "name": kind.name,
        "date": str(kind.day.date),
        "day": kind.periods,
        **_dates(kind.days),
        "today": {"routed_minutes": day.todays_minutes, **today._asdict()},
        "plan": {"routed_minutes": day.minutes, **day.resources._asdict()},
        "periods": list(map(str, kind.parts)),
        "headways": [_headways(line, config.key_of(kind), kind.parts) for line in lines],
    }


def add_assessment(
    config: PlanConfig, proposal: Proposal, findings: dict[str, Any], document: Mapping[str, Any]
) -> None:
    """The headline, and the week's totals, are those of the feed as it was written."""
    findings["day"], feeds = (
        document["day"],
        dict(zip(("summary", "today"), document["feeds"][::-1], strict=False)),
    )
    for key, routed in feeds.items():
        findings[key] = findings[key] | {
            name: round(routed[own], 6) for name, own in _ROUTED.items()
        }
    if "today" not in feeds:
        return
    plan, today = (findings[key]["routed_minutes"] for key in feeds)
    if "days" in findings:
        findings["week"] = {"today": feeds["today"]["week"], "plan": feeds["summary"]["week"]}
        for kind in findings["days"].get("kinds", ())[:1]:
            kind["plan"]["routed_minutes"], kind["today"]["routed_minutes"] = plan, today
    if (minutes := proposal.without_most_loss) is not None:
        percent = config.scenario.policies_on(MAIN).most_loss
        findings["most_loss"] = {"percent": percent, "routed_minutes_without": min(minutes, plan)}
    for day in proposal.days[1:]:
        if day.todays_minutes and day.minutes > day.todays_minutes * (1 + _SLIGHT):
            slower = _slower(day.minutes, day.todays_minutes)
            findings["warnings"].append(f'On the kind of day "{day.kind.name}", {slower}')
    if proposal.days and plan > today:
        findings["warnings"].insert(0, f"To do what was asked, {_slower(plan, today)}")


def _slower(plan: float, today: float) -> str:
    return (
        f"the plan is {100 * (plan / today - 1):.1f} % slower than today: a trip takes {plan:.2f} "
        f"minutes, against {today:.2f}."
    )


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


def _warnings(config: PlanConfig, plan: ScoredService) -> list[str]:
    summary, warnings = plan.summary, []
    if summary["fullest_bus"] > (capacity := config.options.capacity or FULL_BUS) + 0.5:
        cure = "Raise --fleet." if config.options.capacity else "--capacity sets a limit."
        warnings.append(
            f"{OVERFULL}: it has {summary['fullest_bus']:.0f} passengers, and holds about "
            f"{capacity:g}. {cure}"
        )
    if config.is_feed and config.line_options.max_transfers is not None:
        warnings.append(
            "--max-transfers has no effect where people walk, as any trip can be made with none. "
            "A larger --transfer-penalty gives fewer."
        )
    return warnings
