"""Checking the options of a new run, before any work is done."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError, unknown
from distsolve.core.options import build, split
from distsolve.core.protocols import Problem
from distsolve.engine.cooperative_run import CooperativeRun
from distsolve.engine.job import Job, build_job
from distsolve.engine.options import EngineOptions, OutputOptions, SearchOptions
from distsolve.engine.pool import check_room_for
from distsolve.engine.progress import Watcher
from distsolve.engine.ray.private import ray_is_running
from distsolve.engine.run import Run
from distsolve.engine.trial import refuse_own_evaluate, try_out
from distsolve.formats.folders import check_free, new_folder
from distsolve.plugins.custom_problem import CustomProblem
from distsolve.plugins.loading import former_hash
from distsolve.plugins.method import Method
from distsolve.plugins.stored import store_plugin
from distsolve.results.best_known import BestKnown
from distsolve.results.folder import RunFolder
from distsolve.results.manifest import Manifest
from distsolve.results.seeds import Seeds, parse_seeds, seeds_text

STORED_ENGINE_OPTIONS = ("archive", "archive_memory", "checkpoint_every", "hung_after")


@dataclass(frozen=True)
class RunRequest:
    """A run that has passed every check, and has no folder yet."""

    job: Job
    seeds: Seeds
    out: Path | None
    best_known: float | None
    shard_seeds: Seeds | None = None  # these two are as in `Manifest`
    paper: dict[str, Any] | None = None

    def open(self, command: Sequence[str] = ()) -> Run:
        """Make the run folder, with its manifest. `command` is the command line, if any."""
        job, manifest = self.job, self.manifest(command)
        path = new_folder(self.out, f"{manifest.instance}-{job.algorithm.rpartition(':')[2]}")
        folder = RunFolder.create(path, job.problem, manifest, self._save_plugins)
        return run_of(job, folder, manifest.own_seeds)

    def manifest(self, command: Sequence[str] = ()) -> Manifest:
        job, problem = self.job, self.job.problem
        return Manifest(
            problem=problem.kind,
            maximise=problem.maximise,
            instance=problem.instance,
            instance_hash=job.instance_hash,
            settings=job.settings,
            algorithm=job.algorithm,
            parameters=job.parameters,
            seeds=seeds_text(self.seeds),
            evaluations=job.budget.evaluations,
            time=job.budget.seconds,
            engine=asdict(job.engine),
            search_hash=job.search_hash,
            started=datetime.now(UTC).isoformat(timespec="seconds"),
            command=list(command),
            cooperate=job.cooperate,
            notes=list(problem.notes),
            target=job.target,
            best_known=self.best_known,
            method_hash=own.hash[:12] if (own := job.plugins.get("method")) else None,
            former_instance_hash=former_instance_hash(problem),
            shard_seeds=None if self.shard_seeds is None else seeds_text(self.shard_seeds),
            paper=self.paper,
        )

    def _save_plugins(self, folder: Path) -> None:
        for role, fingerprint in self.job.plugins.items():
            assert fingerprint is not None
            store_plugin(self.job.plugin(role), fingerprint, folder, role)


def former_instance_hash(problem: Problem) -> str | None:
    """By this, the first release's run of a user's problem is still known to be of the same."""
    if not isinstance(problem, CustomProblem):
        return None
    return hashlib.sha256(
        (type(problem).__name__ + former_hash(type(problem))).encode()
    ).hexdigest()


def run_of(job: Job, folder: RunFolder, seeds: Seeds) -> Run:
    return (CooperativeRun if job.cooperate and len(seeds) else Run)(job, folder, seeds)


def split_options(options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options that are for `solve`, and the others."""
    _, others = split(SearchOptions, split(EngineOptions, split(OutputOptions, options)[1])[1])
    return {
        name: value for name, value in options.items() if name.replace("-", "_") not in others
    }, others


def check_request(problem: Problem, options: Mapping[str, Any], watcher: Watcher) -> RunRequest:
    """Check a problem and the options of `solve`. Raises InputError if they can't be run."""
    searching, rest = split(SearchOptions, options)
    running, rest = split(EngineOptions, rest)
    output, rest = split(OutputOptions, rest)
    for name in rest:
        groups = SearchOptions, EngineOptions, OutputOptions
        raise unknown("option", name, [each.name for group in groups for each in fields(group)])
    search = build(SearchOptions, searching)
    job = build_job(problem, search, build(EngineOptions, running))
    seeds = parse_seeds(job.method.default_seeds(problem) if search.seeds is None else search.seeds)
    if job.cooperate and len(seeds) < 2:
        raise InputError("--cooperate needs two or more --seeds.")
    if not job.engine.address and not ray_is_running():
        check_room_for(min(job.engine.workers or 1, len(seeds)))
    out = build(OutputOptions, output).out
    if out is not None:
        check_free(Path(out))
    for note in problem.notes:
        watcher.note(note)
    known = BestKnown(search.best_known)
    best_known = known.of(problem.instance)
    for note in known.notes:
        watcher.note(note)
    if search.best_known is not None and best_known is None:
        watcher.note(f"--best-known lists no value for {problem.instance}, so it gets no gaps.")
    seeds = one_seed_if_deterministic(job, seeds, watcher)
    refuse_own_evaluate(job, watcher.note)
    if isinstance(job.method, Method) or "extra_cost" in job.plugins:
        try_out(job, seeds, watcher.note)
    return RunRequest(job, seeds, None if out is None else Path(out), best_known)


def one_seed_if_deterministic(job: Job, seeds: Seeds, watcher: Watcher) -> Seeds:
    if job.method.randomised or len(seeds) == 1:
        return seeds
    watcher.note(
        f"{job.algorithm} uses no randomness, so it runs once and not for {len(seeds):,} seeds."
    )
    return seeds[:1]
