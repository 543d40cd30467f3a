"""The best objectives known for instances, and the gaps of results to them."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError
from distsolve.core.options import converted
from distsolve.results.summary import Summary

KnownValues = float | str | os.PathLike[str] | Mapping[str, float] | None


class BestKnown:
    """What the user gave: one value, or a mapping or a table with one for each name."""

    def __init__(self, given: KnownValues) -> None:
        self.for_all: float | None = None
        self.by_name: dict[str, float] = {}
        self.notes: list[str] = []  # on what was assumed in reading a table
        if isinstance(given, Mapping):
            self.by_name = {
                str(name): _number(each, f"--best-known for {name}") for name, each in given.items()
            }
        elif isinstance(given, str | os.PathLike) and not _is_number(str(given)):
            self.by_name = _read(Path(given), self.notes)
        elif given is not None:
            self.for_all = _number(given, "--best-known")

    def of(self, *names: str) -> float | None:
        """The value for the first of some names that has one."""
        return next((self.by_name[each] for each in names if each in self.by_name), self.for_all)


def _number(value: Any, label: str) -> float:
    return float(converted(value, float, label, {}))


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False


def _read(path: Path, notes: list[str]) -> dict[str, float]:
    """An instance whose value is blank has none."""
    from distsolve.formats.options import TextOptions  # these are slow to import
    from distsolve.formats.tabular.columns import Column
    from distsolve.formats.tabular.given import given_table

    if not os.path.exists(path):
        raise InputError(f'--best-known must be a number or a file, and "{path}" is neither.')
    columns = Column("instance", "case name"), Column("value", "best_known bks best objective")
    table = given_table(path, "best_known", columns, TextOptions(), notes)
    table.require("instance", table.look_up("instance", {"": 0}) != 0, "a name")
    numbers, values = table.numbers("value", signed=True, blanks=True).tolist(), dict[str, float]()
    for row, (name, value) in enumerate(zip(table.texts("instance"), numbers, strict=True)):
        if not math.isnan(value) and values.setdefault(name, value) != value:
            raise InputError(f'{table.location(row)}: "{name}" is listed twice. Keep one value.')
    if not values:
        raise InputError(f"{path} lists no value. Add a row, or leave out --best-known.")
    return values


def gap(objective: float | None, known: float | None, maximise: bool) -> float | None:
    """The percent by which an objective is worse than the best known. A record's is negative."""
    if objective is None or not known:
        return None
    return 100 * (known - objective if maximise else objective - known) / abs(known)


def gaps(summary: Summary, known: float | None, maximise: bool) -> dict[str, float | None]:
    names = "best", "median", "mean"
    return {f"{name}_gap": gap(getattr(summary, name), known, maximise) for name in names}
