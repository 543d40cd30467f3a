"""Options as typed dataclass fields, from which flags, keywords and checks all come."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import MISSING, Field, field, fields
from types import UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin

from distsolve.core.errors import InputError, unknown

T = TypeVar("T")

_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def option(
    default: Any,
    text: str,
    *,
    least: float | None = None,
    above: float | None = None,
    most: float | None = None,
    metavar: str | None = None,
    flag: str | None = None,
) -> Any:
    """Declare an option: its default, its help text and its range."""
    about = {"help": text, "least": least, "above": above, "most": most, "metavar": metavar}
    return field(default=default, metadata=about | {"flag": flag})


def flag_of(declared: Field[Any]) -> str:
    """The option's name on the command line."""
    return str(declared.metadata["flag"] or "--" + declared.name.replace("_", "-"))


def kinds_of(declared: Field[Any]) -> tuple[Any, ...]:
    """The types that an option takes, None aside."""
    if isinstance(declared.type, str):  # a user's module that postpones its annotations
        return ({"int": int, "float": float, "bool": bool}.get(declared.type, object),)
    union = get_origin(declared.type) in (Union, UnionType)
    kinds = get_args(declared.type) if union else (declared.type,)
    return tuple(kind for kind in kinds if kind is not type(None))


def build(group: type[T], values: Mapping[str, Any], what: str = "option") -> T:
    """Make a group of options from names and values, which may still be text.

    Options of one plain type are converted and checked here; the others are left to their owner.
    """
    declared = {each.name: each for each in fields(group)}  # type: ignore[arg-type]
    checked = {}
    for given, value in values.items():
        name = given.replace("-", "_")
        if name not in declared:
            raise unknown(what, given, declared)
        if value is not None:
            label = flag_of(declared[name]) if what == "option" else f"{what} {name}"
            checked[name] = _checked(declared[name], value, label)
    for name, each in declared.items():
        if name not in checked and each.default is MISSING and each.default_factory is MISSING:
            raise InputError(f"{what} {name} has no default. Give it a value.")
    return group(**checked)


def split(group: type, values: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The values that belong to a group, and the others. None stands for "not given"."""
    names = {each.name for each in fields(group)}
    given = {name.replace("-", "_"): value for name, value in values.items() if value is not None}
    inside = {name: value for name, value in given.items() if name in names}
    return inside, {name: value for name, value in given.items() if name not in names}


def _checked(declared: Field[Any], value: Any, label: str) -> Any:
    kind, *others = kinds_of(declared)
    if others:
        return value
    if get_origin(kind) is Literal:
        choices = {choice.lower(): choice for choice in get_args(kind)}
        if str(value).lower() not in choices:
            raise unknown(f"value of {label}", str(value), get_args(kind))
        return choices[str(value).lower()]
    if kind is bool:
        if str(value).lower() not in _TRUTHS:
            raise InputError(f'{label} must be true or false, not "{value}".')
        return _TRUTHS[str(value).lower()]
    if kind in (int, float):
        return _in_range(_number(value, kind, label), declared.metadata, label)
    return value


def _number(value: Any, kind: type, label: str) -> float:
    try:
        plain = isinstance(value, str | numbers.Real) and not isinstance(value, bool)
        number = float(value) if plain else math.nan
    except (ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number) or (kind is int and not number.is_integer()):
        wanted = "a whole number" if kind is int else "a finite number"
        raise InputError(f'{label} must be {wanted}, not "{value}".')
    return int(number) if kind is int else number


def _in_range(number: float, limits: Mapping[str, Any], label: str) -> float:
    if limits.get("least") is not None and number < limits["least"]:
        raise InputError(f"{label} must be at least {limits['least']:,}, not {number:,}.")
    if limits.get("above") is not None and number <= limits["above"]:
        raise InputError(f"{label} must be more than {limits['above']:,}, not {number:,}.")
    if limits.get("most") is not None and number > limits["most"]:
        raise InputError(f"{label} must be at most {limits['most']:,}, not {number:,}.")
    return number
