"""`Scaling`, which holds what a scalability study measured."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from distsolve.display.numbers import format_metric
from distsolve.display.text_table import aligned_lines


class Scaling:
    """How some methods scale. Get one from `scale`, and print it to see its table.

    Attributes
    ----------
    table
        A pandas DataFrame with a row for each method at each number of workers, or at each size.
    exponents
        Over sizes, for each method and each figure, the k in size**k that fits it best.
    folder
        Where its runs, its table and its plots are, as a `Path`.
    """

    def __init__(self, folder: Path, table: pd.DataFrame, notes: Sequence[str]) -> None:
        self.folder, self.table, self._notes = folder, table, list(notes)
        methods = table.groupby("method", sort=False) if "size" in table else ()
        self.exponents = {method: exponents(rows) for method, rows in methods}

    def to_dict(self) -> dict[str, Any]:
        """Return the document that `distsolve scale --json` prints."""
        return {
            "folder": str(self.folder),
            "rows": json.loads(self.table.to_json(orient="records")),
            "exponents": next(iter(self.exponents.values()), {}),  # of the first method
            "exponents_by_method": self.exponents,
            "notes": self._notes,
        }

    def __repr__(self) -> str:
        columns, rows = [name for name in self.table if name != "method"], []
        for method, own in self.table.groupby("method", sort=False):
            rows += [[method, *map(_short, row)] for row in own[columns].itertuples(index=False)]
            if fitted := self.exponents.get(method):
                rows.append(
                    [method, "exponent", *(format_metric(fitted.get(e), 2) for e in columns[1:])]
                )
        header = ["method", *(name.replace("_", " ") for name in columns)]
        return "\n".join(aligned_lines(header, rows))


def _short(value: float | None) -> str:
    if value is None or np.isnan(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def exponents(table: pd.DataFrame) -> dict[str, float | None]:
    """The k in size**k that fits each figure best, by least squares on logarithms."""
    fitted: dict[str, float | None] = {}
    for name in ("candidates_a_second", "seconds_to_target", "peak_megabytes"):
        known = table[table[name] > 0]
        fitted[name] = (
            float(np.polyfit(np.log(known["size"]), np.log(known[name]), 1)[0])
            if len(known) > 1
            else None
        )
    return fitted
