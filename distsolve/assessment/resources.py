"""What it takes to run a feed: buses, hours, kilometres and money, on each day of a week."""

import datetime
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from distsolve.assessment.drivers import FIGURES as DRIVERS
from distsolve.assessment.drivers import Drivers
from distsolve.assessment.feeds import AssessedFeed, Operator
from distsolve.assessment.options import RateOptions
from distsolve.formats.deadheads import read_deadheads
from distsolve.formats.options import BlockOptions
from distsolve.transit.schedule.calendar import WEEKDAYS, span_of, trips_a_day
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.trips import revenue_hours
from distsolve.transit.streets.deadheads import Deadheads
from distsolve.transit.vehicles.solve import solved, unchained

_WEEKS = 4  # that are looked at, to tell a usual day from a holiday
_FIGURES = "trips", "buses", "hours", "layover_hours", "empty_hours", "vehicle_hours", "km"


def days_of_the_week(
    feed: AssessedFeed,
    options: BlockOptions,
    rates: RateOptions,
    stop_ids: Collection[str],
    drivers: Drivers | None = None,
) -> list[dict[str, Any]]:
    """From Monday on. The day that is assessed is one of them. `stop_ids` are of all feeds."""
    weeks = [
        _week_of(operator, feed.day.date, options, stop_ids, drivers) for operator in feed.operators
    ]
    days = []
    for weekday, own in zip(WEEKDAYS, zip(*weeks, strict=True), strict=True):
        figures = {name: sum(figures[name] for _, figures in own) for name in own[0][1]}
        days.append({"weekday": weekday.capitalize(), "date": str(own[0][0]), **figures})
    assessed = dict(days[feed.day.date.weekday()])
    for day in days:
        if feed.buses and all(day[name] == assessed[name] for name in ("trips", "hours")):
            day["buses"] = feed.buses
        prices = {
            "vehicle_hours": rates.cost_per_hour,
            "paid_hours": rates.cost_per_paid_hour,
            "km": rates.cost_per_km,
            "buses": rates.cost_per_bus,
        }
        if costs := [day[name] * price for name, price in prices.items() if price is not None]:
            day["cost"] = sum(costs)
    return days


def whole_week(days: Sequence[dict[str, Any]]) -> dict[str, float]:
    sums = {
        name: sum(day[name] for day in days)
        for name in (*_FIGURES, *DRIVERS, "cost")
        if name in days[0]
    }
    return sums | {"buses": max(day["buses"] for day in days)}


def _week_of(
    operator: Operator,
    assessed: datetime.date,
    options: BlockOptions,
    stop_ids: Collection[str],
    drivers: Drivers | None,
) -> list[tuple[datetime.date, dict[str, float]]]:
    day, known = operator.day, dict[frozenset[tuple[str, int]], dict[str, float]]()
    deadheads = read_deadheads(day, options, operator.driving, stop_ids)
    week = []
    for weekday in range(len(WEEKDAYS)):
        is_assessed = weekday == assessed.weekday()
        own = day if is_assessed else replace(day, date=_usual(day, weekday), notes=[])
        trips = frozenset((trip.id, trip.start) for trip in (*own.chosen_trips, *own.overnight))
        if trips not in known:
            known[trips] = _figures(own, deadheads, options, operator, drivers)
        week.append((own.date, known[trips]))
    return week


def _usual(day: ServiceDay, weekday: int) -> datetime.date:
    """Of the next few such weekdays, the first with their commonest number of trips."""
    first, last = span_of(day.schedule.calendar)
    soonest = day.date.toordinal() + (weekday - day.date.weekday()) % 7
    dates = soonest + 7 * np.append(np.arange(_WEEKS), -1 - np.arange(_WEEKS))
    if not len(dates := dates[(first <= dates) & (dates <= last)][:_WEEKS]):
        return datetime.date.fromordinal(soonest)
    counts = Counter(trip.service for trip in day.schedule.trips)
    trips = trips_a_day(day.schedule.calendar, counts, dates).tolist()
    return datetime.date.fromordinal(dates[trips.index(Counter(trips).most_common(1)[0][0])])


def _figures(
    day: ServiceDay,
    deadheads: Deadheads,
    options: BlockOptions,
    operator: Operator,
    drivers: Drivers | None,
) -> dict[str, float]:
    if not (trips := day.chosen_trips):
        return dict.fromkeys((*_FIGURES, *(DRIVERS if drivers else ())), 0)
    vehicles = unchained(
        day, trips, deadheads.among, interlining=not options.no_interlining, garage=operator.garage
    )
    vehicles = solved(vehicles.with_layover(round(60 * options.layover)))
    hours, layover_hours = revenue_hours(trips), vehicles.hours_on_layover(60 * options.layover)
    empty_hours = vehicles.empty_seconds / 3600
    return {
        "trips": len(trips),
        "buses": len(vehicles.blocks),
        "hours": hours,
        "layover_hours": layover_hours,
        "empty_hours": empty_hours,
        "vehicle_hours": hours + layover_hours + empty_hours,
        "km": float(operator.kilometres[[trip.row for trip in trips]].sum()),
    } | (drivers.figures(day, trips, vehicles) if drivers else {})
