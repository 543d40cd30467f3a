"""Routes and lines as GeoJSON (RFC 7946), whose positions are longitude, then latitude."""

import json
import math
from collections.abc import Sequence

import numpy as np

from distsolve.core.errors import InputError
from distsolve.transit.network.lines import route_of_patterns
from distsolve.transit.network.network import Network
from distsolve.transit.network.written_lines import WrittenLine, as_patterns, read_timed_lines


def format_geojson(network: Network, lines: Sequence[WrittenLine]) -> str:
    """A feature for each line. It has two strings of points if its two directions differ."""
    if network.position is None or (np.abs(network.position) > (90, 180)).any():
        raise InputError(
            f"{network.name} has no latitudes and longitudes for GeoJSON. Add them to its nodes."
        )
    points, features = network.position[:, ::-1].tolist(), []
    timed = read_timed_lines(network, lines, "routes", need_headways=False)
    for number, (line, headway) in enumerate(timed, 1):
        strings = [[points[stop] for stop in pattern] for pattern in line.patterns]
        geometry = {"type": "MultiLineString", "coordinates": strings}
        if line.is_two_way or line.is_loop:
            geometry = {"type": "LineString", "coordinates": strings[0]}
        stops = [network.stops[stop] for stop in route_of_patterns(line.patterns)]
        properties = {"route": number, "stops": stops}
        if not math.isnan(headway):
            properties |= as_patterns(network, line, headway)
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"
