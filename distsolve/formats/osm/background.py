"""The main roads, the water and the names of places, few enough for a report's map."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely

from distsolve.formats.osm.extract import Scenery
from distsolve.transit.streets.earth import RADIUS_METRES, Degrees, unwrapped

_MOST_POINTS, _MOST_PLACES = 40_000, 300
_MARGIN = np.degrees(4_000 / RADIUS_METRES)


def background_of(scenery: Scenery, stops: Degrees) -> dict[str, Any]:
    """Each line is a list of latitudes and longitudes, and each lake a list of such rings."""
    around = float(stops[0, 1])
    stops = unwrapped(stops, around)
    margin = _MARGIN + 0.3 * np.ptp(stops, axis=0).max()
    frame = shapely.box(*(stops.min(axis=0) - margin), *(stops.max(axis=0) + margin))

    def joined(lines: Iterable[Degrees]) -> Any:
        whole = shapely.MultiLineString([unwrapped(line, around) for line in lines])
        return shapely.get_parts(shapely.line_merge(whole))

    lakes, shores = [], []
    for parts in map(joined, scenery.lakes):
        is_ring = shapely.is_closed(parts) & (shapely.get_num_coordinates(parts) > 3)
        lakes.append(
            shapely.make_valid(shapely.build_area(shapely.multilinestrings(parts[is_ring])))
        )
        shores += list(parts[~is_ring])  # of a lake that the extract has only a part of
    layers = {
        "lakes": lakes,
        "rivers": [*joined(scenery.rivers), *shores],
        "highways": joined(line for rank, line in scenery.roads if not rank),
        "roads": joined(line for rank, line in scenery.roads if rank),
    }
    places = [
        [place.name, round(place.lat, 5), round(place.lon, 5)]
        for place in sorted(scenery.places)
        if shapely.contains_xy(frame, *unwrapped(np.array(place[2:]), around))
    ]
    clipped = [shapely.get_parts(shapely.intersection(list(own), frame)) for own in layers.values()]
    lakes, *lines = _simplified(clipped)
    rings = [_listed(shapely.get_rings(lake)) for lake in lakes if lake.geom_type == "Polygon"]
    drawn = dict(zip(layers, [rings, *map(_listed, lines)], strict=True))
    return drawn | {"places": places[:_MOST_PLACES]}


def _simplified(layers: Sequence[Any]) -> list[Any]:
    """Less and less exact until they have few enough points. What is too small to be seen goes."""
    tolerance = 4e-5
    while True:
        kept = (own[shapely.length(own) > 8 * tolerance] for own in layers)
        simple = [shapely.simplify(own, tolerance) for own in kept]
        if sum(shapely.get_num_coordinates(own).sum() for own in simple) <= _MOST_POINTS:
            return simple
        tolerance *= 1.6


def _listed(lines: Iterable[Any]) -> list[Any]:
    return [shapely.get_coordinates(line).round(5).tolist() for line in lines]
