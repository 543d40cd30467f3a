"""Joining shards, studies or runs into one study. No code that a folder names is run."""

import math
import shlex
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from distsolve.core.errors import InputError, counted, some
from distsolve.core.protocols import Notify
from distsolve.formats.folders import MANIFEST, check_free, filling, holding, new_folder
from distsolve.formats.text_files import write_atomically
from distsolve.kinds.registry import CUSTOM
from distsolve.results.collection import read_study, run_folders
from distsolve.results.conclusions import fresh_findings, problem_of, solution_files, write_table
from distsolve.results.folder import CHECKPOINTS, LOGS
from distsolve.results.journal import JOURNAL
from distsolve.results.pooling import cautions, parts_of_cells, pooled
from distsolve.results.result import Result
from distsolve.results.seeds import seeds_in_words
from distsolve.results.stored_run import UNFINISHED
from distsolve.study.folder import COPY, unused_name, write_index
from distsolve.study.result import StudyResult
from distsolve.study.shards import parse_shard

_MOST_SHARDS_NAMED = 10**6

# What a merged run doesn't take over from its first part.
_OF_ONE_PART = (
    *(MANIFEST, JOURNAL, CHECKPOINTS, LOGS, UNFINISHED),
    *("status.json", ".lock", "*.partial", "report.html", "figures", "routes.geojson"),
)


def merge_folders(
    folders: Sequence[Path],
    out: Path | None,
    mix_versions: bool,
    command: Sequence[str],
    notify: Notify,
) -> StudyResult:
    if out:
        check_free(out)
    parts = {folder: _runs_in(folder) for folder in {e.resolve(): e for e in folders}.values()}
    # So that the order in which they were given changes nothing.
    order = sorted(parts, key=lambda folder: (-len(parts[folder]), folder.resolve()))
    _check_instances([run for folder in order for run in parts[folder]])
    runs = parts_of_cells(parts[folder] for folder in order)
    for each in () if mix_versions else runs:
        _check_versions(each)
    name = (read_study(order[0]) or {}).get("name", "merged")
    folder, cells = new_folder(out, name), list[str]()
    with holding(folder), filling(folder), ExitStack() as undo:
        for number, each in enumerate(runs, 1):
            is_cell = read_study(each[0].folder.parent) is not None
            cells.append(
                unused_name(f"{number}-" * (not is_cell) + each[0].folder.resolve().name, cells)
            )
            undo.callback(shutil.rmtree, folder / cells[-1], ignore_errors=True)
            _write_run(each, folder / cells[-1], notify)
        copies = {(e / COPY).read_bytes() if (e / COPY).is_file() else None for e in order}
        if len(copies) == 1 and (copy := copies.pop()):
            write_atomically(folder / COPY, copy)
        write_index(folder, name, command, cells)
        undo.pop_all()
    merged = StudyResult(folder, [Result(folder / cell) for cell in cells])
    for note in _missing(merged, order):
        notify(note)
    return merged


def _runs_in(folder: Path) -> list[Result]:
    if read_study(folder):
        return list(map(Result, run_folders(folder)))
    if not (folder / MANIFEST).exists() and any(folder.glob(f"*/{MANIFEST}")):
        raise InputError(
            f"{folder} isn't a study or a run, though it has runs. If it is a shard that was "
            "stopped as it began, give its command again. Otherwise name the runs in it."
        )
    return [Result(folder)]


def _check_instances(runs: Sequence[Result]) -> None:
    """Shards of one study that read different files would pass for different cells."""
    first: dict[tuple[str, str], Result] = {}
    for run in runs:
        if run.manifest.shard_seeds is not None:
            cell = (read_study(run.folder.parent) or {}).get("name", ""), run.folder.name
            other = first.setdefault(cell, run)
            if other.manifest.instance_hash != run.manifest.instance_hash:
                raise InputError(
                    f"{other.folder} and {run.folder} were run on different versions of "
                    f"{run.manifest.instance}. Run one of those shards again, into a new folder."
                )


def _check_versions(parts: Sequence[Result]) -> None:
    first = parts[0]
    for other in parts:
        if other.manifest.search_hash != first.manifest.search_hash:
            ours, theirs = first.manifest.versions, other.manifest.versions
            unlike = [
                f"{e} {ours[e]} and {theirs.get(e)}" for e in ours if ours[e] != theirs.get(e)
            ]
            raise InputError(
                f"{first.folder} and {other.folder} were run by searches that differ "
                f"({some(unlike or [first.manifest.search_hash, other.manifest.search_hash])}). "
                "Run one again with the other's version, or pass --mix-versions: each record names "
                "its search."
            )


def _write_run(parts: Sequence[Result], folder: Path, notify: Notify) -> None:
    whole = pooled(parts)
    journal = whole.journal
    shutil.copytree(_first_part(parts, whole).folder, folder, ignore=_not_taken_over(parts))
    with (folder / JOURNAL).open("wb") as file:
        file.writelines(journal.lines())
    sources = dict(zip(journal.seeds.tolist(), journal.parts.tolist(), strict=True))
    for number, part in enumerate(parts):
        for path in (*part.folder.glob(f"{LOGS}/*.log"), *part.folder.glob(f"{CHECKPOINTS}/*.npz")):
            source = sources.get(int(path.stem)) if path.stem.isdecimal() else None
            if source is None or (source == number and path.parent.name == LOGS):
                (folder / path.parent.name).mkdir(exist_ok=True)
                shutil.copyfile(path, folder / path.parent.name / path.name)
    write_table(journal, folder)
    for name, content in _solution_files(whole).items():
        write_atomically(folder / name, content)
    replace(whole.manifest, shard_seeds=None).write(folder)
    for note in cautions(folder.name, parts, whole):
        notify(note)


def _solution_files(run: Result) -> Mapping[str, str | bytes]:
    if run.manifest.problem != CUSTOM.name:
        problem = problem_of(run)
        return solution_files(problem, run.journal, fresh_findings(run, problem))
    if (best := run.best) is None:
        return {}
    # A user's problem can't be made without running its code, and isn't needed for these.
    return CUSTOM.files.solution_files(None, best.seed, {}, lambda _: best.solution)


def _first_part(parts: Sequence[Result], whole: Result) -> Result:
    """Where each part has proved a bound of its own, the best proof covers all their records."""

    def bound(run: Result) -> float:
        found = run.best.metrics.get("bound") if run.best else None
        return found if isinstance(found, int | float) else -math.inf

    return max([whole, *parts], key=bound)


def _not_taken_over(parts: Sequence[Result]) -> Callable[[str, list[str]], Iterable[str]]:
    tops, matching = {part.folder for part in parts}, shutil.ignore_patterns(*_OF_ONE_PART)
    return lambda folder, names: matching(folder, names) if Path(folder) in tops else ()


def _missing(merged: StudyResult, folders: Sequence[Path]) -> Iterator[str]:
    if not (missing := merged.missing):
        return
    for cell, seeds in missing.items():
        yield f"{cell} lacks {seeds_in_words(np.array(seeds))}."
    shards = [
        parse_shard(index["shard"]) for e in folders if (index := read_study(e) or {}).get("shard")
    ]
    if len({each.of for each in shards}) == 1 and shards[0].of <= _MOST_SHARDS_NAMED:
        absent = sorted({*range(1, shards[0].of + 1)} - {each.number for each in shards})
        if absent:
            yield f"Not given: shard {some([f'{number}/{shards[0].of}' for number in absent])}."
    total = counted(sum(map(len, missing.values())), "seed")
    command = shlex.join(["distsolve", "resume", str(merged.folder)])
    yield f"Missing in all: {total}. To run what is missing: {command}"
