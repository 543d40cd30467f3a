"""A study's folder: its index, and which of the cells that are asked for it has already."""

import hashlib
import json
import os
import re
import shlex
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError
from distsolve.formats.folders import LOCK, MANIFEST, STUDY, check_free
from distsolve.formats.text_files import write_atomically
from distsolve.results.collection import read_study
from distsolve.results.identity import run_key
from distsolve.results.manifest import FORMAT, Manifest, read_manifest

COPY = "study.toml"

_CELL = re.compile(r"[0-9]+-.*")


def stored_cells(folder: Path | None) -> dict[str, Manifest]:
    """The runs in the folder that a study is to go into. Raises InputError if it has other things.

    The index isn't asked. It lacks the cells that were set aside, and is written last.
    """
    if folder is None:
        return {}
    if not read_study(folder) and not _is_half_made(folder):
        check_free(folder)
        return {}
    begun = (each.parent for each in sorted(folder.glob(f"*/{MANIFEST}")))
    return {each.name: read_manifest(each) for each in begun if _CELL.fullmatch(each.name)}


def _is_half_made(folder: Path) -> bool:
    own = LOCK, COPY, f"{COPY}.partial", f"{STUDY}.partial"
    return os.path.exists(folder / LOCK) and all(
        each.name in own or _CELL.fullmatch(each.name) for each in folder.iterdir()
    )


def place_cells(wanted: Mapping[str, Manifest], stored: Mapping[str, Manifest]) -> list[str]:
    """The folder for each cell that is wanted: the one that has its run already, or a new one."""
    keys = {name: run_key(manifest) for name, manifest in stored.items()}
    free, places = dict(stored), dict[str, str]()
    tests: tuple[Callable[[Manifest, Manifest], bool], ...] = (
        lambda a, b: (a.search_hash, a.seeds, a.engine) == (b.search_hash, b.seeds, b.engine),
        lambda a, b: (a.search_hash, a.engine["archive"]) == (b.search_hash, b.engine["archive"]),
        lambda a, b: a.search_hash == b.search_hash,
        lambda a, b: True,
    )
    for is_alike in tests:  # several cells may be of one run, so the most alike choose first
        for name in [each for each in wanted if each not in places]:
            key = run_key(wanted[name])
            same = (e for e in free if keys[e] == key and is_alike(wanted[name], free[e]))
            if (found := next(same, None)) is not None:
                places[name] = found
                del free[found]
    for name in wanted:
        if name not in places:
            places[name] = unused_name(name, {*stored, *places.values()})
    return [places[name] for name in wanted]


def unused_name(name: str, taken: Collection[str]) -> str:
    names = (name if number == 1 else f"{name}-{number}" for number in count(1))
    return next(each for each in names if each not in taken)


def write_index(
    folder: Path, name: str, command: Sequence[str], cells: Iterable[str], **more: Any
) -> None:
    """`more` may have the `shard`, and the `file` with its `file_hash`."""
    index = {"format": FORMAT, "name": name, "command": list(command), "cells": list(cells)}
    given = {key: value for key, value in more.items() if value is not None}
    write_atomically(folder / STUDY, json.dumps(index | given, indent=2) + "\n")


def hash_of(content: bytes) -> str:
    """Of a study file, whatever its line endings."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def check_same_study(folder: Path, name: str, shard: str | None, shares_cells: bool) -> None:
    if not (index := read_study(folder)):
        return
    if index.get("shard") != shard:
        has = f"shard {index['shard']} of a study" if index.get("shard") else "a whole study"
        raise InputError(
            f"--out {folder} holds {has}. Give the same --shard, or choose a new folder."
        )
    if not shares_cells and index.get("name") != name:
        raise InputError(
            f"--out {folder} holds the study {index.get('name')}, which has no cell in common "
            "with this one. Choose a new folder."
        )


def edits_since(folder: Path, index: Mapping[str, Any]) -> str | None:
    """A note if the study's file, or the folder's copy of it, isn't as it was when it was run."""
    copy, command = folder / COPY, index.get("command") or []
    # Earlier releases kept only the command and the copy.
    file = index.get("file") or next((each for each in command if each.endswith(".toml")), None)
    was = index.get("file_hash") or (os.path.isfile(copy) and hash_of(copy.read_bytes()))
    for path in map(Path, filter(None, (file, copy))):
        if was and os.path.isfile(path) and hash_of(path.read_bytes()) != was:
            shard = ["--shard", index["shard"]] if index.get("shard") else []
            cure = shlex.join(["distsolve", "study", str(path), *shard, "--out", str(folder)])
            return f"{path} has been edited, and `resume` doesn't read it. To run the edit: {cure}"
    return None
