"""Finding the runs in a folder, and grouping them into cases for comparison.

A case is one problem with its options. Its runs differ in their methods. Nothing here runs code
that a folder names.
"""

import json
import logging
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError, some, unknown
from distsolve.formats.folders import PLAN, STUDY
from distsolve.formats.text_files import parse_json, read_text
from distsolve.kinds.registry import kind_of
from distsolve.results.best_known import BestKnown, KnownValues
from distsolve.results.manifest import FORMAT, Manifest
from distsolve.results.result import Result

_LIMITS = "evaluations", "time", "target"


def read_study(folder: Path) -> dict[str, Any] | None:
    """A study's index, whose `cells` name its run folders. None for any other folder."""
    return _read_index(folder, STUDY)


def read_plan(folder: Path) -> dict[str, Any] | None:
    """A plan's index, whose `cells` name the runs begun so far. None for any other folder."""
    return _read_index(folder, PLAN)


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
    if index.get("format") != FORMAT:
        raise InputError(
            f"{folder} has format {index.get('format')}, and this distsolve reads {FORMAT}. "
            "Upgrade distsolve."
        )
    return dict(index)


def results_in(folder: Path) -> list[Result]:
    """The runs of a study or a plan, or the one run that a run folder is."""
    study = read_study(folder) or read_plan(folder)
    return [Result(folder / cell) for cell in study["cells"]] if study else [Result(folder)]


def results_of(given: Any) -> list[Result]:
    """The runs of one or more folders. A result of any kind stands for its folder."""
    is_one = isinstance(given, str | os.PathLike) or hasattr(given, "folder")
    if not is_one and not isinstance(given, Iterable):
        raise InputError(f"a folder or a result is needed, and not {given!r:.60}.")
    if is_one:
        return results_in(Path(getattr(given, "folder", given)))
    if not (results := [result for each in given for result in results_of(each)]):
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
        renamed[_key(manifest, manifest.former_instance_hash)] = _key(manifest)
    for result in results:
        key = _key(result.manifest)
        groups.setdefault(renamed.get(key, key), []).append(result)
    firsts = [group[0].manifest for group in groups.values()]
    names = _distinct([each.instance for each in firsts], list(map(_settings, firsts)))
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


def _key(manifest: Manifest, instance_hash: str | None = None) -> str:
    settings = {name: value for name, value in _settings(manifest).items() if name != "problem"}
    parts = manifest.problem, instance_hash or manifest.instance_hash, settings
    return json.dumps(parts, sort_keys=True)


def _best_known(cases: Mapping[str, list[Result]], given: BestKnown) -> dict[str, float | None]:
    """What is given now comes first, then what a run was given, and then what is published."""
    for note in given.notes:
        logging.getLogger("distsolve").warning(note)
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


def _settings(manifest: Manifest) -> dict[str, Any]:
    """So that a run of an earlier release is the same case as one of today's."""
    kind = kind_of(manifest.problem)
    settings = {**kind.added_settings, **manifest.settings}
    return {name: value for name, value in settings.items() if name not in kind.incidental_settings}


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
    for folder_names in ([each.name for each in studies], [str(each) for each in folders]):
        if len(set(folder_names)) == len(folder_names):
            return folder_names
    raise InputError("the same run is given twice. Name each folder once.")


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
    if isinstance(value, list):
        return f"{len(value)} items" if len(str(value)) > 30 else ",".join(map(_short_text, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


def notes_of(results: Iterable[Result]) -> list[str]:
    """The notes of several runs, each once."""
    return list(dict.fromkeys(note for each in results for note in each.notes))
