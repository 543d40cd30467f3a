"""Refusing a matrix that is past the size limit, from a look at its lines, before it is parsed."""

import os
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

from distsolve.core.errors import InputError
from distsolve.transit.network.network import MOST_CELLS, MOST_STOPS, check_size

_MARGIN = 3  # rows or columns that may be ids or totals
_OPENING = 20  # lines, of which the last is surely past any title


def lines_of(text: str) -> Iterator[str]:
    return (found[0] for found in re.finditer(".+", text))


def refuse_large_demand(given: object) -> None:
    """Look at a file of demand first, so that no time is wasted on reading the links.

    This sees only plain files. So `parse_matrix` looks again, at the text of any kind of sheet.
    """
    if not isinstance(given, str | os.PathLike) or not os.path.isfile(given):
        return
    path = Path(given)
    if path.stat().st_size > MOST_CELLS and path.suffix.lower() in (".csv", ".txt", ".tsv", ".dat"):
        with path.open(encoding="latin-1") as file:
            refuse_large_matrix(filter(str.strip, file), str(given), is_demand=True)


def refuse_large_matrix(lines: Iterable[str], name: str, *, is_demand: bool) -> None:
    """What passes here is checked exactly once it has been read."""
    lines = iter(lines)
    opening = list(islice(lines, _OPENING))
    if len(opening) < _OPENING:
        return
    separator = next((each for each in ";\t|" if opening[-1].count(each) > _MARGIN), None)
    if separator is None and opening[-1].count(",") >= len(opening[-1].split()) - 1:
        separator = ","
    width = len(opening[-1].strip().split(separator))
    size = width - _MARGIN
    if size <= MOST_STOPS and (not is_demand or size * size <= MOST_CELLS):
        return
    mark = re.escape(separator or " ")
    # After its id, such a row has two values above 0. So one isn't from a stop to itself.
    has_trips = re.compile(rf"\s*[^{mark}]*{mark}[^1-9]*+[1-9][^{mark}]*+{mark}[^1-9]*+[1-9]")
    origins = -_MARGIN
    try:
        for line in chain(opening, lines):
            origins += has_trips.match(line) is not None
            if size > MOST_STOPS or size * origins > MOST_CELLS:
                is_labelled = opening[0].lstrip(' "')[:1] not in set("0123456789")
                check_size(width - is_labelled, origins)
    except InputError as error:
        raise InputError(f"{name} is too large: {error}") from None
