"""Finding a feed's files in a zip or a folder, and reading them as tables."""

import os
import zipfile
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import InputError, some
from distsolve.formats.compressed import member, open_zip, zip_of
from distsolve.formats.tabular.columns import Column
from distsolve.formats.tabular.reader import parse_table
from distsolve.formats.tabular.sheets import Sheet
from distsolve.formats.tabular.table import Table
from distsolve.formats.text_files import decode, read_bytes
from distsolve.transit.schedule.clock import clock_seconds

STOP_TIMES = "stop_times.txt"


@dataclass(frozen=True)
class Feed:
    name: str
    location: str  # for messages
    files: Mapping[str, Callable[[], bytes]]  # each is read when it is needed
    encoding: str | None
    notes: list[str]

    def optional_table(self, file: str, required: str, optional: str = "") -> Table | None:
        """Read some columns, named with spaces between them. None if the file is missing."""
        name = f"{self.location}/{file}"
        read = next((read for each, read in self.files.items() if each.lower() == file), bytes)
        text = decode(read(), name, self.encoding, self.notes)
        if not text or text.isspace():
            return None
        columns = [Column(each) for each in required.split()]
        columns += [Column(each, required=False) for each in optional.split()]
        sheet = Sheet(name, text, is_guarded=False)
        return parse_table(sheet, columns, "point", self.notes).with_distinct_texts()

    def table(self, file: str, required: str, optional: str = "") -> Table:
        table = self.optional_table(file, required, optional)
        if table is None or not len(table):
            raise InputError(
                f"{self.location} has no rows in {file}, which GTFS requires. Add them."
            )
        return table

    def zipped(self) -> bytes:
        """The feed with its files at the top of a zip, as GTFS asks."""
        return zip_of({name: read() for name, read in self.files.items()})


def open_feed(path: Path, encoding: str | None, notes: list[str]) -> Feed:
    """For a command that takes nothing but a feed."""
    if not os.path.exists(path):
        raise InputError(f"{path}: there is no such file or folder. Give a GTFS feed.")
    if (feed := find_feed(path, encoding, notes)) is None:
        raise InputError(f"{path} isn't a GTFS feed. Give a zip or a folder with stop_times.txt.")
    return feed


def find_feed(path: Path, encoding: str | None, notes: list[str]) -> Feed | None:
    if path.name.lower() == STOP_TIMES:
        path = path.parent
    if not path.is_dir():
        is_zip = path.suffix.lower() == ".zip"
        return feed_in_zip(read_bytes(path), path, encoding, notes) if is_zip else None
    is_ours = any(
        any(path.glob(each)) for each in ("*links.*", "link.*", "*edges.*", "timetable.json")
    )
    for depth in range(1 if is_ours else 3):
        pattern = "*/" * depth + "[Ss][Tt][Oo][Pp]_[Tt][Ii][Mm][Ee][Ss].[Tt][Xx][Tt]"
        if folders := _visible(each.relative_to(path) for each in path.glob(pattern)):
            folder = path / _only(folders, path)
            files = {
                each.name: partial(read_bytes, each)
                for each in sorted(folder.iterdir())
                if each.is_file() and not each.name.startswith(".")
            }
            return Feed(path.resolve().name, str(folder), files, encoding, notes)
    if (path / "trips.txt").exists() and (path / "routes.txt").exists():
        raise InputError(f"{path} looks like a GTFS feed, but has no {STOP_TIMES}. Add it.")
    zips = [] if is_ours else sorted(path.glob("[!.]*.[Zz][Ii][Pp]"))
    feeds = [each for each in zips if _may_be_a_feed(each)]
    if len(feeds) > 1:
        names = some([each.name for each in feeds])
        raise InputError(f"{path} holds several feeds: {names}. Give the path of one.")
    if feeds:
        notes.append(f"{path} holds the feed {feeds[0].name}, which was read.")
    return find_feed(feeds[0], encoding, notes) if feeds else None


def _may_be_a_feed(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return any(each.lower().endswith(STOP_TIMES) for each in archive.namelist())
    except (OSError, zipfile.BadZipFile):
        return False


def feed_in_zip(raw: bytes, path: Path, encoding: str | None, notes: list[str]) -> Feed:
    archive = open_zip(raw, str(path))
    entries = {
        PurePosixPath(each.replace("\\", "/")): each
        for each in archive.namelist()
        if not each.endswith(("/", "\\"))
    }
    folders = _visible(each for each in entries if each.name.lower() == STOP_TIMES)
    if not folders:
        raise InputError(
            f"{path} has no {STOP_TIMES}, so it isn't a GTFS feed. Unpack it, and give the path of "
            "what it holds."
        )
    folder = PurePosixPath(_only(folders, path))
    files = {
        each.name: partial(member, archive, stored, f"{path}/{each}")
        for each, stored in entries.items()
        if each.parent == folder and not each.name.startswith(".")
    }
    return Feed(path.stem, str(path / folder), files, encoding, notes)


def _visible(files: Iterable[Path | PurePosixPath]) -> list[str]:
    """Their folders, but for those that an archiver adds."""
    return sorted(str(each.parent) for each in files if "__MACOSX" not in each.parts)


def _only(folders: list[str], path: Path) -> str:
    if len(folders) > 1:
        raise InputError(f"{path} holds several feeds: {some(folders)}. Give the folder of one.")
    return folders[0]


def seconds_of(
    table: Table, column: str, strict: NDArray[np.bool_] | bool = True
) -> NDArray[np.float64]:
    """A column of clock times, in seconds. An empty cell is NaN.

    Any other text is an error in the rows that are `strict`, and infinity in the rest.
    """
    cells = table.cells(column)
    seconds = np.array([clock_seconds(text) for text in cells.texts], float)
    seconds[np.isnan(seconds) & np.array(list(map(bool, cells.texts)), bool)] = np.inf
    wrong = np.isinf(seconds[cells.codes]) & strict
    table.require(column, ~wrong, "a time such as 07:30:00, or 25:10:00 past midnight")
    return seconds[cells.codes]


def spellings(*codes: int) -> dict[str, int]:
    """The texts that stand for a column's codes. A spreadsheet may have written 1 as 1.0."""
    return {f"{code}{ending}": code for code in codes for ending in ("", ".0")}


def index_of(table: Table, column: str) -> dict[str, int]:
    """Each id's row."""
    rows: dict[str, int] = {}
    for row, key in enumerate(table.texts(column)):
        if rows.setdefault(key, row) != row:
            raise InputError(
                f'{table.location(row)}: {column} "{key}" is also on line '
                f"{table.lines[rows[key]]}. Give each its own id."
            )
    return rows
