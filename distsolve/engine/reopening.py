"""Opening a stored run again, once it is known that its new replicas would belong with the old."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from distsolve.core.errors import InputError, counted, some
from distsolve.core.options import build, split
from distsolve.core.protocols import Problem
from distsolve.engine.job import Job, build_job
from distsolve.engine.options import EngineOptions, ResumeOptions, SearchOptions
from distsolve.engine.printing import printing_to
from distsolve.engine.progress import Watcher
from distsolve.engine.requests import (
    STORED_ENGINE_OPTIONS,
    RunRequest,
    former_instance_hash,
    one_seed_if_deterministic,
    run_of,
)
from distsolve.engine.run import Run
from distsolve.formats.folders import INSTANCE, MANIFEST
from distsolve.kinds.registry import kind_of
from distsolve.plugins.custom_problem import CustomProblem
from distsolve.plugins.evaluating import evaluated
from distsolve.plugins.loading import former_hash
from distsolve.plugins.method import Method
from distsolve.plugins.stored import Role, restore_function, restore_plugin, stored_plugin
from distsolve.plugins.values import given_fields
from distsolve.results.folder import RunFolder
from distsolve.results.identity import run_key
from distsolve.results.manifest import LIBRARIES, Manifest, read_manifest, versions
from distsolve.results.result import Result
from distsolve.results.seeds import Seeds, parse_seeds, seeds_text

_CURE = "Restore it as it was, or start a new run."


def reopen(path: Path, options: Mapping[str, Any], watcher: Watcher) -> Run:
    """A stored run, with its problem rebuilt from the folder's copy of the instance."""
    running, rest = split(EngineOptions, options)
    resuming, manifest = build(ResumeOptions, rest), read_manifest(path)
    job = stored_job(path, manifest, running)
    if isinstance(job.problem, CustomProblem):
        _check_own_problem(path, manifest, job)
    wanted = replace(manifest, seeds=seeds_text(_seeds_of(path, manifest, job, resuming, watcher)))
    run = take_up(path, wanted, job, resuming.mix_versions, watcher)
    if wanted != manifest:
        run.folder.rewrite_manifest(wanted)
    return run


def take_up(path: Path, manifest: Manifest, job: Job, mix_versions: bool, watcher: Watcher) -> Run:
    """A stored run, for the seeds that `manifest` has. The caller writes that, if it is new."""
    if isinstance(job.problem, CustomProblem):
        _check_objectives(path, job, type(job.problem).__name__)
    elif "extra_cost" in job.plugins:
        _check_objectives(path, job, "extra_cost")
    folder = RunFolder(path, job.problem)
    run = run_of(job, folder, manifest.own_seeds)
    if run.unfinished and job.search_hash != manifest.search_hash and not mix_versions:
        folder.release()
        raise _other_search(path, manifest, job)
    if damaged := folder.earlier.damaged_lines:
        watcher.note(
            f"The journal has {counted(damaged, 'damaged line')}. Any seed lost there runs again."
        )
    return run


def grown(stored: Manifest, request: RunRequest) -> Manifest:
    """A stored run's manifest, with the seeds that a request adds to it.

    A shard takes only its part of the new seeds. The earlier ones stay where they were dealt.
    """
    earlier, own = parse_seeds(stored.seeds), None
    if request.shard_seeds is not None:
        own = seeds_text(np.union1d(stored.own_seeds, np.setdiff1d(request.shard_seeds, earlier)))
    seeds = seeds_text(np.union1d(earlier, request.seeds))
    return replace(
        stored, seeds=seeds, shard_seeds=own, best_known=request.best_known, paper=request.paper
    )


def open_or_grow(request: RunRequest, path: Path, mix_versions: bool, watcher: Watcher) -> Run:
    """Begin a run in a folder, or go on with it if it is there already."""
    if not (path / MANIFEST).exists():
        return replace(request, out=path).open()
    stored = read_manifest(path)
    if run_key(stored) != run_key(request.manifest()):
        raise InputError(f"the instance or an option was changed after {path} began. {_CURE}")
    run = take_up(path, wanted := grown(stored, request), request.job, mix_versions, watcher)
    if wanted != stored:
        run.folder.rewrite_manifest(wanted)
    return run


def stored_job(path: Path, manifest: Manifest, running: Mapping[str, Any]) -> Job:
    """A run's job, made again from its folder. This runs any code that the folder names."""
    copy = path / INSTANCE
    restore = kind_of(manifest.problem).files.restore_problem
    settings = dict(manifest.settings)
    if cost := stored_plugin(copy, "extra_cost"):
        settings["extra_cost"] = restore_function(cost, copy, "extra_cost")
    problem = restore(copy, manifest.instance, settings)
    if not isinstance(problem, CustomProblem) and problem.instance_hash != manifest.instance_hash:
        raise InputError(f"{copy} was changed after the run began. Restore it, or start a new run.")
    search = SearchOptions(
        algorithm=manifest.algorithm,
        set=manifest.parameters,
        evaluations=manifest.evaluations,
        time=manifest.time,
        cooperate=manifest.cooperate,
        target=manifest.target,
    )
    if stored := stored_plugin(copy, "method"):
        method = restore_plugin(stored, copy, "method", Method)
        search = replace(search, algorithm=type(method), set=given_fields(method))
    kept = {name: each for name, each in manifest.engine.items() if name in STORED_ENGINE_OPTIONS}
    job = build_job(problem, search, build(EngineOptions, {**kept, **running}))
    # The first release knew a method on a problem of the user's by the hash of its file.
    is_as_it_was = not stored and former_hash(type(job.method))[:12] == manifest.search_hash
    code = manifest.search_hash if is_as_it_was else job.search_hash
    return replace(job, algorithm=manifest.algorithm, search_hash=code)


def _seeds_of(
    path: Path, manifest: Manifest, job: Job, resuming: ResumeOptions, watcher: Watcher
) -> Seeds:
    seeds = parse_seeds(manifest.seeds)
    if resuming.seeds is None:
        return seeds
    if manifest.shard_seeds is not None:
        raise InputError(
            f"{path} is part of a shard. To add seeds, run each shard's `study` command again with "
            "--seeds, or merge the shards and resume the whole."
        )
    seeds = np.union1d(seeds, parse_seeds(resuming.seeds))
    if job.cooperate and seeds_text(seeds) != manifest.seeds:
        raise InputError(
            f"the replicas of {path} cooperate, so more seeds would change them all. Start a new "
            "run."
        )
    return one_seed_if_deterministic(job, seeds, watcher)


def _changes(path: Path, job: Job, role: Role) -> str:
    """The names of what has changed in a plug-in since the run began."""
    stored, now = stored_plugin(path / INSTANCE, role), job.plugins.get(role)
    return some(now.changes_since(stored.parts), 5) if stored and now else ""


def _check_own_problem(path: Path, manifest: Manifest, job: Job) -> None:
    name = type(job.problem).__name__
    if manifest.instance_hash not in (job.instance_hash, former_instance_hash(job.problem)):
        raise InputError(
            f"{name} was changed after {path} began: "
            f"{_changes(path, job, 'problem') or 'its file'} "
            f"is no longer the same. Its results can't be pooled with the old ones. {_CURE}"
        )


def _check_objectives(path: Path, job: Job, name: str) -> None:
    """They must be as they were, in case a fingerprint misses some data."""
    result = Result(path)
    for record in filter(None, (result.best, result.median, result.worst)):
        if not _scores_the_same(job.problem, record.solution, record.objective):
            raise InputError(
                f"{name} no longer gives the solution of seed {record.seed} in {path} its "
                f"objective of {record.objective}. Some data that it reads has changed. {_CURE}"
            )


def _scores_the_same(problem: Problem, solution: Any, objective: float | None) -> bool:
    try:
        with printing_to([]):
            now = evaluated(problem, solution)
    except Exception:
        return False
    return now.feasible and math.isclose(now.objective or 0, objective or 0, rel_tol=1e-6)


def _other_search(path: Path, manifest: Manifest, job: Job) -> InputError:
    cure = "start a new run, or pass --mix-versions: each record names its search."
    if changes := _changes(path, job, "method"):
        return InputError(
            f"{path} was begun by another version of {type(job.method).__name__}, whose search "
            f"differs from this one's in {changes}. Restore that version, {cure}"
        )
    others = "".join(
        f" and {name} {manifest.versions.get(name)}"
        for name in LIBRARIES
        if manifest.versions.get(name) != versions()[name]
    )
    return InputError(
        f"{path} was begun by distsolve {manifest.versions.get('distsolve')}{others}, whose search "
        f"({manifest.search_hash}) differs from this one's ({job.search_hash}). Use that version, "
        + cure
    )
