"""The points at which a zone with an outline is reached."""

from typing import Any

import numpy as np
import shapely

from distsolve.kernels.arrays import Array, Ints
from distsolve.transit.streets.earth import RADIUS_METRES, Degrees
from distsolve.transit.streets.spreading import middles_of_parts

_SPACING = 600  # metres between a zone's points
_MOST_POINTS, _MOST_IN_ALL = 16, 1_500  # the work of routing follows the square of the second
_GRID = 40  # rows and columns of samples
_METRES_A_DEGREE = np.radians(RADIUS_METRES)


def centres_of(shapes: Array) -> Degrees:
    """Each centroid, or a point inside where that isn't. NaN for a zone that has no shape."""
    position = np.full((len(shapes), 2), np.nan)
    known = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    centres = shapely.centroid(shapes[known])
    astray = ~shapely.intersects_xy(shapes[known], *shapely.get_coordinates(centres).T)
    centres[astray] = shapely.point_on_surface(shapes[known][astray])
    position[known] = shapely.get_coordinates(centres)[:, ::-1].round(6)
    position[:, 1] -= 360 * (position[:, 1] > 180)
    return position


def mended(shapes: Array) -> Array:
    """An outline may cross itself, or jump at the 180th meridian."""
    shapes, (west, _, east, _) = shapes.copy(), shapely.bounds(shapes).T
    across = east - west > 180
    shapes[across] = shapely.transform(shapes[across], lambda xy: xy + (xy < (0, -90)) * 360)
    broken = ~shapely.is_valid(shapes) & (shapely.get_dimensions(shapes) == 2)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure")
    return shapes


def point_counts(shapes: Array) -> Ints:
    """How many points each zone gets, by its area or, if it is narrow, by its length."""
    west, south, east, north = np.nan_to_num(shapely.bounds(shapes)).T * _METRES_A_DEGREE
    narrowing = np.cos(south / RADIUS_METRES)
    area = np.nan_to_num(shapely.area(shapes)) * _METRES_A_DEGREE**2 * narrowing
    length, spacing = np.maximum((east - west) * narrowing, north - south) * (area > 0), _SPACING
    while True:
        counts = np.rint(np.maximum(area / spacing**2, length / spacing / 1.5)).clip(
            1, _MOST_POINTS
        )
        if counts.sum() <= max(_MOST_IN_ALL, len(shapes)):
            return counts.astype(np.int64)
        spacing = round(1.1 * spacing)


def points_in(shape: Any, count: int) -> Degrees:
    """Each stands for an equal part of the area."""
    west, south, east, north = shape.bounds
    for rows in _GRID, 8 * _GRID:  # a sliver needs the finer grid
        steps = (np.arange(rows) + 0.5) / rows
        lon, lat = np.meshgrid(west + steps * (east - west), south + steps * (north - south))
        inside = shapely.contains_xy(shape, lon, lat)
        if inside.sum() >= 10 * count:
            narrowing = np.array([1, np.cos(np.radians(south))])
            samples = np.column_stack([lat[inside], lon[inside]]) * narrowing
            points = middles_of_parts(samples, np.ones(len(samples)), count) / narrowing
            return (points - (points > 180) * 360).round(6)
    return np.repeat(centres_of(np.array([shape], object)), count, axis=0)


def outlines_of(shapes: Array, most_corners: int = 60_000) -> list[list[Any] | None]:
    """The coordinates of a GeoJSON MultiPolygon for each area, with few enough to be drawn."""
    shapes, tolerance = np.where(shapely.get_dimensions(shapes) == 2, shapes, np.array(None)), 2e-5
    most = max(most_corners, 8 * len(shapes))
    while shapely.get_num_coordinates(simple := shapely.simplify(shapes, tolerance)).sum() > most:
        if (tolerance := 2 * tolerance) > 0.1:
            break

    def rings(polygon: Any) -> list[Any]:
        return [
            shapely.get_coordinates(own).round(6).tolist() for own in shapely.get_rings(polygon)
        ]

    return [
        [
            found
            for part in shapely.get_parts(shapely.orient_polygons(own))
            if (found := rings(part))
        ]
        or None
        for own in simple
    ]
