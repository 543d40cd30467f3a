"""Declaring options, and checking the values that users give them.

An option is a field of a frozen dataclass, made by `option`. Such a dataclass is called a group.
The command's flag, its help text, the key in a study file and the check of its range all come from
that one declaration. A group's `heading` is the one under which `--help` lists it.
"""

import math
import numbers
from collections.abc import Collection, Iterator, Mapping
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
    choices: Collection[str] = (),
    metavar: str | None = None,
) -> Any:
    """Declare a field of a group of options: its default, its help text and its range.

    `choices` is for names that aren't known until run time. Otherwise give the field a `Literal`
    type. `metavar` stands for the value in `--help`.
    """
    limits = {"least": least, "above": above, "most": most, "choices": choices}
    return field(default=default, metadata=limits | {"help": text, "metavar": metavar})


def flag_of(declared: Field[Any]) -> str:
    """The option's name on the command line."""
    return "--" + declared.name.replace("_", "-")


def first_given(group: type, options: object, besides: Collection[str] = ()) -> str | None:
    """The flag of the first option of a group that doesn't have its default, if there is one."""
    for each in fields(group):
        value = getattr(options, each.name)
        is_given = value is not None and (each.default is None or value != each.default)
        if is_given and each.name not in besides:
            return flag_of(each)
    return None


def choices_of(declared: Field[Any]) -> tuple[str, ...]:
    """The names that an option takes, if it takes only some."""
    first = types_of(declared)[0]
    return (
        get_args(first)
        if get_origin(first) is Literal
        else tuple(declared.metadata.get("choices", ()))
    )


def types_of(declared: Field[Any]) -> tuple[Any, ...]:
    """The types that an option takes, None aside."""
    union = get_origin(declared.type) in (Union, UnionType)
    types = get_args(declared.type) if union else (declared.type,)
    return tuple(value_type for value_type in types if value_type is not type(None))


def build(group: type[T], values: Mapping[str, Any], what: str = "option") -> T:
    """Make a group of options from names and values, which may still be text.

    Options of one plain type are converted and checked here; the others are left to their owner.
    """
    checked = {}
    for declared, value in with_fields(group, values, what):
        if value is not None:
            label = flag_of(declared) if what == "option" else f"{what} {declared.name}"
            checked[declared.name] = _checked(declared, value, label)
    return construct(group, checked, what)


def with_fields(
    group: type, values: Mapping[str, Any], what: str
) -> Iterator[tuple[Field[Any], Any]]:
    """Each value with the field that it is for. `what` is the word for a field in messages."""
    declared = {each.name: each for each in fields(group)}
    for written, value in values.items():
        if (name := written.replace("-", "_")) not in declared:
            raise unknown(what, written, declared)
        yield declared[name], value


def construct(group: type[T], values: Mapping[str, Any], what: str) -> T:
    """Call a dataclass's constructor. Raises InputError if it needs a value that is missing."""
    for each in fields(group):  # type: ignore[arg-type]
        has_default = each.default is not MISSING or each.default_factory is not MISSING
        if each.init and each.name not in values and not has_default:
            raise InputError(f"{what} {each.name} has no default. Give it a value.")
    return group(**values)


def split(group: type, values: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Divide some values into those that belong to a group, and the others. None is left out."""
    names = {each.name for each in fields(group)}
    given = {name.replace("-", "_"): value for name, value in values.items() if value is not None}
    inside = {name: value for name, value in given.items() if name in names}
    return inside, {name: value for name, value in given.items() if name not in names}


def _checked(declared: Field[Any], value: Any, label: str) -> Any:
    value_type, *others = types_of(declared)
    if others:
        return value
    if choices := {choice.lower(): choice for choice in choices_of(declared)}:
        if str(value).lower() not in choices:
            raise unknown(f"value of {label}", str(value), choices.values())
        return choices[str(value).lower()]
    return converted(value, value_type, label, declared.metadata)


def converted(value: Any, value_type: Any, label: str, limits: Mapping[str, Any]) -> Any:
    """A truth or a number, from what may be text. A value of any other type is left as it is.

    A share may be written as a percentage.
    """
    if value_type is bool:
        if str(value).lower() not in _TRUTHS:
            raise InputError(f'{label} must be true or false, not "{value}".')
        return _TRUTHS[str(value).lower()]
    if value_type is float and limits.get("most") == 1 and str(value).endswith("%"):
        value = _number(value[:-1], float, label) / 100
    if value_type in (int, float):
        return _in_range(_number(value, value_type, label), limits, label)
    return value


def _number(value: Any, value_type: type, label: str) -> float:
    try:
        plain = isinstance(value, str | numbers.Real) and not isinstance(value, bool)
        number = float(value) if plain else math.nan
    except (ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number) or (value_type is int and not number.is_integer()):
        wanted = "a whole number" if value_type is int else "a finite number"
        raise InputError(f'{label} must be {wanted}, not "{value}".')
    is_exact = isinstance(value, numbers.Integral) or str(value).isdecimal()  # floats round these
    return (int(value) if is_exact else int(number)) if value_type is int else number


def _in_range(number: float, limits: Mapping[str, Any], label: str) -> float:
    if limits.get("least") is not None and number < limits["least"]:
        raise InputError(f"{label} must be at least {limits['least']:,}, not {number:,}.")
    if limits.get("above") is not None and number <= limits["above"]:
        raise InputError(f"{label} must be more than {limits['above']:,}, not {number:,}.")
    if limits.get("most") is not None and number > limits["most"]:
        raise InputError(f"{label} must be at most {limits['most']:,}, not {number:,}.")
    return number
