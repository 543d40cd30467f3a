"""From a problem to a result."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from distsolve.core.errors import InputError, counted, unknown
from distsolve.core.options import build, split
from distsolve.core.protocols import Problem
from distsolve.engine.cluster import joined
from distsolve.engine.job import Job, make_job
from distsolve.engine.options import EngineOptions, OutputOptions, ResumeOptions, SearchOptions
from distsolve.engine.pool import check_room_for
from distsolve.engine.private_ray import ray_is_running
from distsolve.engine.progress import Watcher
from distsolve.engine.run import Run
from distsolve.engine.session import execute
from distsolve.formats.kinds import kind_of
from distsolve.results.folder import INSTANCE, RunFolder, check_free, new_folder
from distsolve.results.manifest import Manifest, read_manifest
from distsolve.results.result import Result
from distsolve.results.seeds import Seeds, parse_seeds, seeds_text

STORED_ENGINE_OPTIONS = ("archive", "archive_memory", "checkpoint_every")


def solve(problem: Problem, **options: Any) -> Result:
    """Run seeded replicas of a search, and keep them in a run folder.

    The keywords are the command's flags: `algorithm`, `set` (a dictionary of its parameters),
    `seeds`, `evaluations`, `time`, `workers`, `archive`, `out` and so on. Raises InputError before
    any work if one of them can't be used.
    """
    watcher = Watcher()
    request = check_request(problem, options, watcher)
    with joined(request.job.engine.address):
        return execute([request.open()], request.job.engine, watcher)[0]


def resume(folder: str | os.PathLike[str], **options: Any) -> Result:
    """Finish a run that was stopped, and retry its failed seeds. `seeds` adds more.

    Also takes `mix_versions`, and the keywords of `solve` that don't change results.
    """
    watcher = Watcher()
    with joined(options.get("address")):
        run = reopen(Path(folder), options, watcher)
        return execute([run], run.job.engine, watcher)[0]


@dataclass(frozen=True)
class Request:
    """A run that has passed every check, and has no folder yet."""

    job: Job
    seeds: Seeds
    out: Path | None

    def open(self, command: Sequence[str] = ()) -> Run:
        job, problem = self.job, self.job.problem
        manifest = Manifest(
            problem=problem.kind,
            maximise=problem.maximise,
            instance=problem.instance,
            instance_hash=problem.instance_hash,
            settings=problem.settings,
            algorithm=job.algorithm,
            parameters=job.parameters,
            seeds=seeds_text(self.seeds),
            evaluations=job.budget.evaluations,
            time=job.budget.seconds,
            engine=asdict(job.engine),
            search_hash=job.search_hash,
            started=datetime.now(UTC).isoformat(timespec="seconds"),
            command=list(command),
        )
        path = new_folder(self.out, f"{problem.instance}-{job.algorithm}")
        return Run(job, RunFolder.create(path, problem, manifest), self.seeds)


def split_options(options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options that are for `solve`, and the others."""
    _, others = split(SearchOptions, split(EngineOptions, split(OutputOptions, options)[1])[1])
    return {
        name: value for name, value in options.items() if name.replace("-", "_") not in others
    }, others


def check_request(problem: Problem, options: Mapping[str, Any], watcher: Watcher) -> Request:
    searching, rest = split(SearchOptions, options)
    running, rest = split(EngineOptions, rest)
    output, rest = split(OutputOptions, rest)
    for name in rest:
        groups = SearchOptions, EngineOptions, OutputOptions
        raise unknown("option", name, [each.name for group in groups for each in fields(group)])
    search = build(SearchOptions, searching)
    job = make_job(problem, search, build(EngineOptions, running))
    seeds = parse_seeds(job.search.default_seeds(problem) if search.seeds is None else search.seeds)
    if not job.engine.address and not ray_is_running():
        check_room_for(min(job.engine.workers or 1, len(seeds)))
    out = build(OutputOptions, output).out
    if out is not None:
        check_free(Path(out))
    for note in problem.notes:
        watcher.note(note)
    return Request(job, _once_if_certain(job, seeds, watcher), None if out is None else Path(out))


def _once_if_certain(job: Job, seeds: Seeds, watcher: Watcher) -> Seeds:
    if job.search.randomised or len(seeds) == 1:
        return seeds
    watcher.note(
        f"{job.algorithm} uses no randomness, so it runs once and not for {len(seeds):,} seeds."
    )
    return seeds[:1]


def reopen(path: Path, options: Mapping[str, Any], watcher: Watcher) -> Run:
    """A stored run, with its problem rebuilt from the folder's copy of the instance."""
    running, rest = split(EngineOptions, options)
    wishes = build(ResumeOptions, rest)
    manifest = read_manifest(path)
    problem = kind_of(manifest.problem).restore_problem(
        path / INSTANCE, manifest.instance, manifest.settings
    )
    if problem.instance_hash != manifest.instance_hash:
        raise InputError(
            f"{path / INSTANCE} was changed after the run began. Restore it, or start a new run."
        )
    stored = {
        name: value for name, value in manifest.engine.items() if name in STORED_ENGINE_OPTIONS
    }
    search = SearchOptions(
        manifest.algorithm, manifest.parameters, None, manifest.evaluations, manifest.time
    )
    job = make_job(problem, search, build(EngineOptions, stored | running))
    seeds = parse_seeds(manifest.seeds)
    if wishes.seeds is not None:
        seeds = np.union1d(seeds, parse_seeds(wishes.seeds))
        seeds = seeds if job.search.randomised else _once_if_certain(job, seeds, watcher)

    folder = RunFolder(path, problem)
    run = Run(job, folder, seeds)
    if run.unfinished and job.search_hash != manifest.search_hash and not wishes.mix_versions:
        folder.release()
        raise InputError(
            f"{path} was begun by distsolve {manifest.versions.get('distsolve')}, whose search "
            f"({manifest.search_hash}) differs from this one's ({job.search_hash}). Use that "
            "version, start a new run, or pass --mix-versions: each record names its search."
        )
    if damaged := folder.earlier.damaged_lines:
        watcher.note(
            f"The journal has {counted(damaged, 'damaged line')}. Any seed lost there runs again."
        )
    if seeds_text(seeds) != manifest.seeds:
        folder.rewrite_manifest(replace(manifest, seeds=seeds_text(seeds)))
    return run
