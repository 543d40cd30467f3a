"""A retiming in words, such as an agency would tell its passengers."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from distsolve.core.errors import counted
from distsolve.kernels.arrays import Ints
from distsolve.problems.retiming.limits.headways import direction_of
from distsolve.problems.retiming.model import Model
from distsolve.problems.retiming.solutions import solution_of
from distsolve.transit.schedule.clock import short_clock
from distsolve.transit.schedule.trips import Trip, farthest_stop


class Direction(NamedTuple):
    route: str  # its id
    name: str
    trips: list[Trip]  # those that may move, in the order of their starts


def route_names(model: Model) -> dict[str, str]:
    """By id. A name that several routes have is followed by the id."""
    routes = [model.system.schedule.routes[trip.route] for trip in model.limits.legs.trips]
    names = {route.id: route.short_name or route.long_name or route.id for route in routes}
    uses = Counter(names.values())
    return {own: name if uses[name] == 1 else f"{name} ({own})" for own, name in names.items()}


def directions_of(model: Model) -> Iterator[Direction]:
    schedule, trips = model.system.schedule, defaultdict[tuple[str, object], list[Trip]](list)
    for trip in sorted(model.limits.legs.trips, key=lambda trip: trip.start):
        trips[direction_of(trip)].append(trip)
    names = route_names(model)
    for (route, _), own in trips.items():
        end = Counter(farthest_stop(trip.stops) for trip in own).most_common(1)[0][0]
        name = f"{names[route]} to {schedule.stops.name_of(end)}"
        yield Direction(route, name, own)


def notices(model: Model, shifts: Ints) -> Iterator[str]:
    """A sentence for each stretch of a direction's trips that change alike."""
    solution, stops = solution_of(model, shifts), model.system.schedule.stops

    def what_changes(trip: Trip) -> str:
        shift, holds = solution["shifts"].get(trip.id, 0), solution["holds"].get(trip.id, {})
        return _in_words(shift, {stops.name_of(stops.by_id[at]): holds[at] for at in holds})

    for direction in directions_of(model):
        for what, alike in groupby(direction.trips, what_changes):
            if what:
                trips = list(alike)
                when = "all trips" if trips == direction.trips else _when(trips)
                yield f"{direction.name}, {when}: {what}"


def _in_words(shift: int, holds: Mapping[str, int]) -> str:
    parts = [f"{counted(abs(shift), 'minute')} {'later' if shift > 0 else 'earlier'}"] * bool(shift)
    parts += [f"held {counted(minutes, 'minute')} at {stop}" for stop, minutes in holds.items()]
    return ", and ".join(parts)


def _when(trips: Sequence[Trip]) -> str:
    first, last = short_clock(trips[0].start), short_clock(trips[-1].start)
    return f"the {first} trip" if len(trips) == 1 else f"{len(trips)} trips from {first} to {last}"
