"""Changing some rows of a feed's files, and leaving every other byte as it was."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain, product, repeat
from typing import Any

from distsolve.core.errors import InputError
from distsolve.formats.compressed import zip_of
from distsolve.formats.gtfs.feed import Feed
from distsolve.formats.tabular.reader import HEADER_WITHIN, SEPARATORS, split_line
from distsolve.formats.text_files import decode_exactly

Row = dict[str, str]
"""Cells by their columns' names, as the reader of feeds sees them."""

_MARKS_A_HEADER = re.compile(r"\w+_id|agency_name|feed_lang|table_name|transfer_type")


def _tidy(cell: str) -> str:
    return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell.strip())


def _column_name(cell: str) -> str:
    words = re.sub(r"\W+|(?<=[a-z])(?=[A-Z])", "_", cell).strip("_").lower()
    return re.sub(r"^(trip|stop|route|service|block|arrival|departure)(?=id$|time$)", r"\1_", words)


class FeedFile:
    """One table. If it is changed, and was saved in a form that GTFS forbids, that is mended."""

    def __init__(self, raw: bytes, encoding: str | None) -> None:
        text, self._codec = "", "utf-8"
        with suppress(InputError):  # a file that isn't text has no rows
            text, self._codec = decode_exactly(raw, "", encoding, [])
        lines = io.StringIO(text.rstrip("\x1a"), newline="").readlines() or ["\r\n"]
        self._ending = _ending_of(lines[0]) or "\r\n"
        first, self._separator = _find_header(lines)
        self._header, self._lines = lines[first], lines[first + 1 :]
        self._skips_spaces = f'{self._separator} "' in text
        self.columns = list(map(_column_name, split_line(self._header, self._separator)))
        self._width, self.is_changed = len(self.columns), False
        self._is_plain = first == 0 and self._separator == ","

    @cached_property
    def _records(self) -> list[str]:
        """Each row's text, which may have several lines."""
        reader, done, records = self._split(self._lines), 0, []
        for _ in reader:
            records.append("".join(self._lines[done : reader.line_num]))
            done = reader.line_num
        return records

    def __len__(self) -> int:
        return len(self._records)

    def _split(self, texts: Iterable[str]) -> Any:
        return csv.reader(texts, delimiter=self._separator, skipinitialspace=self._skips_spaces)

    def cells(self, column: str) -> list[str]:
        """Each row's cell, exactly as it is written."""
        if column not in self.columns:
            return [""] * len(self._records)
        at = self.columns.index(column)
        return [cells[at] if at < len(cells) else "" for cells in self._split(self._records)]

    def ids(self, column: str) -> set[str]:
        return set(map(_tidy, set(self.cells(column)))) - {""} if column in self.columns else set()

    def rows(self, column: str = "", ids: Container[str] = ("",)) -> Iterator[Row]:
        """Those that have one of some ids in a column, or else all."""
        texts = (self._records[at] for at in self._where(column, ids))
        return filter(lambda row: any(row.values()), map(self._row, self._split(texts)))

    def _where(self, column: str, ids: Container[str]) -> list[int]:
        return [at for at, cell in enumerate(self.cells(column)) if _tidy(cell) in ids]

    def _row(self, cells: list[str]) -> Row:
        return dict(zip(self.columns, chain(map(_tidy, cells), repeat("")), strict=False))

    def edit(self, column: str, ids: Container[str], change: Callable[[Row], Row | None]) -> None:
        """`change` gives the cells that are to differ, or None to take the row out."""
        records = self._records
        for at in self._where(column, ids):
            (cells,) = self._split([records[at]])
            row = self._row(cells)
            if not any(row.values()):
                continue
            if (new := change(row)) is None:
                records[at], self.is_changed = "", True
            elif changes := {name: cell for name, cell in new.items() if cell != row.get(name, "")}:
                records[at] = self._text(cells, changes) + _ending_of(records[at])
        records[:] = filter(None, records)

    def edit_all(self, change: Callable[[Row], Row]) -> None:
        self.edit("", [""], change)

    def add(self, rows: Iterable[Row]) -> None:
        if texts := [self._text([], row) + self._ending for row in rows]:
            if self._records and not self._records[-1].endswith(("\n", "\r")):
                self._records[-1] += self._ending
            self._records.extend(texts)

    def _text(self, cells: Sequence[str], changes: Row) -> str:
        """A column that the file lacks is added, unless it would be empty."""
        self.columns += [name for name in changes if changes[name] and name not in self.columns]
        self.is_changed, cells = True, [*cells, *[""] * (len(self.columns) - len(cells))]
        for at, name in enumerate(self.columns):
            cells[at] = changes.get(name, cells[at])
        return _joined(cells, self._separator)

    def content(self) -> bytes:
        """Empty if no row is left."""
        header, records, width = self._header, self._records, len(self.columns)
        if not any(record.strip() for record in records):
            return b""
        rows = zip(records, self._split(records), strict=True)
        if not self._is_plain:
            tidy = ([*map(str.strip, cells), *[""] * width][:width] for _, cells in rows)
            header = _joined(self.columns)
            records = [_joined(cells) + self._ending for cells in tidy if any(cells)]
        elif width > self._width:
            header = ",".join([header.rstrip("\r\n"), *self.columns[self._width :]]).lstrip(",")
            records = [_widened(text, width - len(cells)) for text, cells in rows if cells]
        text = header + self._ending * (not _ending_of(header)) + "".join(records)
        with suppress(UnicodeError):
            if not self._codec.startswith(("utf-16", "utf-32")):
                return text.encode(self._codec)
        return text.encode()


def _find_header(lines: Sequence[str]) -> tuple[int, str]:
    """Its position, and the separator. A spreadsheet may have put a title above it."""

    def names(place: tuple[int, str]) -> int:
        columns = list(map(_column_name, split_line(lines[place[0]], place[1])))
        return len(columns) if any(map(_MARKS_A_HEADER.fullmatch, columns)) else 0

    places = product(range(min(len(lines), HEADER_WITHIN)), SEPARATORS[:-1])
    return next((place for place in places if names(place) > 1), (0, ","))


def _joined(cells: Iterable[str], separator: str = ",") -> str:
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator).writerow(cells)
    return buffer.getvalue().removesuffix("\r\n")


def _widened(text: str, cells: int) -> str:
    return text.rstrip("\r\n") + "," * cells + _ending_of(text)


def _ending_of(text: str) -> str:
    return text[len(text.rstrip("\r\n")) :]


class FeedFiles:
    """A feed's tables, by their names without .txt. One that is missing is empty."""

    def __init__(self, feed: Feed) -> None:
        self.feed, self._opened = feed, dict[str, FeedFile]()
        tables = (name for name in feed.files if name.lower().endswith((".txt", ".csv")))
        self.names = {name.lower().removesuffix(".txt"): name for name in tables}

    def __getitem__(self, table: str) -> FeedFile:
        if table not in self._opened:
            read = self.feed.files.get(self.names.setdefault(table, f"{table}.txt"), bytes)
            self._opened[table] = FeedFile(read(), self.feed.encoding)
        return self._opened[table]

    def spelling(self, table: str, column: str) -> dict[str, str]:
        """The ids that are written otherwise than they are read, as with a space after them."""
        return {_tidy(cell): cell for cell in self[table].cells(column) if _tidy(cell) != cell}

    def zipped(self) -> bytes:
        """The files are at the top of the zip, as GTFS asks."""
        opened = {self.names[table]: file for table, file in self._opened.items()}
        changed = {name: file.content() for name, file in opened.items() if file.is_changed}
        files = {name: read() for name, read in self.feed.files.items()} | changed
        return zip_of({name: raw for name, raw in files.items() if raw or name not in changed})
