"""Zones with outlines, at three of the stops of `write_cross`."""

import json
from pathlib import Path

import pandas as pd
import shapely


def box(lat, lon, size=0.004):
    return shapely.box(lon - size / 2, lat - size / 2, lon + size / 2, lat + size / 2)


SHAPES = [box(50, 9.97), box(50, 10.03), box(50.02, 10)]
COLUMNS = {
    "GEOID20": ["007", "008", "009"],
    "NAME": ["Wést", "East", "North"],
    "TotPop2020": [900, 100, 500],
    "work": [10, 800, 50],
    "no_car": [300, 0, 100],
    "pct_poor": [0.0, 50.0, 10.0],
}


def write_geojson(shapes=SHAPES, columns=COLUMNS, path="zones.geojson", **more):
    rows = pd.DataFrame(columns).to_dict("records")
    features = [
        {"type": "Feature", "properties": row, "geometry": own and shapely.geometry.mapping(own)}
        for row, own in zip(rows, shapes, strict=True)
    ]
    Path(path).write_text(json.dumps({"type": "FeatureCollection", "features": features, **more}))
    return path
