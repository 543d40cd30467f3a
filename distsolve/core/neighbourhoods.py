"""Neighbourhoods by name, and the user's choice among a method's."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from distsolve.core.errors import InputError, unknown
from distsolve.core.options import converted, option

Choice = str | Sequence[str] | Mapping[str, float] | None
"""Names, each with or without a weight, as in "detour,reroute:2". "no-detour" leaves one out."""

Tallies = dict[str, dict[str, float]]
"""For each neighbourhood that was in use, its `tried`, `accepted` and `gain`."""


ANY = -1
"""In place of a neighbourhood's number: one of those in use, drawn by weight."""

_WITHOUT = "no-"


def neighbourhoods_option(use: str, usual: Iterable[str]) -> Any:
    """Declare a method's parameter `neighbourhoods`. `use` says what order and weights do there."""
    return option(
        None,
        f"Which to use, as NAME,NAME:WEIGHT, or which to leave out, as no-NAME. {use} "
        f"Default: {', '.join(usual)}.",
    )


def chosen_neighbourhoods(choice: Choice, usual: Mapping[str, float]) -> dict[str, float]:
    """The weight of each neighbourhood to use, in order. `usual` has all that there are."""
    named: dict[str, float] = {}
    left_out = set()
    for written, weight in _entries(choice):
        name = written.removeprefix(_WITHOUT)
        if name not in usual:
            raise unknown("neighbourhood", name, usual)
        if name in named or name in left_out:
            raise InputError(f'the parameter neighbourhoods has "{name}" twice. Give it once.')
        if name != written:
            left_out.add(name)
        elif weight is None:
            named[name] = usual[name]
        else:
            named[name] = converted(weight, float, f"the weight of {name}", {"least": 0})
    if named and left_out:
        raise InputError(
            "the parameter neighbourhoods names some to use and some to leave out. Give only one "
            "of those lists."
        )
    chosen = {
        name: weight for name, weight in (named or usual).items() if weight and name not in left_out
    }
    if not chosen:
        raise InputError(
            f"the parameter neighbourhoods leaves none to use. Name one of {', '.join(usual)}."
        )
    return chosen


def _entries(choice: Choice) -> list[tuple[str, object]]:
    """Each name as it was written, with its weight or None."""
    if choice is None or isinstance(choice, Mapping):
        return [(_plain(name), weight) for name, weight in (choice or {}).items()]
    items = choice if isinstance(choice, list | tuple) else str(choice).split(",")
    parts = (str(item).partition(":") for item in items if str(item).strip())
    return [(_plain(name), weight.strip() if colon else None) for name, colon, weight in parts]


def _plain(name: object) -> str:
    return str(name).strip().lower().replace("_", "-")
