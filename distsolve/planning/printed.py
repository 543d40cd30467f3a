"""The days and routes of a plan's printed timetables. Their trips are read from its feed."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from distsolve.formats.gtfs.feed import Feed
from distsolve.formats.gtfs.timepoints import timepoints_of
from distsolve.planning.config import PlanConfig
from distsolve.planning.names import in_order
from distsolve.planning.proposal import DayPlan
from distsolve.planning.today.dates import date_of, in_words
from distsolve.report.plans.timetables import PrintedDay, PrintedRoute, timetables_html
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.trips import Trip


def printed_timetables(
    config: PlanConfig, written: Feed, day: ServiceDay, days: Sequence[DayPlan]
) -> str:
    """`day` is that of the written feed which was assessed."""
    dates = {own.kind.name: own.kind.days for own in days} if config.is_feed else {}
    shown = [(name.capitalize(), in_words(own), day) for name, own in list(dates.items())[:1]]
    shown = shown or [(f"{day.date:%A}" if config.is_feed else "Daily", "", day)]
    for own in days[1:]:
        date = date_of(own.kind.members[0].days[0])
        shown.append((own.kind.name.capitalize(), in_words(own.kind.days), replace(day, date=date)))
    of_route = defaultdict[str, list[PrintedDay]](list)
    for title, text, each in shown:
        trips = defaultdict[str, list[Trip]](list)
        for trip in each.chosen_trips:
            trips[trip.route].append(trip)
        for route, own_trips in trips.items():
            of_route[route].append(PrintedDay(title, text, own_trips))
    routes = [PrintedRoute(day.schedule.routes[route], own) for route, own in of_route.items()]
    routes.sort(key=lambda own: in_order(own.route.name))
    marks = timepoints_of(written)
    timepoints = {at for at, stop in enumerate(day.stops.ids) if marks.get(stop)}
    return timetables_html(str(config.publisher.agency), routes, day.stops, timepoints)
