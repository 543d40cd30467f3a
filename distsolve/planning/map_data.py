"""What the report's map needs of a plan, which its folder keeps as map.json."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from distsolve.display.route_map import layout
from distsolve.formats.gtfs.shapes import Pieces
from distsolve.planning.config import PlanConfig
from distsolve.planning.proposal import ScoredService
from distsolve.planning.scoring import over_the_day
from distsolve.transit.schedule.trips import Trip
from distsolve.transit.streets.earth import Degrees

_SIDE = 20_000  # the map's units along its longer side
_STRAIGHT = 3  # a point that is so near the line past it isn't drawn

Label = tuple[str, str]
"""A line's name and colour."""


def map_data(
    config: PlanConfig,
    plan: ScoredService,
    today: ScoredService | None,
    labels: Mapping[str, Label],
    pieces: Pieces,
) -> dict[str, Any]:
    network, place = config.network, _projection(config)
    stops = place(config.position) if config.source_feed or network.zones else _laid_out(config)
    numbers: dict[tuple[int, int], int] = {}

    def lines(trips: Sequence[Trip], scored: ScoredService) -> list[dict[str, Any]]:
        return list(_lines(config, trips, scored, labels, numbers))

    data: dict[str, Any] = {
        "stops": [[*at, network.name_of(stop)] for stop, at in enumerate(stops.tolist())],
        "plan": lines(plan.trips, plan),
        "today": lines(today.trips, today) if today else [],
        "others": lines(config.day.other_trips, plan),
        "zones": [],
    }
    for hop in network.link_minutes:
        numbers.setdefault(hop, len(numbers))
    data["hops"] = [
        [*hop, _simplified(place(pieces[hop])).ravel().tolist() if hop in pieces else []]
        for hop in numbers
    ]
    if today:
        zones = network.zones_or_stops
        at = stops[zones.nearest_stop] if zones.position is None else place(zones.position)
        new, old = (
            over_the_day(config.parts, [each.cost_from for each in scored.periods])
            for scored in (plan, today)
        )
        columns = *at[zones.origins].T, zones.demand.sum(axis=1), old, new
        data["zones"] = np.column_stack(columns).round(2).tolist()
    return data


def _laid_out(config: PlanConfig) -> Degrees:
    points = layout(config.network)
    return np.rint(_SIDE * np.column_stack([points[:, 0], points[:, 1].max() - points[:, 1]]))


def _projection(config: PlanConfig) -> Callable[[Degrees], Degrees]:
    """To x from the west, and y from the north."""
    position = config.position
    corner = position[:, 0].max(), position[:, 1].min()
    scale = np.array([-1, np.cos(np.radians(position[:, 0].mean()))])
    scale *= _SIDE / (np.abs((position - corner) * scale).max() or 1)
    return lambda degrees: np.rint((degrees - corner) * scale).astype(int)[:, ::-1]


def _lines(
    config: PlanConfig,
    trips: Sequence[Trip],
    scored: ScoredService,
    labels: Mapping[str, Label],
    numbers: dict[tuple[int, int], int],
) -> Iterator[dict[str, Any]]:
    """Each route's hops, with the passengers on one of its vehicles at the peak."""
    peak, wanted = config.parts[config.peak], {trip.route for trip in trips}
    routes: dict[str, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    counts, loads = Counter(trip.route for trip in trips), scored.periods[config.peak].loads
    for pattern in (pattern for pattern in scored.patterns if pattern.route in wanted):
        at_peak = len(pattern.trips[pattern.between(*peak.seconds)])
        for at, hop in enumerate(pairwise(pattern.stops)):
            passing = routes[pattern.route][numbers.setdefault(hop, len(numbers))]
            passing += [loads[pattern][at]] * at_peak if at_peak else []
    is_new = {route: route.startswith(config.line_prefix) for route in routes}
    for route in sorted(
        routes, key=lambda own: (not is_new[own], len(labels[own][0]), labels[own][0])
    ):
        hops = routes[route]
        yield {
            "name": labels[route][0],
            "colour": labels[route][1],
            "trips": counts[route],
            "is_new": is_new[route],
            "an_hour": round(60 * max(map(len, hops.values())) / peak.minutes, 1),
            "hops": list(hops),
            "loads": [round(sum(each) / (len(each) or 1), 1) for each in hops.values()],
        }


def _simplified(points: Degrees) -> Degrees:
    """The Douglas-Peucker algorithm."""
    if len(points) < 3:
        return points
    along, towards = points[-1] - points[0], points - points[0]
    off = np.abs(along[0] * towards[:, 1] - along[1] * towards[:, 0]) / (np.hypot(*along) or 1)
    far = int(off.argmax())
    if off[far] <= _STRAIGHT:
        return points[[0, -1]]
    return np.vstack([_simplified(points[: far + 1])[:-1], _simplified(points[far:])])
