"""Plain text for a terminal or a pipe. Nothing in it is ever taken for markup."""

import importlib
import json
import re
import sys
from collections.abc import Sequence
from typing import Any

from distsolve.report.table import Table

_DECIMALS = {"att": 4, "d0": 2, "d1": 2, "d2": 2, "dun": 2, "gap": 2} | dict.fromkeys(
    ("minutes", "waiting", "riding", "transfers"), 4
)


def view_of(kind: str) -> Any:
    """The module that shows a kind of problem: its OBJECTIVE, COLUMNS, `describe` and `details`."""
    return importlib.import_module(f"distsolve.cli.{kind}_view")


def printable(text: str) -> str:
    """A name from a file may hold control codes, which a terminal would obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda found: f"\\x{ord(found[0]):02x}", text)


def say(*lines: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(printable("\n".join(lines)).encode(encoding, "backslashreplace").decode(encoding))


def print_json(document: Any) -> None:
    print(json.dumps(document, allow_nan=False))


def figure(value: float | None, name: str = "") -> str:
    """A number with the decimals usual for the metric of that name; otherwise up to four."""
    if value is None:
        return "-"
    if name in _DECIMALS:
        return f"{value:.{_DECIMALS[name]}f}"
    return f"{value:.4f}".rstrip("0").rstrip(".")


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def table(header: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> list[str]:
    """Aligned lines: the first `left` columns to the left, and the others to the right."""
    return Table(header, rows, left).text()
