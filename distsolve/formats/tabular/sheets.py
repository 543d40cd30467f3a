"""Getting a table's text from a plain file, a gzipped one, or a sheet of a workbook."""

import csv
import io
import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from distsolve.core.errors import InputError, some
from distsolve.formats.compressed import gunzip, open_zip
from distsolve.formats.file_kinds import kind_of
from distsolve.formats.tabular.cells import number_text
from distsolve.formats.text_files import decode, read_bytes

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")

_MOST_WORKBOOK_CELLS = 30_000_000


class Sheet(NamedTuple):
    name: str  # for messages
    text: str
    is_guarded: bool = True  # an apostrophe before a formula's sign is a spreadsheet's, and goes


def read_sheet(path: Path, encoding: str | None, notes: list[str]) -> Sheet:
    """A file that holds one table."""
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        sheets = read_workbook(path)
        if len(sheets) != 1:
            raise InputError(
                f"{path} must have one sheet with cells in it, and has {some([*sheets]) or 'none'}."
                " Save the sheet that you mean as a file of its own."
            )
        return next(iter(sheets.values()))
    raw = read_bytes(path)
    if raw.startswith(b"\x1f\x8b"):
        raw = gunzip(raw, str(path))
    if kind := kind_of(raw):
        raise InputError(f"{path} is {kind.name}, and a table is needed here. {kind.cure}")
    return Sheet(str(path), decode(raw, str(path), encoding, notes))


def read_workbook(path: Path) -> dict[str, Sheet]:
    """The sheets that aren't empty, by title, as CSV with one line for each row."""
    import openpyxl

    raw = read_bytes(path)
    open_zip(raw, str(path))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, and other parts that aren't read
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            texts = {each.title: _text_of(each, path) for each in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl lets out whatever its parsers raise
        raise InputError(
            f"{path} can't be read as a workbook ({error!r:.100}). Save it again as .xlsx or CSV."
        ) from None
    return {
        title: Sheet(f"{path}, sheet {title}", text)
        for title, text in texts.items()
        if text.strip(',"\n ')
    }


def _text_of(sheet: Any, path: Path) -> str:
    sheet.reset_dimensions()  # some programs declare a wrong size
    buffer, cells = io.StringIO(), 0
    writer = csv.writer(buffer, lineterminator="\n")
    for row in sheet.iter_rows():
        if (cells := cells + len(row) + 20) > _MOST_WORKBOOK_CELLS:
            raise InputError(
                f"{path}, sheet {sheet.title}, is past the limit of {_MOST_WORKBOOK_CELLS:,} "
                "cells. Save it as CSV."
            )
        writer.writerow(map(_cell_text, row))
    return buffer.getvalue()


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else re.sub(r"[\r\n]+", " ", str(value))
    text = number_text(value) if isinstance(value, float) else str(value)
    if text.isdigit() and set(cell.number_format or "-") == {"0"}:
        return text.zfill(len(cell.number_format))  # an id that is shown as 007
    # A number is never ambiguous in a workbook, and 1.2340 isn't in text either.
    return text + "0" if re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text
