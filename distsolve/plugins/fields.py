"""Making a plug-in from values for its fields, which may be text from `--set` or from a study."""

import builtins
import inspect
import json
import sys
import typing
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import Field
from enum import Enum
from pathlib import Path
from types import UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin

import numpy as np

from distsolve.core.errors import InputError, unknown
from distsolve.core.options import construct, converted, with_fields

T = TypeVar("T")

_NONE = type(None)


def build_plugin(plugin: type[T], values: Mapping[str, Any], what: str) -> T:
    """Each value is converted to its field's type. `what` is the word for a field in messages."""
    given = {}
    for declared, value in with_fields(plugin, values, what):
        name, types = declared.name, _types_of(plugin, declared)
        if declared.init and (value is not None or _NONE in types):
            given[name] = _as_one_of(types, value, f"{what} {name}", declared.metadata)
    return construct(plugin, given, what)


class _Names(dict[str, Any]):
    """A module's names. One that it imports only for type checkers stands for any type."""

    def __missing__(self, name: str) -> Any:
        return getattr(builtins, name, getattr(typing, name, Any))


def _types_of(plugin: type, declared: Field[Any]) -> tuple[Any, ...]:
    """The types that a field takes. Its annotation is text if its module postpones them."""
    hint: Any = declared.type
    owner = next(e for e in plugin.__mro__ if declared.name in inspect.get_annotations(e))
    names = _Names(getattr(sys.modules.get(owner.__module__), "__dict__", {}))
    try:
        while isinstance(hint, str):
            hint = eval(hint, {}, names)
    except Exception:
        hint = Any
    return _members(hint)


def _members(hint: Any) -> tuple[Any, ...]:
    if get_origin(hint) is typing.Annotated:
        return _members(get_args(hint)[0])
    return get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)


def _as_one_of(types: Sequence[Any], value: Any, label: str, limits: Mapping[str, Any]) -> Any:
    is_text = isinstance(value, str)
    says_none = is_text and value.lower() in ("none", "null") and str not in types
    if _NONE in types and (value is None or says_none):
        return None
    *others, last = sorted((each for each in types if each is not _NONE), key=_loosest_last) or [
        Any
    ]
    if others and not is_text:
        return value
    for each in others:
        with suppress(InputError):
            return _as(each, value, label, limits)
    return _as(last, value, label, limits)


def _loosest_last(hint: Any) -> int:
    return {int: 0, float: 1, str: 3, Any: 4}.get(hint, 2)


def _as(hint: Any, value: Any, label: str, limits: Mapping[str, Any]) -> Any:
    origin, arguments = get_origin(hint) or hint, get_args(hint)
    origin = get_origin(getattr(origin, "__value__", None)) or origin  # NumPy's NDArray is an alias
    if origin is Literal:
        return _chosen({str(each): each for each in arguments}, value, label)
    if isinstance(origin, type) and issubclass(origin, Enum) and not isinstance(value, origin):
        return _chosen(
            {str(each.value): each for each in origin} | origin.__members__, value, label
        )
    if origin is np.ndarray:
        return _array(value, label)
    if origin is Path and isinstance(value, str):
        return Path(value)
    if origin in (dict, Mapping) and isinstance(value, str):
        return _parsed(value, dict, label)
    if origin in (list, tuple, Sequence) and isinstance(value, str | list):
        items = _items(value, label) if isinstance(value, str) else value
        if len(set(arguments) - {...}) == 1:
            members = _members(arguments[0])
            items = [_as_one_of(members, e, label, {}) if isinstance(e, str) else e for e in items]
        return tuple(items) if origin is tuple else items
    return converted(value, origin, label, limits)


def _chosen(choices: Mapping[str, Any], value: Any, label: str) -> Any:
    for text, choice in sorted(choices.items(), key=lambda each: each[0] != str(value)):
        if text.lower() == str(value).lower():
            return choice
    raise unknown(f"value of {label}", str(value), choices)


def _items(text: str, label: str) -> list[Any]:
    """A list is written as in JSON, with or without its brackets. Bare words are text."""
    if text.lstrip().startswith("["):
        return _parsed(text, list, label)
    try:
        return list(json.loads(f"[{text}]"))
    except (ValueError, RecursionError):
        return [each.strip() for each in text.split(",")]


def _parsed(text: str, wanted: type[T], label: str) -> T:
    with suppress(ValueError, RecursionError):
        if isinstance(value := json.loads(text), wanted):
            return value
    raise InputError(f'{label} must be a {wanted.__name__}, written as in JSON, not "{text}".')


def _array(value: Any, label: str) -> Any:
    if not isinstance(value, str | Path):
        return np.array(value) if isinstance(value, list) else value
    try:
        if str(value).endswith(".npy"):
            return np.load(value, allow_pickle=False)
        return np.array(json.loads(f"[{value}]" if str(value)[:1] != "[" else str(value)))
    except (OSError, ValueError, EOFError, RecursionError) as error:
        raise InputError(
            f'{label} must be a list of numbers or a .npy file, and "{value}" can\'t be read as '
            f"one: {error}"
        ) from None
