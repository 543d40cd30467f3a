"""What a plan's searches arrive at, and the figures of a day's trips."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from distsolve.engine.cpus import usable_cpus
from distsolve.planning.config import DayTrips, PlanConfig
from distsolve.planning.problems.service import DayService
from distsolve.planning.problems.syncs import ServiceSyncs, synchronising
from distsolve.planning.scenario.scenario import GivenLine
from distsolve.planning.today.week import DayKind
from distsolve.problems.service.check import CheckedService
from distsolve.problems.service.instance import ScheduledLine, ServiceInstance
from distsolve.transit.assignment.periods import PeriodScore, over_the_day, score, share_near
from distsolve.transit.schedule.trips import Trip, patterns_of, public_calls, revenue_hours
from distsolve.transit.vehicles.buses import Resources
from distsolve.transit.vehicles.solve import solved
from distsolve.transit.vehicles.vehicle_schedule import VehicleSchedule


class ScoredService(NamedTuple):
    """That of the day read."""

    trips: list[Trip]  # each with its bus's number as its block
    vehicles: VehicleSchedule
    periods: list[PeriodScore]
    summary: dict[str, float]


class DayPlan(NamedTuple):
    kind: DayKind
    instance: ServiceInstance
    lines: Sequence[ScheduledLine]  # in the order of the proposal's
    trips: list[Trip]  # theirs
    resources: Resources
    minutes: float
    todays_minutes: float | None

    @classmethod
    def of(cls, service: DayService, checked: CheckedService) -> "DayPlan":
        today = service.todays_minutes if service.kind.day.chosen_trips else None
        used = checked.as_assessed[0]._replace(buses=checked.resources[0].buses)
        figures = used, checked.minutes(confirm=False), today
        return cls(service.kind, checked.instance, checked.lines, checked.trips, *figures)


@dataclass
class Proposal:
    """The stages fill it in. If it has no days, today's service stays."""

    today: ScoredService | None
    scored: ScoredService | None = None
    lines: list[GivenLine] = field(default_factory=list)
    days: list[DayPlan] = field(default_factory=list)  # that of the day read is the first
    candidates: list[dict[str, Any]] = field(default_factory=list)
    runs: dict[str, str | None] = field(
        default_factory=lambda: dict.fromkeys(["routes", "frequencies", "service", "timetable"])
    )
    without_most_loss: float | None = None  # the minutes of a plan that lacks that policy
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def unchanged(self, reason: str) -> "Proposal":
        self.warnings.append(
            f"Nothing better than today's service was found, so the feed has today's trips: "
            f"{reason}. A larger --evaluations, --fleet or --hours may help."
        )
        return self


def todays_service(config: PlanConfig) -> ScoredService | None:
    if not (trips := config.day.chosen_trips):
        return None
    return scored(config, trips, synchronising(config, trips, {}), is_today=True)


def scored(
    config: PlanConfig,
    trips: Sequence[Trip],
    syncs: ServiceSyncs,
    departures: Mapping[str, Sequence[float]] | None = None,
    *,
    is_today: bool,
) -> ScoredService:
    """`departures` is the solution of `syncs` by which the trips were moved, if they were."""
    network, parts = config.network, config.parts
    vehicles = solved(
        (config.todays_buses if is_today else config.buses)(config.day).unchained(trips)
    )
    patterns = patterns_of([*trips, *config.day.other_trips])
    periods = score(network, config.behaviour, parts, patterns, usable_cpus())
    is_served = np.zeros(len(network.stops), bool)
    is_served[list(public_calls(pattern.trips[0] for pattern in patterns))] = True
    routes = {trip.route for trip in trips}
    loads = (own for period in periods for on, own in period.loads.items() if on.route in routes)
    even = {line.id: line.even_departures() for line in syncs.problem.timetable.lines}
    counted = syncs.problem.evaluate(departures or even)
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
    return ScoredService(with_buses(trips, vehicles), vehicles, periods, summary)


def with_buses(trips: Sequence[Trip], vehicles: VehicleSchedule) -> list[Trip]:
    bus_of = {at: bus for bus, block in enumerate(vehicles.blocks, 1) for at in block}
    return [replace(trip, block=str(bus_of[at])) for at, trip in enumerate(trips)]


def as_it_is(config: PlanConfig, today: ScoredService) -> tuple[ScoredService, list[DayTrips]]:
    """Today's service as a plan, for the days that have the very trips of the day read."""
    trips, kind = config.day.chosen_trips, config.main_kind
    vehicles = solved(config.buses(config.day).fitting(trips, config.fleet).unchained(trips))
    summary = today.summary | {"fleet": config.fleet, "buses": len(vehicles.blocks)}
    same = ScoredService(with_buses(trips, vehicles), vehicles, today.periods, summary)
    members = [own._replace(staying=own.day.chosen_trips) for own in kind.members]
    return same, [
        DayTrips(kind.name, DayKind(kind.name, kind.periods, members).groups[0], same.trips)
    ]


def trips_by_day(
    config: PlanConfig, days: Sequence[DayPlan], main: ScoredService
) -> list[DayTrips]:
    """With their buses."""
    found = [DayTrips(days[0].kind.name, days[0].kind.groups[0], main.trips)]
    for day in days:
        for number, group in enumerate(day.kind.groups, 1):
            if group is not found[0].members and (trips := [*group[0].staying, *day.trips]):
                vehicles = solved(config.buses(group[0].day).unchained(trips))
                name = day.kind.name + f".{number}" * (number > 1)
                found.append(DayTrips(name, group, with_buses(trips, vehicles)))
    return found
