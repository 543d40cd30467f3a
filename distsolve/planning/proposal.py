"""A timetable with its figures, and whether one is better than another."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from distsolve.formats.gtfs.write import Journey
from distsolve.planning.buses import Buses
from distsolve.planning.config import PlanConfig
from distsolve.planning.scoring import PeriodScore, over_the_day, score, share_near
from distsolve.planning.service import hours_of
from distsolve.planning.timetable.fitting import Timetable
from distsolve.planning.timetable.syncs import ServiceSyncs
from distsolve.problems.frequencies.problem import FrequencyProblem
from distsolve.results.record import Record
from distsolve.results.result import Result
from distsolve.transit.network.lines import Line
from distsolve.transit.vehicles.schedule import VehicleSchedule
from distsolve.transit.vehicles.solve import solved

_LEAST_GAIN = 0.001  # of the minutes; less isn't worth a change
_SAME_SHARE = 0.005  # percent; shares of trips that are so near are shown as the same


class Candidate(NamedTuple):
    """A design, and its headways at the peak."""

    run: Result
    design: Record
    problem: FrequencyProblem
    peak: Result

    @property
    def minutes(self) -> float:
        return self.peak.summary.best or 0.0


class ScoredService(NamedTuple):
    journeys: list[Journey]  # each with its bus
    schedule: VehicleSchedule
    periods: list[PeriodScore]
    summary: dict[str, float]


class Proposal(NamedTuple):
    """Without a timetable, it is today's service."""

    scored: ScoredService
    lines: list[Line]
    timetable: Timetable | None = None
    candidate: Candidate | None = None
    timetable_run: str | None = None


def scored(
    config: PlanConfig,
    journeys: Sequence[Journey],
    syncs: ServiceSyncs,
    departures: Mapping[str, Sequence[float]] | None = None,
) -> ScoredService:
    """`departures` is a solution of `syncs`. Today's service has none."""
    network, parts, everything = config.network, config.parts, [*journeys, *config.others]
    is_today = departures is None
    buses = Buses(network, config.day) if is_today else config.buses
    schedule = solved(buses.unscheduled(journeys))
    periods = score(network, config.behaviour, parts, everything)
    is_served = np.zeros(len(network.stops), bool)
    is_served[np.concatenate([each.stops for each in everything])] = True
    routes = {each.route for each in journeys}
    loads = (own for each in periods for (route, _), own in each.loads.items() if route in routes)
    even = {line.id: line.even_departures() for line in syncs.problem.timetable.lines}
    counted = syncs.problem.evaluate(even if departures is None else departures)
    summary = {
        **periods[config.peak].figures,
        **{
            f"day_{name}": float(over_the_day(parts, [each.figures[name] for each in periods]))
            for name in ("minutes", "unserved")
        },
        "near_a_bus": share_near(network, is_served),
        "fullest_bus": max(map(max, loads), default=0.0),
        "fleet": len(schedule.blocks) if is_today else config.fleet,
        "buses": len(schedule.blocks),
        "trips": len(journeys),
        "hours": round(hours_of(journeys), 4),
        "empty_hours": schedule.hours["empty_hours"],
        "synchronisations": counted.objective or 0,
        **{name: counted.metrics[name] or 0 for name in ("even", "bound")},
    }
    return ScoredService(_with_buses(journeys, schedule), schedule, periods, summary)


def _with_buses(journeys: Sequence[Journey], schedule: VehicleSchedule) -> list[Journey]:
    bus_of = {at: bus for bus, block in enumerate(schedule.blocks, 1) for at in block}
    return [each._replace(bus=bus_of[at]) for at, each in enumerate(journeys)]


def is_better(plan: ScoredService, today: ScoredService) -> bool:
    """It must be so at the peak and over the day, and leave no more trips unserved."""
    new, old = plan.summary, today.summary
    return all(
        new[f"{when}minutes"] < old[f"{when}minutes"] * (1 - _LEAST_GAIN)
        and new[f"{when}unserved"] <= old[f"{when}unserved"] + _SAME_SHARE
        for when in ("", "day_")
    )


def comparison(plan: ScoredService, today: ScoredService) -> str:
    units = {"minutes": "minutes", "unserved": "% unserved"}
    return "; ".join(
        f"{plan.summary[when + key]:.2f} {unit} against {today.summary[when + key]:.2f} {words}"
        for key, unit in units.items()
        for when, words in (("", "at the peak"), ("day_", "over the day"))
    )


def todays_proposal(config: PlanConfig, today: ScoredService) -> Proposal:
    schedule = solved(config.buses.fitting(config.today, config.fleet).unscheduled(config.today))
    summary = today.summary | {"fleet": config.fleet, "buses": len(schedule.blocks)}
    same = ScoredService(_with_buses(config.today, schedule), schedule, today.periods, summary)
    return Proposal(same, [each.line for each in config.division.lines])
