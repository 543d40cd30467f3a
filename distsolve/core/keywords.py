"""The keywords of public functions, which are the commands' options under the same names.

Each option is declared in a group (see `options`), and again in the signature of the function that
takes it, so that editors and mypy see it. tests/test_public_api.py holds the two together.
"""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, ParamSpec, TypeVar

from distsolve.core.errors import unknown

P = ParamSpec("P")
R = TypeVar("R")


def checks_keywords(function: Callable[P, R]) -> Callable[P, R]:
    """Make a mistyped keyword an InputError that suggests the right one, and not a TypeError.

    Hyphens count as underscores, so options that were read from a file can be passed as they are.
    """
    names = [name for name in inspect.signature(function).parameters if name != "self"]

    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> R:
        known = {}
        for given, value in keywords.items():
            if (name := given.replace("-", "_")) in names:
                known[name] = value
            elif value is not None:
                raise unknown("option", given, names)
        return function(*arguments, **known)

    return checked


def options_among(arguments: Mapping[str, Any], *groups: type) -> dict[str, Any]:
    """Pick the groups' options out of a function's `locals()`, less those that are None."""
    names = (each.name for group in groups for each in fields(group))
    return {name: arguments[name] for name in names if arguments[name] is not None}
