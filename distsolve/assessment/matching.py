"""Finding the same stop and the same route in several feeds."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from distsolve.display.style import colour_of
from distsolve.kernels.arrays import Floats
from distsolve.transit.schedule.day import ServiceDay

_MOVED, _SAME_SPOT = 300, 10  # metres, for a stop with the same id and for one with another
_PALETTE = [colour_of(at) for at in range(64)]
_ALIKE = 70  # between two colours, of 255 in each of red, green and blue


class SharedStop(NamedTuple):
    id: str
    name: str
    position: tuple[float, float]
    point: Floats


class SharedRoute(NamedTuple):
    name: str  # no other route has it
    colour: str  # as RRGGBB


def shared_stops(days: Sequence[ServiceDay]) -> tuple[list[SharedStop], list[dict[int, int]]]:
    """The stops that some day's trips pass, and for each day which of them its own stops are."""
    shared, numbers = list[SharedStop](), []
    for day in days:
        stops, number = day.stops, dict[int, int]()
        own = sorted({stop for pattern in {trip.stops for trip in day.running} for stop in pattern})
        by_id = {stop.id: at for at, stop in enumerate(shared)}
        for stop in own:
            at = by_id.get(stops.ids[stop])
            if at is not None and np.linalg.norm(shared[at].point - stops.points[stop]) <= _MOVED:
                number[stop] = at
        free = sorted(set(range(len(shared))) - set(number.values()))
        if free and (left := [stop for stop in own if stop not in number]):
            near = KDTree([shared[at].point for at in free]).sparse_distance_matrix(
                KDTree(stops.points[left]), _SAME_SPOT, output_type="ndarray"
            )
            taken = set[int]()
            for old, new, _ in np.sort(near, order="v").tolist():
                if old not in taken and left[new] not in number:
                    number[left[new]] = free[old]
                    taken.add(old)
        for stop in own:
            if number.setdefault(stop, len(shared)) == len(shared):
                lat, lon = stops.position[stop].tolist()
                shared.append(
                    SharedStop(stops.ids[stop], stops.name_of(stop), (lat, lon), stops.points[stop])
                )
        numbers.append(number)
    return shared, numbers


def shared_routes(days: Sequence[ServiceDay]) -> list[dict[str, SharedRoute]]:
    """For each day, its routes by id. One is known by its name, with its id if that is shared."""
    running = [
        [day.schedule.routes[own] for own in sorted({trip.route for trip in day.running})]
        for day in days
    ]
    counts = [Counter(_name_of(*route[:2], route.long_name) for route in own) for own in running]
    shared, found = dict[str, SharedRoute](), list[dict[str, SharedRoute]]()
    for own in running:
        names = {route: _name_of(route.id, route.short_name, route.long_name) for route in own}
        for route, name in names.items():
            names[route] += f" ({route.id})" * any(count[name] > 1 for count in counts)
        # A route keeps its own colour, unless many have it, or it is new and looks like another.
        used = Counter(route.colour for route in own)
        beside = [shared[name].colour for name in names.values() if name in shared]
        left = [route for route in own if names[route] not in shared]
        for route in sorted(left, key=lambda route: not _is_clear(route.colour, used)):
            is_alike = bool(found) and _apart([route.colour or "FFFFFF"], beside)[0] < _ALIKE
            colour = route.colour.upper()
            if is_alike or not _is_clear(route.colour, used):
                colour = _PALETTE[int(_apart(_PALETTE, beside).argmax())]
            shared[names[route]] = SharedRoute(names[route], colour)
            beside.append(colour)
        found.append({route.id: shared[name] for route, name in names.items()})
    return found


def _name_of(id_: str, short_name: str, long_name: str) -> str:
    return " ".join((short_name or long_name or id_).split())


def _is_clear(colour: str, used: Counter[str]) -> bool:
    """Whether it shows on white, and is no more than two routes'."""
    return (
        bool(colour) and used[colour] < 3 and np.dot(_as_rgb([colour])[0], (0.3, 0.59, 0.11)) < 215
    )


def _apart(colours: Sequence[str], others: Sequence[str]) -> Floats:
    """How far each is from the nearest of the others. Only the latest count, so some stay free."""
    differences = _as_rgb(colours)[:, None] - _as_rgb(others[-len(_PALETTE) // 2 :])
    return np.asarray(np.linalg.norm(differences, axis=2).min(axis=1, initial=255))


def _as_rgb(colours: Sequence[str]) -> Floats:
    return np.frombuffer(bytes.fromhex("".join(colours)), np.uint8).reshape(-1, 3).astype(float)
