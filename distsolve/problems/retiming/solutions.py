"""A solution, in the feed's own ids, and the shifts of the legs that it stands for."""

from collections.abc import Mapping
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from distsolve.core.errors import InputError
from distsolve.core.protocols import Solution
from distsolve.kernels.arrays import Ints
from distsolve.problems.retiming.limits.legs import Legs
from distsolve.problems.retiming.model import Model

_FORM = 'Give {"shifts": {trip_id: minutes}, "holds": {trip_id: {stop_id: minutes}}}.'
_MOST_MINUTES = 1440


def solution_of(model: Model, shifts: Ints) -> Solution:
    legs, minutes = model.limits.legs, shifts.tolist()
    moved, holds = dict[str, int](), dict[str, dict[str, int]]()
    for position, trip in enumerate(legs.trips):
        if shift := minutes[legs.first[position]]:
            moved[trip.id] = shift
        for stop, leg in _holding_legs(model, position).items():
            if held := minutes[leg] - minutes[leg - 1]:
                holds.setdefault(trip.id, {})[stop] = held
    return {"shifts": moved, "holds": holds}


def shifts_of(model: Model, solution: Any) -> Ints:
    if not isinstance(solution, Mapping) or not solution.keys() <= {"shifts", "holds"}:
        raise InputError(f"that isn't a retiming. {_FORM}")
    legs = model.limits.legs
    positions = {trip.id: at for at, trip in enumerate(legs.trips)}
    shifts = np.zeros(len(legs), np.int64)
    for trip, minutes in _items(solution.get("shifts", {})):
        shifts[legs.of(_position(positions, trip))] += _whole(minutes, trip)
    for trip, holds in _items(solution.get("holds", {})):
        position = _position(positions, trip)
        holding = _holding_legs(model, position)
        for stop, minutes in _items(holds):
            if stop not in holding:
                raise InputError(
                    f'trip {trip} can\'t be held at "{stop}". It must pass that stop on its way, '
                    "and the stop must be among the --hubs."
                )
            shifts[holding[stop] : legs.of(position).stop] += _whole(minutes, trip)
    return shifts


def moved_and_held(legs: Legs, shifts: Ints) -> tuple[Ints, Ints]:
    """The positions of the trips that have any new time, and of those among them that are held."""
    is_held = (np.diff(shifts, prepend=0) != 0) & (legs.call > 0)
    return np.unique(legs.trip[shifts != 0]), np.unique(legs.trip[is_held])


def _holding_legs(model: Model, position: int) -> dict[str, int]:
    """A trip's legs but the first, by the ids of the stops at which they begin."""
    legs, ids = model.limits.legs, model.system.schedule.stops.ids
    stops = legs.trips[position].stops
    return {ids[stops[legs.call[leg]]]: leg for _, leg in pairwise(legs.of(position))}


def _items(given: Any) -> list[tuple[str, Any]]:
    if not isinstance(given, Mapping):
        raise InputError(f"{given!r:.60} isn't part of a retiming. {_FORM}")
    return [(str(key), value) for key, value in given.items()]


def _position(positions: Mapping[str, int], trip: str) -> int:
    if trip not in positions:
        raise InputError(
            f'"{trip}" isn\'t a trip that can move. Check its trip_id, and that --date, --window '
            "and --only-routes choose it."
        )
    return positions[trip]


def _whole(minutes: Any, trip: str) -> int:
    is_number = isinstance(minutes, Real) and not isinstance(minutes, bool)
    if not is_number or not abs(minutes) <= _MOST_MINUTES or minutes % 1:
        raise InputError(f"trip {trip} must move by whole minutes, and not by {minutes!r:.40}.")
    return int(minutes)
