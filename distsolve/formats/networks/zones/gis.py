"""Reading the features of GeoJSON, a shapefile or a GeoPackage, in degrees."""

import gzip
import json
import os
import re
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from distsolve.core.errors import InputError, some
from distsolve.formats import file_kinds
from distsolve.formats.compressed import gunzip, open_zip
from distsolve.formats.tabular.cells import number_text
from distsolve.formats.text_files import decode, parse_json, read_bytes
from distsolve.kernels.arrays import Array

_LIBRARY_KINDS = file_kinds.GEOPACKAGE, file_kinds.SHAPEFILE, file_kinds.ZIPPED_SHAPEFILE
_DEGREES = re.compile(r"CRS84|\b4326$")
_ELSEWHERE = "Open it in a GIS, and export it with its projection, or as EPSG:4326."


class Features(NamedTuple):
    name: str  # for messages
    properties: pd.DataFrame  # as text
    shapes: Array  # Shapely's, in longitudes and latitudes. None where a feature has none


def read_features(given: object, encoding: str | None, notes: list[str]) -> Features | None:
    """None if what is given isn't GIS data. It may be a path, or a GeoDataFrame."""
    if isinstance(given, pd.DataFrame) and hasattr(type(given), "geometry"):
        columns = given.drop(columns=given.geometry.name)
        columns = columns.reset_index() if any(columns.index.names) else columns
        return _in_degrees("the zones", columns, np.array(given.geometry, object), given.crs)
    if not isinstance(given, str | os.PathLike):
        return None
    path, layer = _with_layer(os.fspath(given))
    kind = file_kinds.kind_of(_ends_of(path))
    if kind in _LIBRARY_KINDS:
        return _read_layer(path, layer, kind is file_kinds.ZIPPED_SHAPEFILE, encoding)
    if kind is file_kinds.GEOJSON or path.suffix.lower() == ".geojson":
        return _read_geojson(path, encoding, notes)
    return None


def _with_layer(given: str) -> tuple[Path, str | None]:
    """As in census.gpkg:tracts. Any of a shapefile's parts, or its folder, stands for it."""
    file, _, layer = given.rpartition(":")
    if not os.path.exists(given) and file and os.path.isfile(file):
        return Path(file), layer
    path = Path(given)
    if path.suffix.lower() in (".dbf", ".shx", ".prj") and os.path.isfile(path.with_suffix(".shp")):
        return path.with_suffix(".shp"), None
    inside = list(path.glob("*.shp")) if os.path.isdir(path) else []
    return inside[0] if len(inside) == 1 else path, None


def _ends_of(path: Path) -> bytes:
    """Enough to tell its kind by. Whoever reads it next says why it can't be read."""
    try:
        with path.open("rb") as file:
            if (start := file.read(4096)).startswith(b"\x1f\x8b"):
                with gzip.open(path) as unpacked:
                    return unpacked.read(4096)
            file.seek(max(len(start), path.stat().st_size - 2**16))
            return start + file.read()
    except Exception:  # a damaged gzip file raises several kinds
        return b""


def _read_geojson(path: Path, encoding: str | None, notes: list[str]) -> Features:
    raw, name = read_bytes(path), str(path)
    raw = gunzip(raw, name) if raw.startswith(b"\x1f\x8b") else raw
    document = parse_json(decode(raw, name, encoding, notes), name)
    features = document.get("features") if isinstance(document, dict) else None
    if not isinstance(features, list) or not all(isinstance(own, dict) for own in features):
        raise InputError(f"{name} has no list of features. Save the zones as a FeatureCollection.")
    rows, shapes = [], np.full(len(features), None, object)
    for at, feature in enumerate(features):
        try:
            rows.append(dict(feature.get("properties") or {}))
            if feature.get("geometry"):
                shapes[at] = shapely.from_geojson(json.dumps(feature["geometry"]), "raise")
        except (TypeError, ValueError, shapely.GEOSException) as error:
            raise InputError(
                f"{name}, feature {at + 1} can't be read ({error}). Mend it in a GIS."
            ) from None
    columns = pd.DataFrame(rows, dtype=object)
    if all("id" in own for own in features) and "id" not in map(str.lower, columns):
        columns["feature_id"] = [own["id"] for own in features]
    # GeoJSON is in degrees by its standard, but many programs still write an older form's "crs".
    named = re.search(r'"name": "([^"]+:[^"]+)"', json.dumps(document.get("crs")))
    return _in_degrees(name, columns, shapes, named[1] if named else None)


def _read_layer(path: Path, layer: str | None, is_zip: bool, encoding: str | None) -> Features:
    pyogrio, source = _library("pyogrio", path), path.resolve()
    members = open_zip(read_bytes(path), str(path)).namelist() if is_zip else []
    files = {Path(own).stem: own for own in members if re.fullmatch(r"(?i)(?!__MAC).*\.shp", own)}
    if path.suffix.lower() == ".shp" and not any(path.parent.glob(f"{path.stem}.[dD][bB][fF]")):
        raise InputError(
            f"{path} has only the shapes. Put its .dbf, .shx and .prj beside it, or give their zip."
        )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about measures and heights, which aren't read
            layers = list(files) or [own for own, shape in pyogrio.list_layers(source) if shape]
            layer = _chosen_layer(path, layers, layer)
            about, _, shapes, values = pyogrio.raw.read(
                f"/vsizip/{source}/{files[layer]}" if files else source,
                layer=layer,
                encoding=encoding,
                force_2d=True,
            )
        shapes = shapely.from_wkb(shapes, on_invalid="fix")
    except (RuntimeError, UnicodeError, LookupError, shapely.GEOSException) as error:
        raise InputError(f"{path} can't be read ({error!s:.200}). Export it again.") from None
    columns = pd.DataFrame(dict(zip(about["fields"], values, strict=True)), range(len(shapes)))
    return _in_degrees(str(path), columns, shapes, about["crs"])


def _chosen_layer(path: Path, layers: Sequence[str], wanted: str | None) -> str:
    if not layers:
        raise InputError(f"{path} has no layer with shapes. Export the zones again.")
    if wanted in layers or (wanted is None and len(layers) == 1):
        return wanted or layers[0]
    raise InputError(f"{path} has the layers {some(layers)}. Choose one, as in {path}:{layers[0]}.")


def _library(module: str, source: object) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"reading {source} needs {module}. Install distsolve with its extra, by `scripts/setup "
            'gis` or `pip install ".[gis]"` in its folder. Or save the zones as GeoJSON, in '
            "EPSG:4326."
        ) from None


def _in_degrees(name: str, columns: pd.DataFrame, shapes: Array, projection: object) -> Features:
    if projection and not _DEGREES.search(str(projection)):
        pyproj = _library("pyproj", name)
        pyproj.network.set_network_enabled(False)
        try:
            to_degrees = pyproj.Transformer.from_crs(projection, "EPSG:4326", always_xy=True)
        except pyproj.exceptions.ProjError:
            raise InputError(
                f"{name} has a projection that isn't known: {projection!s:.60}. {_ELSEWHERE}"
            ) from None
        shapes = shapely.transform(shapes, lambda xy: np.column_stack(to_degrees.transform(*xy.T)))
    if not (np.abs(shapely.get_coordinates(shapes)) <= (360, 90)).all():
        cause = "that don't fit its projection" if projection else "that aren't in degrees"
        raise InputError(f"{name} has coordinates {cause}. {_ELSEWHERE}")
    return Features(name, columns.astype(object).map(_as_text).rename(columns=str), shapes)


def _as_text(value: object) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else number_text(value)
    return "" if value is None or value is pd.NA else " ".join(str(value).split())
