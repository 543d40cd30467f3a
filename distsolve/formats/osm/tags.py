"""What a way's tags say of who may use it, in which direction, and how fast."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from distsolve.transit.streets.roads import MAIN_ROAD, MOTORWAY, STREET

Tags = Mapping[str, str]

_ROADS = {  # each value of `highway`, with its kind and the km/h where no limit is given
    "motorway": (MOTORWAY, 90),
    "trunk": (MAIN_ROAD, 70),
    "primary": (MAIN_ROAD, 55),
    "secondary": (MAIN_ROAD, 50),
    "tertiary": (MAIN_ROAD, 45),
    "busway": (MAIN_ROAD, 50),
    "bus_guideway": (MAIN_ROAD, 50),
    "unclassified": (STREET, 40),
    "road": (STREET, 30),
    "residential": (STREET, 30),
    "service": (STREET, 15),
    "living_street": (STREET, 10),
}
_FOR_BUSES = "busway", "bus_guideway"
_PATHS = {"footway", "path", "pedestrian", "steps", "track", "cycleway", "bridleway", "platform"}
_PATHS |= {"corridor", "elevator", "crossing"}
_YES = {"yes", "designated", "permissive", "official", "destination", "customers"}
_NO = {"no", "private", "military", "agricultural", "forestry", "delivery", "emergency", "permit"}
_TOO_NARROW = {"parking_aisle", "driveway", "drive-through", "alley", "emergency_access"}
_FASTEST_BUS, _BUS_METRES, _BUS_TONNES = 100, 3.0, 7.5  # km/h, and the least that one needs


class Road(NamedTuple):
    kind: int
    limit: float  # km/h
    forwards: bool
    backwards: bool


def _access(tags: Tags, *keys: str) -> bool | None:
    """What the first of some keys that has an answer says. The narrowest comes first."""
    return next((tags[key] in _YES for key in keys if tags.get(key) in _YES | _NO), None)


def is_walkable(tags: Tags) -> bool:
    """A road with a pavement is, whatever else it is."""
    highway = tags.get("highway", "").removesuffix("_link")
    if highway not in _ROADS and highway not in _PATHS:
        return False
    if (allowed := _access(tags, "foot")) is not None:
        return allowed
    is_fast = highway in ("motorway", *_FOR_BUSES) or tags.get("motorroad") == "yes"
    has_pavement = tags.get("sidewalk") in ("both", "left", "right", "yes")
    return (has_pavement or not is_fast) and _access(tags, "access") is not False


def road_of(tags: Tags) -> Road | None:
    """None if no bus may use it."""
    highway, for_buses = tags.get("highway", ""), _access(tags, "bus", "psv")
    kind, limit = _ROADS.get(highway.removesuffix("_link"), (STREET, 0))
    if for_buses is False or (not limit and not (for_buses and highway in ("pedestrian", "track"))):
        return None
    if not for_buses and highway not in _FOR_BUSES and not _is_open_to_all(tags):
        return None
    usual = min(limit, 40) if highway.endswith("_link") else limit or 10
    limit_given = _number(tags.get("maxspeed", "")) * (
        1.609 if "mph" in tags.get("maxspeed", "") else 1
    )
    speed = min(
        limit_given if limit_given >= 5 else usual, _FASTEST_BUS if kind != STREET else 1.5 * usual
    )
    return Road(kind, speed, *_directions(tags))


def _is_open_to_all(tags: Tags) -> bool:
    is_low = 0 < _number(tags.get("maxheight", "")) < _BUS_METRES and "'" not in tags["maxheight"]
    return not (
        _access(tags, "motor_vehicle", "vehicle", "access") is False
        or tags.get("service") in _TOO_NARROW
        or tags.get("area") == "yes"
        or is_low
        or 0 < _number(tags.get("maxweight", "")) < _BUS_TONNES
    )


def _directions(tags: Tags) -> tuple[bool, bool]:
    is_implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
    keys = "oneway:bus", "oneway:psv", "oneway"
    oneway = next((tags[key] for key in keys if key in tags), "yes" if is_implied else "no")
    lanes = (tags.get(key, "") for key in ("busway", "busway:left", "busway:right"))
    if any(lane.startswith("opposite") for lane in lanes):
        return True, True
    return oneway not in ("-1", "reverse"), oneway not in ("yes", "true", "1")


def _number(text: str) -> float:
    """That with which it begins, or else 0."""
    return float(found[0]) if (found := re.match(r"\d{1,4}(\.\d+)?", text)) else 0.0
