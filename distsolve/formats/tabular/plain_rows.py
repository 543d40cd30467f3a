"""A quick way to split rows that need no parser: no quotation marks, and as many cells in each.

Tables of millions of rows are nearly always like that. pandas would make a Python string of every
cell, where this makes one of each different cell.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from distsolve.formats.tabular.table import Cells

_LETTERS_AT_ONCE = 2**20  # a part of this size stays in the processor's cache
_WORD = 8  # bytes
_MOST_WORDS = 4  # in a cell
_MASKS = np.array([2 ** (8 * size) - 1 for size in range(_WORD + 1)], np.uint64)

Words = NDArray[np.uint64]
"""Cells as numbers: a row for their first eight bytes, one for their next eight, and so on."""

Codes = NDArray[np.integer]


def split_plain_rows(text: str, start: int, separator: str) -> list[Cells] | None:
    """Each column's cells from `start` on, or None if the rows aren't plain or a cell is long."""
    if start >= len(text) or separator == " " or text.find('"', start) >= 0:
        return None
    width = text.count(separator, start, _line_end(text, start)) + 1
    parts = []
    while start < len(text):
        end = _line_end(text, start + _LETTERS_AT_ONCE)
        lines = text[start:end].removesuffix("\n").encode() + b"\n"
        if (columns := _split_part(lines, ord(separator), width)) is None:
            return None
        parts.append([_factorize(column) for column in columns])
        start = end
    return [_joined([part[column_index] for part in parts]) for column_index in range(width)]


def _line_end(text: str, at: int) -> int:
    return text.find("\n", at) + 1 or len(text)


def _split_part(lines: bytes, separator: int, width: int) -> list[Words] | None:
    padded = lines + bytes(_WORD * _MOST_WORDS)
    letters = np.frombuffer(lines, np.uint8)
    line_ends = letters == ord("\n")
    ends = np.flatnonzero(line_ends | (letters == separator))
    if (
        len(ends) != width * np.count_nonzero(line_ends)
        or not line_ends[ends[width - 1 :: width]].all()
    ):
        return None
    starts = np.append(0, ends[:-1] + 1)
    word_at = np.ndarray(len(padded) - _WORD + 1, "<u8", padded, strides=(1,))
    columns = []
    for column_index in range(width):
        first = starts[column_index::width]
        sizes = ends[column_index::width] - starts[column_index::width]
        if sizes.max() > _WORD * _MOST_WORDS:
            return None
        offsets = np.arange(0, max(1, sizes.max()), _WORD)[:, None]
        columns.append(word_at[first + offsets] & _MASKS.take(sizes - offsets, mode="clip"))
    return columns


def _factorize(words: Words) -> tuple[Codes, Words]:
    """Which of the different cells each is, and those cells."""
    codes, distinct = pd.factorize(words[0])
    table = distinct[None]
    for word in words[1:]:
        further_codes, further = pd.factorize(word)
        codes, pairs = pd.factorize(codes * len(further) + further_codes)
        table = np.vstack([table[:, pairs // len(further)], further[pairs % len(further)]])
    return codes.astype(np.min_scalar_type(-table.shape[1])), table


def _joined(parts: list[tuple[Codes, Words]]) -> Cells:
    """One column, from what each part of the text had of it."""
    height = max(len(table) for _, table in parts)
    tables = [np.pad(table, ((0, height - len(table)), (0, 0))) for _, table in parts]
    common_codes, table = _factorize(np.hstack(tables))
    by_part = np.split(common_codes, np.cumsum([each.shape[1] for each in tables])[:-1])
    codes = np.concatenate([common[own] for common, (own, _) in zip(by_part, parts, strict=True)])
    cells = np.ascontiguousarray(table.T, "<u8").view(f"S{_WORD * height}").ravel()
    return Cells(b"\n".join(cells.tolist()).decode().split("\n"), codes.astype(np.int32))
