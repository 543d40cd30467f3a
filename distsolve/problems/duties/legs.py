"""Cutting a day's blocks into legs, at the points where drivers may relieve each other."""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from distsolve.core.errors import InputError, some, unknown
from distsolve.kernels.arrays import Ints
from distsolve.problems.duties.instance import LEG, NO_WAY, DutyInstance, Stop, Task
from distsolve.problems.duties.rules import Rules, StatedTravel
from distsolve.transit.network.zones import walking_minutes
from distsolve.transit.schedule.stops import Stops
from distsolve.transit.schedule.trips import Trip
from distsolve.transit.vehicles.garage import TRIP, runs_of_buses
from distsolve.transit.vehicles.vehicle_schedule import LONGEST_LAYOVER, VehicleSchedule

TERMINI = "termini"
_WALK_SPEED = 4.8


def stops_called(name: str, stops: Stops, where: str) -> list[int]:
    """By id or by name. A station stands for its platforms."""
    alike = (at for at in range(len(stops.ids)) if stops.name_of(at).casefold() == name.casefold())
    if not (found := [stops.by_id[name]] if name in stops.by_id else list(alike)):
        if name.casefold() == "garage":
            raise InputError(f"{where} names the garage. Give its position as --depot.")
        raise InputError(f"{where}: {unknown('stop', name, dict.fromkeys(stops.names))}")
    return [member for stop in found for member in stops.members[stop]]


class Cutter:
    def __init__(
        self,
        stops: Stops,
        trips: Sequence[Trip],
        vehicles: VehicleSchedule,
        relief: Collection[str],
    ) -> None:
        """`relief` has the relief points' ids or names. `TERMINI` stands for all of those."""
        self._stops, self._trips, self._vehicles = stops, trips, vehicles
        self._garage = vehicles.garage.stop if vehicles.garage else None
        named = (name for name in relief if name != TERMINI)
        self._points = {
            stop for name in named for stop in stops_called(name, stops, "--relief-points")
        }
        self._at_termini = TERMINI in relief
        ends = np.array([(trip.stops[0], trip.stops[-1]) for trip in trips])
        # A terminus's number is that of the vehicles, and the garage's is -1.
        self._stop_of = np.full(len(vehicles.names.termini) + 1, self._garage or 0)
        self._stop_of[vehicles.trips.origin], self._stop_of[vehicles.trips.destination] = ends.T
        self.tasks, self._buses = list[list[Task]](), list[int]()
        for bus, tasks in enumerate(self._tasks_of_buses()):
            for at, task in enumerate(tasks):
                if at == 0 or self._is_relief(tasks[at - 1], task):
                    self.tasks.append([])
                    self._buses.append(bus)
                self.tasks[-1].append(task)

    def _stop(self, at: int) -> Stop:
        return Stop(self._stops.ids[at], self._stops.name_of(at))

    def _tasks_of_buses(self) -> Iterator[list[Task]]:
        names = self._vehicles.names
        for runs in filter(None, runs_of_buses(self._vehicles)):
            tasks = []
            for run in runs:
                if run.kind != TRIP:
                    here, there = map(self._stop, self._stop_of[[run.origin, run.destination]])
                    tasks.append(Task(run.kind, "", "", here, there, run.start, run.end))
                    continue
                trip, last = self._trips[run.trip], len(self._trips[run.trip].stops) - 1
                inner = (call for call in range(1, last) if trip.stops[call] in self._points)
                for begin, end in pairwise([0, *inner, last]):
                    places = self._stop(trip.stops[begin]), self._stop(trip.stops[end])
                    # Passengers may be aboard, so the next driver takes over on the bus's arrival.
                    times = (
                        int(trip.arrives[begin] if begin else trip.start),
                        int(trip.arrives[end]),
                    )
                    about = TRIP, trip.id, names.routes[run.trip]
                    tasks.append(Task(*about, *places, *times, begin > 0, end < last))
            yield tasks

    def _is_relief(self, before: Task, after: Task) -> bool:
        stops = {self._stops.by_id[own.id] for own in (before.destination, after.origin)}
        is_left = self._garage in stops or after.start - before.end > LONGEST_LAYOVER
        return self._at_termini or is_left or not self._points.isdisjoint(stops)

    def instance(self, name: str, rules: Rules, stated: Sequence[StatedTravel]) -> DutyInstance:
        """Two stops are one place if a bus ends a leg at one and begins its next at the other."""
        by_id, size = self._stops.by_id, len(self._stops.ids)
        ends = np.array(
            [(by_id[own[0].origin.id], by_id[own[-1].destination.id]) for own in self.tasks]
        )
        stays = np.flatnonzero(np.diff(self._buses) == 0)
        joined = csr_array(
            (np.ones(len(stays)), (ends[stays, 1], ends[stays + 1, 0])), (size, size)
        )
        part, used = (
            connected_components(joined, False)[1],
            [*ends.ravel(), *[self._garage] * (self._garage is not None)],
        )
        parts, first = np.unique(part[used], return_index=True)
        place = np.where(np.isin(part, parts), parts.searchsorted(part), -1)
        stops = np.array(used)[first]
        legs = [
            (own[0].start, own[-1].end, *place[at], bus, sum(task.end - task.start for task in own))
            for own, at, bus in zip(self.tasks, ends, self._buses, strict=True)
        ]
        travel = self._travel(stops, place, rules, stated)
        sign_on, sign_off = (
            np.full(len(stops), round(60 * own)) for own in (rules.sign_on, rules.sign_off)
        )
        if self._garage is not None and rules.paid_from_garage:
            home = place[self._garage]
            is_away = np.arange(len(stops)) != home
            sign_on, sign_off = (
                sign_on + travel[home] * is_away,
                sign_off + travel[:, home] * is_away,
            )
        blocks = self._vehicles.names.blocks
        buses = [blocks[block[0]] for block in self._vehicles.blocks if block]
        names = list(map(self._stops.name_of, stops))
        cut_off = [names[at] for at in np.flatnonzero(np.maximum(sign_on, sign_off) >= NO_WAY)]
        notes = tuple(self._notes_on_travel(place, stated, cut_off))
        times = travel, sign_on, sign_off
        return DutyInstance(name, np.array(legs, LEG), *times, rules, names, buses, notes=notes)

    def _notes_on_travel(
        self, place: Ints, stated: Sequence[StatedTravel], cut_off: Sequence[str]
    ) -> Iterator[str]:
        if stated:
            yield "[[travel]] has the drivers' times. Those of buses are given as --empty-runs."
        named = dict.fromkeys(name for own in stated for name in own[:2])
        if idle := [own for own in named if place[stops_called(own, self._stops, "")].max() < 0]:
            yield f"[[travel]] has stops at which no leg begins or ends: {some(idle)}."
        if cut_off:
            yield (
                f"No duty can begin or end at {some(cut_off)}, as no way to the garage is known. "
                "If no legal duties are found, add [[travel]] for those, or a travel_speed."
            )

    def _travel(
        self, stops: Ints, place: Ints, rules: Rules, stated: Sequence[StatedTravel]
    ) -> Ints:
        """A time that is stated one way holds both ways, unless the other is stated too."""
        metres = cdist(self._stops.points[stops], self._stops.points[stops])
        minutes = walking_minutes(metres, _WALK_SPEED)
        further = 0.06 * metres / rules.travel_speed if rules.travel_speed else NO_WAY / 60
        minutes = np.where(
            minutes <= rules.longest_walk, minutes, np.maximum(further, rules.longest_walk)
        )
        seconds = 60 * np.ceil(np.maximum(minutes, rules.change_time) - 1e-9)
        for way in slice(None, None, -1), slice(None):
            for *names, time in stated:
                ends = [place[stops_called(own, self._stops, "[[travel]]")] for own in names[way]]
                seconds[np.ix_(*(own[own >= 0] for own in ends))] = round(60 * time)
        np.fill_diagonal(seconds, round(60 * rules.change_time))
        return seconds.astype(np.int64)
