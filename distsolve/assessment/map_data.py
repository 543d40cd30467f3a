"""What the report's map and chart need beyond the tables."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import numpy as np

from distsolve.assessment.findings import Findings
from distsolve.transit.streets.earth import RADIUS_METRES, Degrees, unwrapped

_STRAIGHT = 3  # metres; a point that is so near the line past it isn't drawn


def map_data(
    findings: Findings,
    streets: Iterable[tuple[str, str]] = (),
    untried: Collection[tuple[str, str]] = (),
    background: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Stops and zones are in the order of their tables.

    `streets` has the ids of links' ends, and `untried` those of hops that no bus drives today.
    """
    stops = np.array([stop.position for stop in findings.stops])
    place, hops = _projection(stops), dict[tuple[int, int, bytes], list[Any]]()
    feeds = []
    for feed, _, routes, shared, number in findings.feeds:
        known = {}
        for hop in dict.fromkeys(hop for route in routes for hop in route.hops):
            line = feed.way_of(hop)
            ends, shape = (number[hop[0]], number[hop[1]]), _simplified(place(line)).astype(int)
            known[hop] = hops.setdefault(
                (*ends, shape.tobytes()), [len(hops), *ends, shape.ravel().tolist()]
            )[0]
        lines = [
            {
                "colour": shared[route.row["route_id"]].colour,
                "hops": [known[hop] for hop in route.hops],
                "loads": np.round(list(route.hops.values()), 1).tolist(),
            }
            for route in routes
        ]
        feeds.append(lines)
    by_id = {stop.id: at for at, stop in enumerate(findings.stops)}
    town, ids = findings.town, [stop.id for stop in findings.stops]
    zones = place(town.mean_by_zone(findings.points))

    def flat(line: Any, axes: slice = slice(None)) -> list[int]:
        return place(np.array(line)[:, axes]).astype(int).ravel().tolist()

    more: dict[str, Any] = {}
    if outlines := town.facts.outlines:
        more["areas"] = [
            [flat(ring, slice(None, None, -1)) for part in outlines.get(zone, ()) for ring in part]
            for zone in town.zone_ids
        ]
    if untried:
        more["untried"] = [at for at, a, b, _ in hops.values() if (ids[a], ids[b]) in untried]
    if background:
        more["background"] = {
            "lakes": [list(map(flat, lake)) for lake in background["lakes"]],
            **{key: list(map(flat, background[key])) for key in ("rivers", "roads", "highways")},
            "places": [[name, *flat([position])] for name, *position in background["places"]],
        }
    return more | {
        "stops": place(stops).astype(int).tolist(),
        "zones": [None if np.isnan(x) else [int(x), int(y)] for x, y in zones.tolist()],
        "hops": [hop[1:] for hop in hops.values()],
        "streets": [[by_id[a], by_id[b]] for a, b in streets if a in by_id and b in by_id],
        "lines": feeds,
    }


def minutes_by_moment(findings: Findings) -> dict[str, Any]:
    moments = findings.feeds[0].passengers.moments
    minutes = (own.by_moment.sum(axis=1) / own.trips_from.sum() for _, own, *_ in findings.feeds)
    return {
        "second": moments.second.tolist(),
        "minutes": [own.round(2).tolist() for own in minutes],
    }


def _projection(stops: Degrees) -> Callable[[Degrees], Degrees]:
    """To metres east and south of the stops' middle."""
    middle = np.median(unwrapped(stops, stops[0, 1]), axis=0)
    scale = np.radians([-1, np.cos(np.radians(middle[0]))]) * RADIUS_METRES
    return lambda degrees: np.rint((unwrapped(degrees, middle[1]) - middle) * scale)[:, ::-1]


def _simplified(points: Degrees) -> Degrees:
    """The Douglas-Peucker algorithm."""
    if len(points) < 3:
        return points
    along, towards = points[-1] - points[0], points - points[0]
    across = np.abs(along[0] * towards[:, 1] - along[1] * towards[:, 0])
    off = across / np.hypot(*along) if along.any() else np.hypot(*towards.T)
    far = int(off.argmax())
    if off[far] <= _STRAIGHT:
        return points[[0, -1]]
    return np.vstack([_simplified(points[: far + 1])[:-1], _simplified(points[far:])])
