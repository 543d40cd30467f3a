"""A timetable with its figures, and whether one is better than another."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from distsolve.planning.config import PlanConfig
from distsolve.planning.scoring import PeriodScore, over_the_day, score, share_near
from distsolve.planning.timetable.fitting import Timetable
from distsolve.planning.timetable.syncs import ServiceSyncs
from distsolve.problems.frequencies.problem import FrequencyProblem
from distsolve.results.record import Record
from distsolve.results.result import Result
from distsolve.transit.network.lines import Line
from distsolve.transit.schedule.trips import (
    Trip,
    TripPattern,
    patterns_of,
    public_calls,
    revenue_hours,
)
from distsolve.transit.vehicles.solve import solved
from distsolve.transit.vehicles.vehicle_schedule import VehicleSchedule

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
    trips: list[Trip]  # each with its bus's number as its block
    vehicles: VehicleSchedule
    patterns: list[TripPattern]  # with those of other routes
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
    trips: Sequence[Trip],
    syncs: ServiceSyncs,
    departures: Mapping[str, Sequence[float]] | None = None,
) -> ScoredService:
    """`departures` is a solution of `syncs`. Today's service has none."""
    network, parts, is_today = config.network, config.parts, departures is None
    vehicles = solved((config.todays_buses if is_today else config.buses).unchained(trips))
    patterns = patterns_of([*trips, *config.day.other_trips])
    periods = score(network, config.behaviour, parts, patterns)
    is_served = np.zeros(len(network.stops), bool)
    is_served[list(public_calls(pattern.trips[0] for pattern in patterns))] = True
    routes = {trip.route for trip in trips}
    loads = (own for period in periods for on, own in period.loads.items() if on.route in routes)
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
        "fleet": len(vehicles.blocks) if is_today else config.fleet,
        "buses": len(vehicles.blocks),
        "trips": len(trips),
        "hours": round(revenue_hours(trips), 4),
        "empty_hours": vehicles.hours["empty_hours"],
        "synchronisations": counted.objective or 0,
        **{name: counted.metrics[name] or 0 for name in ("even", "bound")},
    }
    return ScoredService(_with_buses(trips, vehicles), vehicles, patterns, periods, summary)


def _with_buses(trips: Sequence[Trip], vehicles: VehicleSchedule) -> list[Trip]:
    bus_of = {at: bus for bus, block in enumerate(vehicles.blocks, 1) for at in block}
    return [replace(trip, block=str(bus_of[at])) for at, trip in enumerate(trips)]


def shortcomings(plan: ScoredService, today: ScoredService, least_gain: float = _LEAST_GAIN) -> str:
    """In words, or empty if there are none.

    A plan must be quicker at the peak and over the day, and leave no more trips unserved.
    """
    found = []
    for when, words in ("", "at the peak"), ("day_", "over the day"):
        new, old = (service.summary[f"{when}minutes"] for service in (plan, today))
        if new > old * (1 - least_gain):
            found.append(f"a trip takes {new:.2f} minutes {words}, against {old:.2f}")
        new, old = (service.summary[f"{when}unserved"] for service in (plan, today))
        if new > old + _SAME_SHARE:
            found.append(f"{new:.2f} % of the trips are unserved {words}, against {old:.2f} %")
    return "; ".join(found)


def todays_proposal(config: PlanConfig, today: ScoredService) -> Proposal:
    vehicles = solved(
        config.buses.fitting(config.day.chosen_trips, config.fleet).unchained(
            config.day.chosen_trips
        )
    )
    summary = today.summary | {"fleet": config.fleet, "buses": len(vehicles.blocks)}
    trips = _with_buses(config.day.chosen_trips, vehicles)
    same = today._replace(trips=trips, vehicles=vehicles, summary=summary)
    return Proposal(same, [each.line for each in config.division.lines])
