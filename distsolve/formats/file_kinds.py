"""Knowing by its first bytes a file that is no table, so that a message can say what it is."""

import re
from typing import NamedTuple


class FileKind(NamedTuple):
    name: str
    cure: str


_ZONES, _SAVE = "If it has zones, give it as --zones.", "Save its table as CSV or .xlsx."
_STREETS = "`assess`, `retime`, `plan` and `blocks` take one as --streets."
GEOJSON, GEOPACKAGE = FileKind("GeoJSON", _ZONES), FileKind("a GeoPackage", _ZONES)
SHAPEFILE = FileKind("a shapefile", _ZONES)
ZIPPED_SHAPEFILE = FileKind("a zipped shapefile", _ZONES)
STREETS = FileKind("an OpenStreetMap extract", _STREETS)
FEED = FileKind("a GTFS feed", "If it has GTFS-ride's counts, give it as --boardings.")

_BY_START = (
    (rb"SQLite format 3\0.{52}GP", GEOPACKAGE),
    (rb"SQLite format 3\0", FileKind("an SQLite database", _SAVE)),
    (rb"\0\0\x27\x0a", SHAPEFILE),
    (rb".{6}OSMHeader", STREETS),
    (rb"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*<osm\b", STREETS),
    (rb"\s*<\?xml", FileKind("XML", _SAVE)),
    (rb"(?i)\s*<(!doctype )?html", FileKind("a web page", "Download the file itself.")),
    (rb'\s*\{.*"(Feature(Collection)?|features)"', GEOJSON),
    (rb"%PDF", FileKind("a PDF", _SAVE)),
    (rb"PAR1", FileKind("a Parquet file", _SAVE)),
    (rb"\xd0\xcf\x11\xe0", FileKind("a file of an old Microsoft Office", _SAVE)),
)


def kind_of(raw: bytes) -> FileKind | None:
    """None for anything that may be a table in text."""
    if raw.startswith(b"PK\x03\x04"):
        listing = raw[-(2**16) :].lower()  # a zip ends with its files' names
        if b"stop_times.txt" in listing:
            return FEED
        return ZIPPED_SHAPEFILE if b".shp" in listing else FileKind("a zip", "Unpack it.")
    start = raw[:4096].removeprefix(b"\xef\xbb\xbf")
    if start.startswith((b"\xff\xfe", b"\xfe\xff")):
        start = start.decode("utf-16", "ignore").encode()
    return next((kind for marks, kind in _BY_START if re.match(marks, start, re.DOTALL)), None)
