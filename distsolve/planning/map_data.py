"""What the report's map needs of a plan, which its folder keeps as map.json."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from distsolve.display.route_map import layout
from distsolve.formats.gtfs.planned.shapes import Pieces
from distsolve.formats.gtfs.write import Journey
from distsolve.planning.config import PlanConfig
from distsolve.planning.proposal import ScoredService
from distsolve.planning.scoring import over_the_day
from distsolve.planning.service import by_pattern
from distsolve.transit.streets.earth import Degrees

_SIDE = 20_000  # the map's units along its longer side
_STRAIGHT = 3  # a point that is so near the line past it isn't drawn

Label = tuple[str, str]
"""A line's name and colour."""


def map_data(
    config: PlanConfig,
    plan: ScoredService,
    today: ScoredService | None,
    labels: Mapping[int | str, Label],
    pieces: Pieces,
) -> dict[str, Any]:
    network, place = config.network, _projection(config)
    stops = place(config.buses.position) if config.day or network.zones else _laid_out(config)
    numbers: dict[tuple[int, int], int] = {}

    def lines(journeys: Sequence[Journey], scored: ScoredService) -> list[dict[str, Any]]:
        return list(_lines(config, journeys, scored, labels, numbers))

    data: dict[str, Any] = {
        "stops": [[*at, network.name_of(stop)] for stop, at in enumerate(stops.tolist())],
        "plan": lines(plan.journeys, plan),
        "today": lines(today.journeys, today) if today else [],
        "others": lines(config.others, plan),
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
    position = config.buses.position
    corner = position[:, 0].max(), position[:, 1].min()
    scale = np.array([-1, np.cos(np.radians(position[:, 0].mean()))])
    scale *= _SIDE / (np.abs((position - corner) * scale).max() or 1)
    return lambda degrees: np.rint((degrees - corner) * scale).astype(int)[:, ::-1]


def _lines(
    config: PlanConfig,
    journeys: Sequence[Journey],
    scored: ScoredService,
    labels: Mapping[int | str, Label],
    numbers: dict[tuple[int, int], int],
) -> Iterator[dict[str, Any]]:
    """Each route's hops, with the passengers on one of its vehicles at the peak."""
    peak, loads = config.parts[config.peak], scored.periods[config.peak].loads
    routes: dict[int | str, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    trips: dict[int | str, int] = defaultdict(int)
    for (route, stops), own in by_pattern(journeys).items():
        trips[route] += len(own)
        at_peak = sum(peak.has(each.start) for each in own)
        for at, hop in enumerate(pairwise(stops)):
            passing = routes[route][numbers.setdefault(hop, len(numbers))]
            passing += [loads[route, stops][at]] * at_peak if at_peak else []
    for route in sorted(
        routes, key=lambda route: (isinstance(route, str), len(labels[route][0]), labels[route][0])
    ):
        hops = routes[route]
        yield {
            "name": labels[route][0],
            "colour": labels[route][1],
            "trips": trips[route],
            "is_new": isinstance(route, int),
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
