"""Users' values, such as a plug-in's fields and a method's state, in the forms that we write down.

`plain` and `described` give JSON for people and other programs. `to_arrays` and `from_arrays` give
the very same value back, and use no pickle.
"""

import hashlib
import json
import math
import numbers
from collections import Counter, defaultdict, deque
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from distsolve.core.errors import InputError

_TAGGED = "value"
_COLLECTIONS: dict[str, Any] = {each.__name__: each for each in (tuple, set, frozenset)}
_FACTORIES = {each.__name__: each for each in (int, float, list, set, dict)}


def plain(value: Any) -> Any:
    """The value with Python's numbers and lists in place of NumPy's, and no NaN or infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {plain(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(plain, value))
    if isinstance(value, numbers.Number) and not isinstance(value, int):
        return number if math.isfinite(number := float(value)) else None  # type: ignore[arg-type]
    return value


def as_json(solution: Any) -> str:
    try:
        return json.dumps(solution, default=_as_list)
    except TypeError:  # a dictionary may have NumPy's numbers as its keys
        return json.dumps(plain(solution), default=_as_list)


def _as_list(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"a solution must be what JSON can hold, and a {type(value).__name__} isn't")


def array_hash(array: np.ndarray[Any, Any]) -> str:
    if array.dtype.hasobject:
        raise TypeError("an array must hold numbers or text, and not objects")
    digest = hashlib.sha256(f"{array.dtype}{array.shape}".encode())
    digest.update(array.tobytes())
    return digest.hexdigest()


def described(value: Any) -> Any:
    """The value for a manifest or a table. An array becomes a short text that tells it apart."""
    if isinstance(value, np.ndarray):
        return f"{'x'.join(map(str, value.shape))} {value.dtype} array {array_hash(value)[:12]}"
    if isinstance(value, np.generic | Enum):
        return described(value.value if isinstance(value, Enum) else value.tolist())
    if is_dataclass(value) and not isinstance(value, type):
        return described({each.name: getattr(value, each.name) for each in fields(value)})
    if isinstance(value, Mapping):
        return {_as_key(described(key)): described(each) for key, each in value.items()}
    if isinstance(value, list | tuple | deque):
        return list(map(described, value))
    if isinstance(value, set | frozenset):
        return sorted(map(described, value), key=repr)
    if isinstance(value, PurePath) or (isinstance(value, float) and not math.isfinite(value)):
        return str(value)
    if value is None or isinstance(value, str | int | float):
        return value
    raise _cannot_store(value)


def described_fields(plugin: Any) -> dict[str, Any]:
    """Raises InputError if a field that the plug-in is made from can't be stored."""
    found = {}
    for each in fields(plugin) if is_dataclass(plugin) else ():
        try:
            if each.init or each.compare:
                found[each.name] = described(getattr(plugin, each.name, None))
        except TypeError as error:
            if each.init:
                raise InputError(
                    f"the field {each.name} of {type(plugin).__name__}: {error}."
                ) from None
    return found


def _as_key(key: Any) -> Any:
    return json.dumps(key) if isinstance(key, list) else key


def _cannot_store(value: Any) -> TypeError:
    return TypeError(
        f"a {type(value).__name__} can't be stored. Use numbers, text, NumPy arrays, and lists, "
        "tuples, sets, dictionaries or dataclasses of those"
    )


def to_arrays(value: Any) -> dict[str, Any]:
    """A copy of the value, as arrays for `np.savez`."""
    arrays: dict[str, Any] = {}

    def tagged(each: Any) -> Any:
        if isinstance(each, np.ndarray | np.generic) and not each.dtype.hasobject:
            arrays[name := f"array{len(arrays)}"] = np.array(each)
            return {"array" if isinstance(each, np.ndarray) else "scalar": name}
        if (arguments := _arguments_of(each)) is not None:
            return {"object": [type(each).__name__, tagged(arguments)]}
        if isinstance(each, Mapping):
            pairs = [[tagged(key), tagged(item)] for key, item in each.items()]
            factory: Any = each.default_factory if isinstance(each, defaultdict) else None
            if factory in _FACTORIES.values():
                return {"defaultdict": [factory.__name__, pairs]}
            return {"Counter" if isinstance(each, Counter) else "dict": pairs}
        if isinstance(each, deque):
            return {"deque": [list(map(tagged, each)), each.maxlen]}
        for name, collection in _COLLECTIONS.items():
            if isinstance(each, collection):
                return {name: list(map(tagged, each))}
        if isinstance(each, list):
            return list(map(tagged, each))
        if isinstance(each, PurePath):
            return {"path": str(each)}
        if each is None or isinstance(each, str | int | float):
            return each
        raise _cannot_store(each)

    text = json.dumps(tagged(value))
    return arrays | {_TAGGED: np.frombuffer(text.encode(), np.uint8)}


def _arguments_of(value: Any) -> dict[str, Any] | None:
    """The keywords that make a dataclass, a named tuple or the member of an enumeration again."""
    if isinstance(value, Enum):
        return {"value": value.value}
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return dict(value._asdict())
    return given_fields(value) if is_dataclass(value) and not isinstance(value, type) else None


def given_fields(instance: Any) -> dict[str, Any]:
    """The fields that a dataclass's constructor takes."""
    declared = fields(instance) if is_dataclass(instance) else ()
    return {each.name: getattr(instance, each.name) for each in declared if each.init}


def from_arrays(arrays: Mapping[str, Any], classes: Mapping[str, Any]) -> Any:
    """`classes` has the names of the module in which any classes of the user's are found."""

    def value_of(each: Any) -> Any:
        if not isinstance(each, dict):
            return list(map(value_of, each)) if isinstance(each, list) else each
        ((tag, content),) = each.items()
        if tag in ("array", "scalar"):
            return np.array(arrays[content]) if tag == "array" else arrays[content][()]
        if tag == "object":
            if not isinstance(made := classes.get(content[0]), type):
                raise TypeError(f"{content[0]} must be defined or imported at the top of the file")
            return made(**value_of(content[1]))
        if tag == "defaultdict":
            return defaultdict(_FACTORIES[content[0]], value_of(content[1]))
        if tag in ("dict", "Counter"):
            return (dict if tag == "dict" else Counter)(dict(value_of(content)))
        if tag == "deque":
            return deque(*value_of(content))
        return Path(content) if tag == "path" else _COLLECTIONS[tag](value_of(content))

    return value_of(json.loads(arrays[_TAGGED].tobytes()))
