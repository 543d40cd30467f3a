"""What a run folder keeps of a `ServiceInstance`: its arrays, and all else as JSON."""

import hashlib
import json
import zipfile
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from distsolve.core.errors import InputError
from distsolve.formats.text_files import parse_json, read_text
from distsolve.kernels.arrays import Array
from distsolve.problems.service import instance as types
from distsolve.problems.service.instance import ServiceInstance
from distsolve.transit.assignment.behaviour import Behaviour
from distsolve.transit.network.network import Network
from distsolve.transit.network.zones import Walks, Zones
from distsolve.transit.routing.system import Weights
from distsolve.transit.schedule.day_parts import DayPart
from distsolve.transit.schedule.schedule import Route, Schedule
from distsolve.transit.schedule.stops import Stops
from distsolve.transit.schedule.transfers import Rule
from distsolve.transit.schedule.trips import Trip
from distsolve.transit.streets.deadheads import DrivingTimes
from distsolve.transit.vehicles.buses import Resources

_FACTS, _ARRAYS = "service.json", "service.npz"

_RECORDS: list[Any] = [Behaviour, DayPart, DrivingTimes, Resources, Route, Rule, Walks, Weights]
_RECORDS += [types.DayLimit, types.Drawing, types.LineLimits, types.Need, types.Operation]
_RECORDS += [types.Policies, types.Pulse, types.ScheduledLine, types.Terms]

# The only types that are made in reading, each with the fields that the search depends on.
_FIELDS: dict[Any, list[str]] = {record: list(record._fields) for record in _RECORDS} | {
    kind: names.split()
    for kind, names in {
        ServiceInstance: " ".join(field.name for field in fields(ServiceInstance)),
        Network: "name stops terminal position links minutes origins demand names estimated zones",
        Zones: "ids origins demand access transfers position speed",
        Schedule: "name stops routes trips rules",
        Stops: "file ids names position station",
        Trip: "id route stops arrives departs pickup drop_off row is_run is_overnight",
    }.items()
}
_FROM_A_MAP = {Network: ["driving"], Zones: ["on_foot"]}  # these are stored only if they are there
_BY_NAME = {kind.__name__: kind for kind in _FIELDS}


def _encoded(value: Any, arrays: dict[str, Array] | None) -> Any:
    """A tuple becomes a list. Any other container says what it is, by its one key."""
    if type(value) in _FIELDS:
        inner = None if isinstance(value, Trip) else arrays  # its arrays are many, and small
        more = [own for own in _FROM_A_MAP.get(type(value), ()) if getattr(value, own) is not None]
        own = {name: _encoded(getattr(value, name), inner) for name in _FIELDS[type(value)] + more}
        return {type(value).__name__: own}
    if isinstance(value, np.ndarray):
        if arrays is None:
            return {"times": value.tolist()}
        arrays[name := f"a{len(arrays)}"] = value
        return {"array": name}
    if isinstance(value, bytes):
        return {"bytes": value.hex()}
    if isinstance(value, dict):
        return {"dict": {key: _encoded(item, arrays) for key, item in value.items()}}
    if isinstance(value, tuple | list):
        items = [_encoded(item, arrays) for item in value]
        return items if isinstance(value, tuple) else {"list": items}
    return value.item() if isinstance(value, np.generic) else value


def _decoded(value: Any, arrays: dict[str, Array]) -> Any:
    if isinstance(value, list):
        return tuple(_decoded(item, arrays) for item in value)
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    match kind:
        case "array":
            return arrays[content]
        case "times":
            return np.array(content)
        case "bytes":
            return bytes.fromhex(content)
        case "list":
            return list(_decoded(content, arrays))
    own = {name: _decoded(item, arrays) for name, item in content.items()}
    return own if kind == "dict" else _BY_NAME[kind](**own)


def hash_of(instance: ServiceInstance) -> str:
    arrays: dict[str, Array] = {}
    digest = hashlib.sha256(json.dumps(_encoded(instance, arrays)).encode())
    for array in arrays.values():
        digest.update(np.ascontiguousarray(array).reshape(-1).data)
    return digest.hexdigest()


def store_instance(instance: ServiceInstance, folder: Path) -> None:
    arrays: dict[str, Array] = {}
    (folder / _FACTS).write_text(json.dumps(_encoded(instance, arrays)) + "\n", encoding="utf-8")
    with zipfile.ZipFile(folder / _ARRAYS, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped:
        for name, array in arrays.items():
            with zipped.open(f"{name}.npy", "w", force_zip64=True) as file:
                np.save(file, array, allow_pickle=False)


def stored_instance(folder: Path) -> ServiceInstance:
    facts = parse_json(read_text(folder / _FACTS), str(folder / _FACTS))
    try:
        with np.load(folder / _ARRAYS, allow_pickle=False) as stored:
            if isinstance(instance := _decoded(facts, dict(stored)), ServiceInstance):
                return instance
    except (
        OSError,
        EOFError,
        LookupError,
        AttributeError,
        TypeError,
        ValueError,
        zipfile.BadZipFile,
    ):
        pass
    raise InputError(f"{folder} has a damaged {_FACTS} or {_ARRAYS}. Restore it from a copy.")
