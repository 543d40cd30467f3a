"""The runs in a folder, which is a run's or a study's. Nothing here runs code that they name."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError
from distsolve.formats.text import parse_json, read_text
from distsolve.results.manifest import FORMAT
from distsolve.results.result import Result

STUDY, PLAN = "study.json", "plan.json"


def read_study(folder: Path) -> dict[str, Any] | None:
    """A study folder's index, whose `cells` are the names of its run folders.

    None for any other.
    """
    return _read_index(folder, STUDY)


def read_plan(folder: Path) -> dict[str, Any] | None:
    """Likewise for a plan's folder. Its cells are the runs that it has begun so far."""
    return _read_index(folder, PLAN)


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
    study = read_study(folder) or read_plan(folder)
    return [Result(folder / cell) for cell in study["cells"]] if study else [Result(folder)]


@dataclass(frozen=True)
class Case:
    """One problem, and the runs of it by the names of their methods."""

    name: str
    runs: dict[str, Result]


def by_case(results: Sequence[Result]) -> list[Case]:
    """Names say only what tells the cases, or the methods, apart."""
    groups: dict[str, list[Result]] = {}
    for result in results:
        manifest = result._manifest
        settings = {name: value for name, value in manifest.settings.items() if name != "problem"}
        groups.setdefault(
            json.dumps([manifest.problem, manifest.instance_hash, settings], sort_keys=True), []
        ).append(result)
    firsts = [group[0]._manifest for group in groups.values()]
    names = _distinct([each.instance for each in firsts], [each.settings for each in firsts])
    names = [
        name if names.count(name) == 1 else f"{name} #{names[: at + 1].count(name)}"
        for at, name in enumerate(names)
    ]
    algorithms = [each._manifest.algorithm for each in results]
    short = [name.rpartition(":")[2] for name in algorithms]
    methods = dict(
        zip(results, _distinct(short, [each._manifest.parameters for each in results]), strict=True)
    )
    return [
        Case(name, _named(group, methods))
        for name, group in zip(names, groups.values(), strict=True)
    ]


def _named(group: Sequence[Result], methods: Mapping[Result, str]) -> dict[str, Result]:
    """Runs of the same method are told apart by their budgets, or failing that by their folders."""
    names = _distinct(
        [methods[each] for each in group],
        [
            {"evaluations": each._manifest.evaluations, "time": each._manifest.time}
            for each in group
        ],
    )
    counts = Counter(names)
    if max(counts.values()) > 1:
        places = _distinct_places([each.folder for each in group])
        names = [
            name if counts[name] == 1 else f"{name} ({place})"
            for name, place in zip(names, places, strict=True)
        ]
    return dict(zip(names, group, strict=True))


def _distinct_places(folders: Sequence[Path]) -> list[str]:
    studies = [
        each.parent if (each.parent / STUDY).exists() else each
        for each in map(Path.resolve, folders)
    ]
    for places in ([each.name for each in studies], [str(each) for each in folders]):
        if len(set(places)) == len(places):
            return places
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
        labels.append(", ".join([name, *(f"{key}={_brief(own[key])}" for key in differing)]))
    return labels


def _brief(value: Any) -> str:
    if isinstance(value, list):
        return f"{len(value)} items" if len(str(value)) > 30 else ",".join(map(_brief, value))
    return f"{value:g}" if isinstance(value, float) else str(value)
