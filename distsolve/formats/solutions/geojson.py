"""Routes and lines as GeoJSON (RFC 7946), whose positions are longitude, then latitude."""

import json
import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from distsolve.core.errors import InputError
from distsolve.transit.network.lines import route_of_patterns
from distsolve.transit.network.network import Network
from distsolve.transit.network.written_lines import WrittenLine, as_patterns, read_timed_lines
from distsolve.transit.streets.earth import Degrees


def format_geojson(network: Network, lines: Sequence[WrittenLine]) -> str:
    """A feature for each line. It has two strings of points if its two directions differ."""
    if network.position is None or (np.abs(network.position) > (90, 180)).any():
        raise InputError(
            f"{network.name} has no latitudes and longitudes for GeoJSON. Add them to its nodes."
        )
    features = []
    timed = read_timed_lines(network, lines, "routes", need_headways=False)
    for number, (line, headway) in enumerate(timed, 1):
        drawn = line.patterns[:1] if line.is_two_way else line.patterns
        strings = [
            own for stops in drawn for own in split_at_the_meridian(network.position[list(stops)])
        ]
        geometry: dict[str, Any] = {"type": "MultiLineString", "coordinates": strings}
        if len(strings) == 1:
            geometry = {"type": "LineString", "coordinates": strings[0]}
        stops = [network.stops[stop] for stop in route_of_patterns(line.patterns)]
        properties = {"route": number, "stops": stops}
        if not math.isnan(headway):
            properties |= as_patterns(network, line, headway)
        features.append((properties, geometry))
    return feature_collection(features)


def feature_collection(features: Iterable[tuple[dict[str, Any], dict[str, Any] | None]]) -> str:
    """Each feature is its properties and its geometry."""
    listed = [{"type": "Feature", "properties": own, "geometry": shape} for own, shape in features]
    return json.dumps({"type": "FeatureCollection", "features": listed}) + "\n"


def split_at_the_meridian(line: Degrees) -> list[list[list[float]]]:
    """Its longitudes and latitudes. A GIS would draw a step from 179 to -179 round the world."""
    points = line[:, ::-1].tolist()
    strings = [points[:1]]
    for (x, y), point in pairwise(points):
        if abs(point[0] - x) > 350:
            edge = math.copysign(180, x)
            crossing = y + (point[1] - y) * (edge - x) / (point[0] + 2 * edge - x or 1)
            strings[-1].append([edge, crossing])
            strings.append([[-edge, crossing]])
        strings[-1].append(point)
    return strings
