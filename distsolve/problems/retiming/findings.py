"""What a retiming does: its figures beside the published ones, and its changes in words."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from distsolve.core.errors import counted
from distsolve.core.protocols import Evaluation
from distsolve.kernels.arrays import Ints
from distsolve.problems.retiming.changes import changes_of, only_on
from distsolve.problems.retiming.limits.headways import even_headways
from distsolve.problems.retiming.model import Model
from distsolve.problems.retiming.solutions import moved_and_held, solution_of
from distsolve.transit.schedule.clock import short_clock
from distsolve.transit.schedule.trips import Trip, farthest_stop
from distsolve.transit.vehicles.solve import buses_needed


def service_figures(model: Model, shifts: Ints) -> dict[str, float]:
    """Those of the day that was read. `buses` is the fewest, as `blocks` would find."""
    limits = model.limits
    blocks, start = limits.blocks_after(shifts), limits.legs.moved
    even = (
        [start(trip, shifts).start for trip in trips] for trips in even_headways(limits.buses.day)
    )
    return {
        "buses": buses_needed(limits.fleets[0].moved(shifts)),
        "scheduled_buses": len(blocks.blocks),
        **blocks.hours,
        "even_headways": sum(first + third == 2 * second for first, second, third in even),
    }


def listed_changes(
    model: Model, shifts: Ints, evaluate: Callable[[Ints], Evaluation]
) -> Iterator[dict[str, Any]]:
    """The gains are those of all the changes so far, and the check gives them."""
    legs, routes = model.limits.legs, model.system.schedule.routes
    made, before = set[str](), evaluate(0 * shifts).objective
    for change in changes_of(model, shifts):
        made |= change.routes
        after, own = evaluate(only_on(made, legs, shifts)), only_on(change.routes, legs, shifts)
        assert after.feasible and after.objective is not None and before is not None
        ids = sorted(change.routes, key=lambda id_: (len(routes[id_].name), routes[id_].name, id_))
        yield {
            "route_ids": ids,
            "routes": [routes[id_].name for id_ in ids],
            "trips": len(moved_and_held(legs, own)[0]),
            "for_meetings": change.is_for_meetings,
            "hours_saved": round((before - after.objective) * model.passengers / 60, 6),
            "gain": after.metrics["gain"],
            "gain_if_late": after.metrics["gain_if_late"],
            "notices": [text for id_ in ids for text in notices(model, only_on({id_}, legs, own))],
        }
        before = after.objective


def notices(model: Model, shifts: Ints) -> Iterator[str]:
    """A sentence for each stretch of a direction's trips that change alike."""
    solution, schedule = solution_of(model, shifts), model.system.schedule
    directions = defaultdict[tuple[str, Any], list[Trip]](list)
    for trip in sorted(model.limits.legs.trips, key=lambda trip: trip.start):
        way = trip.stops[0] if trip.direction is None else trip.direction
        directions[trip.route, way].append(trip)
    for (route, _), trips in directions.items():
        stretches: list[tuple[str, list[Trip]]] = []
        for trip in trips:
            holds = solution["holds"].get(trip.id, {})
            what = _in_words(model, solution["shifts"].get(trip.id, 0), holds)
            if not stretches or stretches[-1][0] != what:
                stretches.append((what, []))
            stretches[-1][1].append(trip)
        end = Counter(farthest_stop(trip.stops) for trip in trips).most_common(1)[0][0]
        name = f"{schedule.routes[route].name} to {schedule.stops.name_of(end)}"
        for what, own in stretches:
            if what:
                yield f"{name}, {'all trips' if own == trips else _when(own)}: {what}"


def _in_words(model: Model, shift: int, holds: dict[str, int]) -> str:
    stops = model.system.schedule.stops
    parts = [f"{counted(abs(shift), 'minute')} {'later' if shift > 0 else 'earlier'}"] * bool(shift)
    for stop, minutes in holds.items():
        parts.append(f"held {counted(minutes, 'minute')} at {stops.name_of(stops.by_id[stop])}")
    return ", and ".join(parts)


def _when(trips: Sequence[Trip]) -> str:
    first, last = short_clock(trips[0].start), short_clock(trips[-1].start)
    return f"the {first} trip" if len(trips) == 1 else f"{len(trips)} trips from {first} to {last}"


def listed_meetings(model: Model, shifts: Ints) -> Iterator[dict[str, Any]]:
    """For a timetable that makes them all."""
    for chances in model.limits.meetings:
        times = chances.time + 60 * np.append(shifts, 0)[chances.leg]
        yield {
            "meeting": chances.meeting.text,
            "made_today": bool(chances.are_taken(0 * shifts).any()),
            "bus": short_clock(int(times[chances.are_taken(shifts)][0])),
        }
