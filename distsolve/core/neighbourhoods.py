"""Neighbourhoods by name: the user's choice among a method's, and the count of what each did."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import InputError, unknown
from distsolve.core.options import converted, option

Choice = str | Sequence[str] | Mapping[str, float] | None
"""Names, each with or without a weight, as in "detour,reroute:2". "no-detour" leaves one out."""

Tallies = dict[str, dict[str, float]]
"""For each neighbourhood that was in use, its `tried`, `accepted` and `gain`."""

TRIED, ACCEPTED, GAIN = range(3)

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


def new_tally(neighbourhoods: int) -> NDArray[np.float64]:
    """A row for each neighbourhood, with the columns TRIED, ACCEPTED and GAIN.

    The gain is the sum of the improvements that its accepted moves made. An accepted move that made
    things worse adds nothing to it.
    """
    return np.zeros((neighbourhoods, 3))


def named_tallies(
    tally: NDArray[np.float64], rows: Sequence[str], used: Iterable[str], unit: float = 1.0
) -> Tallies:
    """A tally as a record has it. A gain of 1 in the tally is `unit` of the objective."""
    by_name = dict(zip(rows, tally.tolist(), strict=True))
    return {
        name: {
            "tried": int(by_name[name][TRIED]),
            "accepted": int(by_name[name][ACCEPTED]),
            "gain": by_name[name][GAIN] * unit,
        }
        for name in used
    }
