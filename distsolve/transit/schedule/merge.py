"""Making one service day of several operators' days."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from distsolve.transit.schedule.calendar import Service
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.schedule import Route, Schedule
from distsolve.transit.schedule.stops import Stops
from distsolve.transit.schedule.transfers import Rule, Side
from distsolve.transit.schedule.trips import Trip

_AROUND = np.arange(-1, 2)  # the days whose trips a day's passengers may ride


def merged(days: Sequence[ServiceDay]) -> ServiceDay:
    """It has the first one's date, and knows only the days before and after it.

    An id that an earlier operator has too gets its feed's name in front, as in "trains:12".
    """
    if len(days) == 1:
        return days[0]
    whole = _Whole(days[0].date.toordinal())
    for day in days:
        whole.add(day)
    stops = Stops(
        file=" and ".join(day.stops.file for day in days),
        ids=list(whole.stop_ids),
        names=[name for day in days for name in day.stops.names],
        position=np.vstack([day.stops.position for day in days]),
        station=np.array(whole.stations),
        codes=[code for day in days for code in day.stops.codes],
    )
    name = " + ".join(day.schedule.name for day in days)
    schedule = Schedule(name, stops, whole.routes, whole.trips, whole.calendar, whole.rules)
    return ServiceDay(schedule, days[0].date, whole.chosen, days[0].notes)


class _Whole:
    def __init__(self, date: int) -> None:
        self._date, self._rows, self._names = date, 0, Counter[str]()
        self.stop_ids, self.stations = dict[str, None](), list[int]()
        self.routes, self.chosen = dict[str, Route](), set[str]()
        self.trips, self.rules, self.calendar = list[Trip](), list[Rule](), dict[str, Service]()

    def add(self, day: ServiceDay) -> None:
        schedule, first_stop, first_row = day.schedule, len(self.stop_ids), self._rows
        self._names[schedule.name] += 1
        prefix = schedule.name + "'" * (self._names[schedule.name] - 1) + ":"
        stop_of = {own: prefix * (own in self.stop_ids) + own for own in day.stops.ids} | {"": ""}
        route_of = {own: prefix * (own in self.routes) + own for own in schedule.routes}

        def side_of(side: Side) -> Side:
            return side + first_row if isinstance(side, int) else side and route_of[side]

        self.stop_ids |= dict.fromkeys(stop_of[own] for own in day.stops.ids)
        self.stations += (day.stops.station + first_stop).tolist()
        for route in schedule.routes.values():
            self.routes[route_of[route.id]] = route._replace(
                id=route_of[route.id],
                short_name=route.short_name if route.long_name else route.name,
            )
        self.chosen |= {route_of[own] for own in day.chosen}
        for name, service in schedule.calendar.items():
            around = _AROUND[service.runs(day.date.toordinal() + _AROUND)]
            self.calendar[prefix + name] = Service(added=tuple((self._date + around).tolist()))
        patterns = {trip.stops: () for trip in schedule.trips}
        stops_of = {stops: tuple(stop + first_stop for stop in stops) for stops in patterns}
        for trip in schedule.trips:
            own = replace(trip, route=route_of[trip.route], stops=stops_of[trip.stops])
            self.trips.append(replace(own, service=prefix + trip.service, row=trip.row + first_row))
        for kind, least, arriving, leaving, (start, end) in schedule.rules:
            sides = side_of(arriving), side_of(leaving)
            self.rules.append(Rule(kind, least, *sides, (stop_of[start], stop_of[end])))
        self._rows += max(trip.row for trip in schedule.all_trips) + 1
