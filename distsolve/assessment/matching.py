"""Finding the same stop and the same route in several feeds."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from distsolve.display.style import colour_of
from distsolve.kernels.arrays import Floats
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.stops import Stops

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
        stops, own = day.stops, day.served_stops
        number = _same_stops(shared, stops, own) if shared else {}
        for stop in own:
            if number.setdefault(stop, len(shared)) == len(shared):
                lat, lon = stops.position[stop].tolist()
                shared.append(
                    SharedStop(stops.ids[stop], stops.name_of(stop), (lat, lon), stops.points[stop])
                )
        numbers.append(number)
    return shared, numbers


def _same_stops(shared: Sequence[SharedStop], stops: Stops, own: list[int]) -> dict[int, int]:
    """The nearest pairs come first, since stops may have been numbered anew."""
    near = KDTree([stop.point for stop in shared]).sparse_distance_matrix(
        KDTree(stops.points[own]), _MOVED, output_type="ndarray"
    )
    pairs, number, taken = [], dict[int, int](), set[int]()
    for old, new, metres in near.tolist():
        same_id, same_name = (
            shared[old].id == stops.ids[own[new]],
            shared[old].name == stops.name_of(own[new]),
        )
        if same_id or metres <= _SAME_SPOT:
            pairs.append((metres - 0.2 * same_name - 0.1 * same_id, old, own[new]))
    for _, old, stop in sorted(pairs):
        if old not in taken and stop not in number:
            number[stop] = old
            taken.add(old)
    return number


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
