"""Finding the runs in a folder, and grouping them into cases for comparison.

A case is one problem with its options. Its runs differ in their methods. Nothing here runs code
that a folder names.
"""

import hashlib
import logging
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError, some, unknown
from distsolve.core.protocols import Notify
from distsolve.formats.folders import MANIFEST, PLAN, SCALE, STUDY, TUNE
from distsolve.formats.text_files import parse_json, read_text
from distsolve.results.best_known import BestKnown, KnownValues
from distsolve.results.identity import case_key, case_settings
from distsolve.results.manifest import FORMAT
from distsolve.results.pooling import cautions, parts_of_runs, pooled, unfinished_note
from distsolve.results.result import Result

_LOG = logging.getLogger("distsolve")
_LIMITS = "evaluations", "time", "target"
_LONGEST_VALUE = 48  # characters of a list in a label


def read_study(folder: Path) -> dict[str, Any] | None:
    """A study's index, whose `cells` name its run folders. None for any other folder."""
    return _read_index(folder, STUDY)


def read_plan(folder: Path) -> dict[str, Any] | None:
    """A plan's index, whose `cells` name the runs begun so far. None for any other folder."""
    return _read_index(folder, PLAN)


def read_stages(folder: Path, file: str) -> dict[str, Any] | None:
    """The index of a tuning or a scaling, whichever `file` is. None for any other folder."""
    path = folder / file
    if not path.is_file():
        return None
    index = parse_json(read_text(path), str(path))
    if not isinstance(index, dict) or not isinstance(index.get("asked"), dict):
        raise InputError(f"{path} is damaged. Restore it from a copy.")
    _check_format(folder, index)
    return index


def _check_format(folder: Path, index: Mapping[str, Any]) -> None:
    if index.get("format") != FORMAT:
        raise InputError(
            f"{folder} has format {index.get('format')}, and this distsolve reads {FORMAT}. "
            "Upgrade distsolve."
        )


def is_format1_plan(index: Mapping[str, Any]) -> bool:
    """Whether the first release began it, which planned by another method."""
    return "routes" in index


def _read_index(folder: Path, file: str) -> dict[str, Any] | None:
    path = folder / file
    if not path.is_file():
        return None
    index = parse_json(read_text(path), str(path))
    cells = index.get("cells") if isinstance(index, dict) else None
    if (
        not isinstance(cells, list)
        or not (cells or file == PLAN)
        or not all(isinstance(each, str) and Path(each).name == each != ".." for each in cells)
    ):
        raise InputError(f"{path} is damaged: it doesn't list its cells. Restore it from a copy.")
    _check_format(folder, index)
    return dict(index)


def run_folders(folder: Path) -> list[Path]:
    """The runs of a study, a plan, a tuning or a scaling, or the one run that a run folder is."""
    cells = (read_study(folder) or {}).get("cells", [])
    if gone := [cell for cell in cells if not (folder / cell).is_dir()]:
        raise InputError(
            f"{folder} has lost {some(gone, 4)}. Restore that, or run the study into this folder "
            "again."
        )
    if index := read_study(folder) or read_plan(folder):
        return [folder / cell for cell in index["cells"]]
    if (folder / TUNE).is_file() or (folder / SCALE).is_file():
        manifests = (*folder.glob(f"*/{MANIFEST}"), *folder.glob(f"*/*/{MANIFEST}"))
        return sorted((each.parent for each in manifests), key=_in_order_of_numbers)
    return [folder]


def _in_order_of_numbers(path: Path) -> str:
    return re.sub(r"[0-9]+", lambda number: number[0].zfill(9), str(path))


def results_in(folder: Path) -> list[Result]:
    """As `run_folders`, less the runs of which a shard has no seed."""
    return [each for each in map(Result, run_folders(folder)) if each.manifest.shard_seeds != ""]


def folders_of(given: Any) -> list[Path]:
    """One folder or several, as a list. A result of any kind stands for its folder."""
    if isinstance(given, str | os.PathLike) or hasattr(given, "folder"):
        return [Path(getattr(given, "folder", given))]
    if not isinstance(given, Iterable) or isinstance(given, bytes):
        raise InputError(f"a folder or a result is needed, and not {given!r:.60}.")
    if not (folders := [folder for each in given for folder in folders_of(each)]):
        raise InputError("there are no runs here. Give the folder of a run, a study or a plan.")
    return folders


def results_of(given: Any, notify: Notify = _LOG.warning) -> list[Result]:
    """The runs of one or more folders. Where several have seeds of one run, those are pooled."""
    found = [list(map(Result, run_folders(folder))) for folder in folders_of(given)]
    places = [result.folder.resolve() for results in found for result in results]
    if len(set(places)) < len(places):
        raise InputError("the same run is given twice. Name each folder once.")
    runs = [(parts, pooled(parts)) for parts in parts_of_runs(found)]
    for parts, whole in runs:
        for caution in cautions(whole.folder.name, parts, whole):
            notify(caution)
    if note := unfinished_note(whole for _, whole in runs):
        notify(note)
    results = [whole for parts, whole in runs if any(e.manifest.shard_seeds != "" for e in parts)]
    if not results:
        raise InputError("there are no runs here. Give the folder of a run, a study or a plan.")
    return results


@dataclass(frozen=True)
class Case:
    """One problem, and the runs of it by the names of their methods."""

    name: str
    runs: dict[str, Result]
    best_known: float | None


def by_case(results: Sequence[Result], best_known: KnownValues = None) -> list[Case]:
    """Group runs by their problem. A case's or a method's name has only what tells it apart."""
    groups: dict[str, list[Result]] = {}
    renamed: dict[str, str] = {}  # the problems of the first release's runs, under today's hashes
    for manifest in (each.manifest for each in results if each.manifest.former_instance_hash):
        renamed[case_key(manifest, manifest.former_instance_hash)] = case_key(manifest)
    for result in results:
        key = case_key(result.manifest)
        groups.setdefault(renamed.get(key, key), []).append(result)
    firsts = [group[0].manifest for group in groups.values()]
    names = _distinct([each.instance for each in firsts], list(map(case_settings, firsts)))
    names = [
        name if names.count(name) == 1 else f"{name} #{names[: at + 1].count(name)}"
        for at, name in enumerate(names)
    ]
    short = [each.algorithm_name + " (cooperating)" * (not each.independent) for each in results]
    options = [
        {"version": (each.manifest.method_hash or "")[:6] or None} | each.manifest.parameters
        for each in results
    ]
    methods = dict(zip(results, _distinct(short, options), strict=True))
    known = _best_known(dict(zip(names, groups.values(), strict=True)), BestKnown(best_known))
    return [
        Case(name, _named(group, methods), known[name])
        for name, group in zip(names, groups.values(), strict=True)
    ]


def _best_known(cases: Mapping[str, list[Result]], given: BestKnown) -> dict[str, float | None]:
    """What is given now comes first, then what a run was given, and then what is published."""
    for note in given.notes:
        _LOG.warning(note)
    if given.for_all is not None and len(cases) > 1:
        raise InputError(
            f"--best-known is one value, but there are {len(cases)} cases: {some(list(cases), 4)}. "
            "Give a table with the columns case and value."
        )
    found = {name: given.of(name, runs[0].manifest.instance) for name, runs in cases.items()}
    if given.by_name and all(each is None for each in found.values()):
        raise unknown("case in --best-known", next(iter(given.by_name)), cases)
    for name, runs in cases.items():
        stored = (*(each.manifest.best_known for each in runs), *(each.best_known for each in runs))
        found[name] = next((each for each in (found[name], *stored) if each is not None), None)
    return found


def _named(group: Sequence[Result], methods: Mapping[Result, str]) -> dict[str, Result]:
    """Runs of the same method are told apart by their budgets, or failing that by their folders."""
    names = _distinct(
        [methods[each] for each in group],
        [{name: getattr(each.manifest, name) for name in _LIMITS} for each in group],
    )
    counts = Counter(names)
    if max(counts.values()) > 1:
        folder_names = _distinct_folder_names([each.folder for each in group])
        names = [
            name if counts[name] == 1 else f"{name} ({folder_name})"
            for name, folder_name in zip(names, folder_names, strict=True)
        ]
    return dict(zip(names, group, strict=True))


def _distinct_folder_names(folders: Sequence[Path]) -> list[str]:
    studies = [
        each.parent if (each.parent / STUDY).exists() else each
        for each in map(Path.resolve, folders)
    ]
    names = [each.name for each in studies]
    return names if len(set(names)) == len(names) else [str(each) for each in folders]


def _distinct(names: Sequence[str], options: Sequence[Mapping[str, Any]]) -> list[str]:
    """Each name, followed by the options on which those of that name differ."""
    labels = []
    for name, own in zip(names, options, strict=True):
        namesakes = [each for other, each in zip(names, options, strict=True) if other == name]
        differing = [
            key
            for key in own
            if own[key] is not None and any(each.get(key) != own[key] for each in namesakes)
        ]
        labels.append(", ".join([name, *(f"{key}={_short_text(own[key])}" for key in differing)]))
    return labels


def _short_text(value: Any) -> str:
    """Of a long list or dictionary, the start, and a hash that tells it from the others."""
    text = _text(value, ",")
    if len(text) <= _LONGEST_VALUE or not isinstance(value, list | dict):
        return text
    return f"{text[: _LONGEST_VALUE - 12]}...{hashlib.sha256(text.encode()).hexdigest()[:4]}"


def _text(value: Any, separator: str) -> str:
    if isinstance(value, dict):
        return separator.join(f"{name}:{_text(each, '-')}" for name, each in value.items())
    if isinstance(value, list):
        return separator.join(_text(each, "-") for each in value)
    return f"{value:g}" if isinstance(value, float) else str(value)


def notes_of(results: Iterable[Result]) -> list[str]:
    """The notes of several runs, each once."""
    return list(dict.fromkeys(note for each in results for note in each.notes))
