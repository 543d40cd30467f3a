"""Routes as GeoJSON (RFC 7946), whose positions are longitude, then latitude."""

import json
from collections.abc import Sequence

import numpy as np

from distsolve.core.errors import InputError
from distsolve.network.network import Network, StopId


def format_geojson(network: Network, routes: Sequence[Sequence[StopId]]) -> str:
    if network.position is None or (np.abs(network.position) > (90, 180)).any():
        raise InputError(
            f"{network.name} has no latitudes and longitudes for GeoJSON. Add them to its nodes."
        )
    points = network.position[:, ::-1].tolist()
    features = [
        {
            "type": "Feature",
            "properties": {"route": number, "stops": list(ids)},
            "geometry": {"type": "LineString", "coordinates": [points[stop] for stop in route]},
        }
        for number, (ids, route) in enumerate(
            zip(routes, network.positions_of(routes, "routes"), strict=True), 1
        )
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"
