"""Reading an extract with osmium, as far as it lies around some stops."""

import bz2
import gzip
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium

from distsolve.core.errors import InputError
from distsolve.formats.file_kinds import STREETS, kind_of
from distsolve.formats.osm.tags import Road, is_walkable, road_of
from distsolve.transit.streets.earth import RADIUS_METRES, Degrees, unwrapped
from distsolve.transit.streets.graph import Segments
from distsolve.transit.streets.roads import Roads

PLACES = "city", "town", "suburb", "village", "quarter", "neighbourhood", "hamlet"
_DRAWN = {"motorway": 0, "trunk": 0, "primary": 0, "secondary": 1, "tertiary": 2}
_MARGIN = np.degrees(10_000 / RADIUS_METRES)  # around the stops


class Place(NamedTuple):
    rank: int  # in `PLACES`
    name: str
    lat: float
    lon: float


class Scenery(NamedTuple):
    """What a map shows behind its lines."""

    roads: list[tuple[int, Degrees]]  # each with its rank, from 0 for the greatest
    lakes: list[list[Degrees]]  # each has the ways that make up its shores, in any order
    rivers: list[Degrees]  # and coasts
    places: list[Place]


class Extract(NamedTuple):
    paths: Segments
    roads: Roads
    scenery: Scenery


def read_extract(path: Path, stops: Degrees) -> Extract:
    """Nodes are read before ways, so the file need not be sorted, as Overpass's answers aren't."""
    reader, file = _Reader(stops), osmium.io.File(str(path.resolve()), _format_of(path))
    with _damage(path):
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        first = osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.RELATION)
        wanted = osmium.filter.KeyFilter("place", "natural", "waterway")
        for found in first.with_filter(locations).with_filter(wanted):
            (reader.add_place if found.is_node() else reader.add_lake)(found)
        for way in osmium.FileProcessor(file, osmium.osm.WAY).with_filter(locations):
            reader.add_way(way)
    return reader.extract()


def _format_of(path: Path) -> str:
    """By its contents, whatever its name."""
    with _damage(path):
        if not path.is_file():
            raise InputError(f"{path}: there is no such file. Check the path.")
        with path.open("rb") as file:
            start = file.read(4096)
        packing = {b"\x1f\x8b": ("gz", gzip), b"BZ": ("bz2", bz2)}.get(start[:2])
        if packing:
            with packing[1].open(path) as unpacked:
                start = unpacked.read(4096)
        kind = kind_of(path.read_bytes() if start.startswith(b"PK") else start)
    if kind is not STREETS:
        what = f"is {kind.name}, and not" if kind else "isn't"
        raise InputError(
            f"{path} {what} an OpenStreetMap extract. --streets takes an .osm, .osm.gz or .osm.pbf."
        )
    return "pbf" if b"OSMHeader" in start[:20] else "osm" + (f".{packing[0]}" if packing else "")


@contextmanager
def _damage(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # osmium and the unpackers raise many kinds
        raise InputError(f"{path} can't be read ({error!s:.200}). Fetch it again.") from None


def _is_water(tags: Any) -> bool:
    return tags.get("natural") == "water" or tags.get("waterway") == "riverbank"


class _Reader:
    def __init__(self, stops: Degrees) -> None:
        stops = unwrapped(stops, stops[0, 1])
        low, high = stops.min(axis=0), stops.max(axis=0)
        margin = _MARGIN / np.array([1, np.cos(np.radians(stops[:, 0])).min().clip(0.05)])
        self._middle, self._reach = (
            ((low + high) / 2).tolist(),
            ((high - low) / 2 + margin).tolist(),
        )
        self._scenery = Scenery([], [], [], [])
        self._lakes_of: dict[int, list[list[Degrees]]] = {}  # by the ways of their shores
        # The nodes of all streets in a row, and for each the street that it is in.
        self._ids, self._degrees, self._street = array("q"), array("d"), array("q")
        self._streets: list[tuple[bool, Road | None]] = []

    def _is_near(self, lat: float, lon: float) -> bool:
        east = (lon - self._middle[1] + 180) % 360 - 180
        return bool(abs(lat - self._middle[0]) <= self._reach[0] and abs(east) <= self._reach[1])

    def add_place(self, node: Any) -> None:
        kind, name = node.tags.get("place"), node.tags.get("name")
        if kind in PLACES and name and self._is_near(node.lat, node.lon):
            self._scenery.places.append(Place(PLACES.index(kind), name, node.lat, node.lon))

    def add_lake(self, relation: Any) -> None:
        if _is_water(relation.tags):
            self._scenery.lakes.append(shores := list[Degrees]())
            for member in relation.members:
                if member.type == "w":
                    self._lakes_of.setdefault(member.ref, []).append(shores)

    def add_way(self, way: Any) -> None:
        tags = way.tags
        if "highway" in tags:
            self._add_street(way)
        is_river = tags.get("waterway") in ("river", "canal") or tags.get("natural") == "coastline"
        if not (is_river or _is_water(tags) or way.id in self._lakes_of):
            return
        known = [(node.lat, node.lon) for node in way.nodes if node.location.valid()]
        if len(known) < 2:
            return
        for shores in self._lakes_of.get(way.id, ()):
            shores.append(np.array(known))
        if is_river and "tunnel" not in tags:
            self._scenery.rivers.append(np.array(known))
        elif _is_water(tags) and way.id not in self._lakes_of:
            self._scenery.lakes.append([np.array(known)])

    def _add_street(self, way: Any) -> None:
        """Where an extract lacks one of its nodes, a street is broken."""
        ends = (way.nodes[at].location for at in (0, -1) if len(way.nodes))
        if all(own.valid() and not self._is_near(own.lat, own.lon) for own in ends):
            return
        tags = dict(way.tags)
        use = is_walkable(tags), road_of(tags)
        if not any(use):
            return
        self._streets.append(use)
        begun = len(self._degrees)
        for node in way.nodes:
            if (location := node.location).valid():
                self._ids.append(node.ref)
                self._degrees.extend((location.lat, location.lon))
                self._street.append(len(self._streets) - 1)
            else:
                self._streets.append(use)
        if tags["highway"] in _DRAWN and len(self._degrees) >= begun + 4:
            line = np.array(self._degrees[begun:]).reshape(-1, 2)
            self._scenery.roads.append((_DRAWN[tags["highway"]], line))

    def extract(self) -> Extract:
        _, first, node = np.unique(np.array(self._ids), return_index=True, return_inverse=True)
        position, street = np.array(self._degrees).reshape(-1, 2)[first], np.array(self._street)
        tails = np.flatnonzero((street[1:] == street[:-1]) & (node[1:] != node[:-1]))
        ends, street = np.column_stack([node[tails], node[tails + 1]]), street[tails]
        uses = [(on_foot, *(road or (0, 0, False, False))) for on_foot, road in self._streets]
        on_foot, kind, limit, *directions = np.array(uses, float).reshape(-1, 5)[street].T
        is_open = np.column_stack(directions) > 0
        by_bus, paths = (
            is_open[:, 0] | is_open[:, 1],
            Segments(position, ends, np.ones_like(is_open)),
        )
        roads = Segments(position, ends, is_open).only(by_bus)
        return Extract(
            paths.only(on_foot > 0),
            Roads(roads, kind[by_bus].astype(np.int64), limit[by_bus]),
            self._scenery,
        )
