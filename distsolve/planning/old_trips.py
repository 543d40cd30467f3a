"""What becomes of a source feed's own trips, once a plan takes some of their days.

A trip that is replaced loses the plan's days. One that stays gets its bus on those days, and so
becomes two trips if it runs on others too. A *twin* is a trip of another service that has the same
signature, and it fares alike.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

from distsolve.core.errors import counted
from distsolve.planning.planned_days import PlannedDays, signature
from distsolve.transit.schedule.calendar import service_on
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.trips import Trip


class OldTrips:
    """It has the `trips` that the new feed keeps, their `calendar`, and `notes`."""

    def __init__(
        self, day: ServiceDay, days: PlannedDays, prefix: str, staying: Sequence[Trip]
    ) -> None:
        """`prefix` begins every new id, and names the service of all the plan's days."""
        self._days, self._prefix = days.days, prefix
        self._source = source = {trip.row: trip for trip in day.schedule.trips}
        ids = {trip.id for trip in staying}
        replaced = {trip.row: source[trip.row] for trip in day.chosen_trips if trip.id not in ids}
        self._signatures = set(map(signature, replaced.values()))
        self._routes = {trip.route for trip in replaced.values()}
        self._blocks = {trip.block for trip in replaced.values()} - {""}
        self._block_of = {trip.row: trip.block for trip in staying if not trip.is_run}
        self._block_of_twin = self._blocks_by_signature()
        self._services = {**days.calendar, prefix: service_on(days.days)}
        self._parts = {name: self._divided(name) for name in days.calendar}

        self.trips = [kept for trip in source.values() for kept in self._after(trip)]
        copies = sum(trip.id != source[trip.row].id for trip in self.trips)
        if not replaced and (copies or any(trip.block for trip in day.chosen_trips)):
            self.trips, copies = list(source.values()), 0  # today's service stands, blocks and all
        runs = (run for run in staying if run.is_run and run.row in replaced)
        self.trips += [replace(run, service=prefix) for run in runs]
        used = {*days.calendar, *(trip.service for trip in self.trips), *[prefix] * bool(replaced)}
        self.calendar = {name: own for name, own in self._services.items() if name in used}
        self.notes = list(self._notes(day, copies))

    def _blocks_by_signature(self) -> dict[Hashable, str]:
        """If two buses run the same trip together, it can't be told which a twin is."""
        keys = {row: signature(self._source[row]) for row in self._block_of}
        counts = Counter(keys.values())
        return {key: self._block_of[row] for row, key in keys.items() if counts[key] == 1}

    def _divided(self, name: str) -> tuple[str, str]:
        """A service's part on the plan's days, and its other part. An empty one has no name."""
        service, prefix = self._services[name], self._prefix
        if not (runs := service.runs(self._days)).any():
            return "", name
        if not any(others := service.without(self._days)):
            return name, ""
        self._services[f"{prefix}-not-{name}"] = others
        self._services[f"{prefix}-and-{name}"] = service_on(self._days[runs])
        return prefix if runs.all() else f"{prefix}-and-{name}", f"{prefix}-not-{name}"

    def _is_replaced(self, trip: Trip) -> bool:
        if trip.is_garage_run:
            return trip.block in self._blocks if trip.block else trip.route in self._routes
        return trip.row not in self._block_of and signature(trip) in self._signatures

    def _after(self, trip: Trip) -> Iterator[Trip]:
        planned, others = self._parts[trip.service]
        block = self._block_of.get(trip.row) or self._block_of_twin.get(signature(trip))
        if not planned or not (block or self._is_replaced(trip)):
            yield trip
            return
        if others:
            yield replace(trip, service=others)
        if block:
            name = f"{self._prefix}-as-{trip.id}" if others else trip.id
            yield replace(trip, id=name, service=planned, block=block)

    def _notes(self, day: ServiceDay, copies: int) -> Iterator[str]:
        if copies:
            yield (
                "Trips that stay get the plan's buses. Those that run on other days too "
                f"({copies:,}) have a copy for its days, whose id begins with {self._prefix}-as-."
            )
        garage_runs = (trip for trip in self._source.values() if trip.is_garage_run)
        if count := sum(day.runs(trip) and self._is_replaced(trip) for trip in garage_runs):
            yield (
                f"{counted(count, 'garage run')} served blocks that the plan replaces, so they "
                "don't run on its days. The plan's blocks have none."
            )
