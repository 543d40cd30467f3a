"""Finding a network's tables: among the files of a folder, or the sheets of a workbook."""

import os
import re
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from distsolve.core.errors import InputError, some
from distsolve.formats.networks import omx
from distsolve.formats.networks.zone_tables import WALKING_TABLES
from distsolve.formats.options import ReadOptions
from distsolve.formats.tabular.sheets import WORKBOOK_SUFFIXES, Sheet, read_workbook

_WORDS = {"nodes": "nodes?|stops?", "links": "links?|edges?", "demand": "demands?|od"}
_WORDS |= {"zones": "zones?", "access": "access", "walks": "walks?"}
_SUFFIXES = {".csv", ".txt", ".tsv", ".tab", ".dat", omx.SUFFIX, *WORKBOOK_SUFFIXES}
_LIKE_LINKS = "link|edge|arc|street|road|segment|time|dist|net"


class FoundTables(NamedTuple):
    name: str
    tables: dict[str, Path | Sheet]  # by role, such as "links"
    folder: Path | None  # None for a workbook
    unread: list[str]  # the folder's other files that may be tables


def _role(name: str) -> tuple[str, str] | None:
    """Which table a name says it is, and the rest of the name."""
    for role, words in _WORDS.items():
        if found := re.fullmatch(rf"(?:(.*?)[\W_]+)?(?:{words})", name.strip(), re.IGNORECASE):
            return role, found[1] or ""
    return None


def _stem(path: Path) -> str | None:
    """None for a file that can't be a table."""
    plain = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    is_table = plain.suffix.lower() in _SUFFIXES and not path.name.startswith((".", "~"))
    return plain.stem if is_table else None


def _file_role(path: Path) -> tuple[str, str] | None:
    return _role(_stem(path) or "")


def find_tables(path: Path, options: ReadOptions, notes: list[str]) -> FoundTables:
    """`path` is a folder, any one of its tables, or a workbook."""
    role = None if path.is_dir() else _file_role(path)
    folder = path if path.is_dir() else path.parent
    given = {
        table: Path(file) if os.path.exists(file) or not (folder / file).exists() else folder / file
        for table, file in (("links", options.links), ("nodes", options.nodes))
        if file is not None
    }
    is_given = any(each.resolve() == path.resolve() for each in given.values())
    if path.suffix.lower() in WORKBOOK_SUFFIXES and path.is_file():
        sheets = read_workbook(path)
        if len(sheets) > 1 or (role is None and not is_given):
            return FoundTables(path.stem, _in_book(path, sheets, options, notes), None, [])
    if role is None and not path.is_dir() and "links" not in given:
        raise InputError(
            f"{path} isn't named as a table of nodes, links or demand. If it has the links, add "
            f"--links {shlex.quote(str(path))}. Or give a folder of tables, a workbook, a GTFS "
            "feed, or files of Mumford's, LinTim's or TNTP."
        )
    prefix = role[1] if role else None
    tables: dict[str, Path | Sheet] = {**_in_folder(folder, path, prefix, given, options, notes)}
    used = {each.resolve() for each in tables.values() if isinstance(each, Path)}
    others = [
        each for each in sorted(folder.iterdir()) if _stem(each) and each.resolve() not in used
    ]
    if "links" not in tables:
        raise InputError(f"{folder} has no table of links. {_how_to_give_links(others)}")
    unread = [each.name for each in others if not _file_role(each)]
    name = prefix or (_stem(path) if role is None else None) or folder.resolve().name
    return FoundTables(name, tables, folder, unread)


def _in_folder(
    folder: Path,
    path: Path,
    prefix: str | None,
    given: Mapping[str, Path],
    options: ReadOptions,
    notes: list[str],
) -> dict[str, Path]:
    found: dict[str, list[Path]] = {}
    taken = {each.resolve() for each in given.values()}
    for file in sorted(folder.iterdir()):
        if (role := _file_role(file)) and prefix in (None, role[1]) and file.resolve() not in taken:
            found.setdefault(role[0], []).append(file)
    tables = dict(given)
    for table, files in found.items():
        if table in given:
            continue
        if path in files or len(files) == 1:
            tables[table] = path if path in files else files[0]
        elif table in WALKING_TABLES:
            notes.append(
                f"{folder} has several tables of {table}, so none was read. See --{table}."
            )
        elif table != "demand" or options.demand is None:
            raise InputError(
                f"{folder} has several tables of {table}: {some([file.name for file in files])}. "
                f"Name the one that you mean, as in --{table} {shlex.quote(str(files[0]))}."
            )
    return tables


def _how_to_give_links(files: list[Path]) -> str:
    if not files:
        return "Add links.csv, or NAME_links.txt, with the columns from, to, travel_time."
    likeliest = min(files, key=lambda each: not re.search(_LIKE_LINKS, each.name, re.IGNORECASE))
    return (
        f"It has {some([each.name for each in files], 12)}. Say which is which with --links, "
        f"--nodes and --demand, as in --links {shlex.quote(str(likeliest))}."
    )


def _in_book(
    path: Path, sheets: Mapping[str, Sheet], options: ReadOptions, notes: list[str]
) -> dict[str, Path | Sheet]:
    """--links and --nodes may name its sheets, or other files."""
    given = {"links": options.links, "nodes": options.nodes}
    chosen = {role: str(name) for role, name in given.items() if name is not None}
    titles = dict(chosen)
    for title in sheets:
        if title in chosen.values() or not (role := _role(title)) or role[0] in chosen:
            continue
        if titles.setdefault(role[0], title) != title:
            raise InputError(
                f"{path} has two sheets of {role[0]}: {titles[role[0]]} and {title}. Rename one."
            )
    others = [title for title in sheets if title not in titles.values()]
    if "links" not in titles:
        raise InputError(
            f"{path} has no table of links. Add a sheet called links, with the columns from, to, "
            "travel_time."
            + "".join(
                f" Or name the sheet, as in --links {shlex.quote(each)}." for each in others[:1]
            )
        )
    if others:
        notes.append(f"{path}: these sheets weren't read: {some(others)}.")
    return {role: sheets.get(title) or Path(title) for role, title in titles.items()}
