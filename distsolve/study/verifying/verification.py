"""`Verification`: whether the figures in a folder are true."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError, counted, some
from distsolve.core.options import build, split
from distsolve.core.protocols import Problem
from distsolve.display.numbers import format_statistic
from distsolve.display.text_table import aligned_lines
from distsolve.engine.execution import Interrupted, execute
from distsolve.engine.job import Job
from distsolve.engine.options import EngineOptions
from distsolve.engine.progress import Watcher
from distsolve.engine.ray.cluster import joined
from distsolve.engine.reopening import stored_job
from distsolve.engine.requests import former_instance_hash, run_of
from distsolve.engine.run import Run, opened_together
from distsolve.formats.folders import INSTANCE
from distsolve.kinds.registry import CUSTOM, kind_of
from distsolve.plugins.stored import stored_plugin
from distsolve.results.collection import read_plan, read_study, results_in
from distsolve.results.conclusions import problem_of
from distsolve.results.folder import RunFolder
from distsolve.results.result import Result
from distsolve.results.seeds import Seeds
from distsolve.study.folder import COPY, hash_of, stored_cells
from distsolve.study.options import VerifyOptions
from distsolve.study.verifying.files import check_journal, check_table, false_conclusions
from distsolve.study.verifying.reruns import copy_without_results, differences, sample_of
from distsolve.study.verifying.scores import check_scores
from distsolve.study.verifying.verdict import RunVerdict

_MOST_LINES = 20
_CURE = "If you trust the folder, --run-code runs it."


class Verification:
    """Whether the figures in a folder are true. Get one from `verify`, and print it.

    Attributes
    ----------
    false
        A sentence for each figure that is false.
    unchecked
        A sentence for each thing that couldn't be checked, with the reason.
    verified
        True if nothing is false, and the solutions of every run were scored again.
    runs
        For each run: its `folder`, `instance`, `instance_hash`, `seeds`, how many were `scored`,
        those that were `rerun`, the `summary` of the new scores, and its own `false` and
        `unchecked`.
    """

    def __init__(self, folder: Path, runs: Sequence[RunVerdict], unchecked: Sequence[str]) -> None:
        self.folder, self.runs = folder, list(runs)
        self.false = [self._named(run, each) for run in runs for each in run.false]
        self.unchecked = [*unchecked, *self._gathered("unchecked")]
        is_scored = all(run.summary for run in runs) and any(run.scored for run in runs)
        self.verified = is_scored and not self.false

    def _named(self, run: RunVerdict, sentence: str) -> str:
        return f"{Path(run.folder).name}: {sentence}" if len(self.runs) > 1 else sentence

    def _gathered(self, what: str) -> Iterator[str]:
        """Each sentence once, after the runs that it is about, unless it is about them all."""
        names: dict[str, list[str]] = {}
        for run in self.runs:
            for sentence in getattr(run, what):
                names.setdefault(sentence, []).append(Path(run.folder).name)
        for sentence, runs in names.items():
            yield sentence if len(runs) == len(self.runs) else f"{some(runs, 3)}: {sentence}"

    def to_dict(self) -> dict[str, Any]:
        """Return the document that `distsolve verify --json` prints."""
        found = {name: getattr(self, name) for name in ("verified", "false", "unchecked")}
        return {"folder": str(self.folder), **found, "runs": list(map(asdict, self.runs))}

    def __repr__(self) -> str:
        statistics = "best", "median", "worst", "mean", "std"
        rows = [
            [
                Path(run.folder).name,
                f"{run.scored:,} of {run.seeds:,}",
                f"{len(run.rerun):,}",
                *(format_statistic((run.summary or {}).get(name)) for name in statistics),
            ]
            for run in self.runs
        ]
        lines = [*aligned_lines(["run", "scored again", "run again", *statistics], rows), ""]
        lines += self._gathered("notes")
        lines += (f"Not checked: {each}" for each in self.unchecked)
        lines += (f"False: {each}" for each in self.false[:_MOST_LINES])
        if len(self.false) > _MOST_LINES:
            lines.append(f"and {len(self.false) - _MOST_LINES:,} more, which --json lists")
        return "\n".join([*lines, self._headline()])

    def _headline(self) -> str:
        scored = counted(sum(run.scored for run in self.runs), "solution")
        rerun = counted(sum(len(run.rerun) for run in self.runs), "seed")
        if self.false:
            return f"Not verified: {counted(len(self.false), 'check')} failed."
        if not self.verified:
            return "Not verified: nothing is false, but a run has no solution that could be scored."
        return f"Verified: {scored} scored again and {rerun} run again, with nothing false."


def verify_folder(folder: Path, options: Mapping[str, Any], watcher: Watcher) -> Verification:
    """Nothing is written in the folder."""
    running, rest = split(EngineOptions, options)
    own, engine = build(VerifyOptions, rest), build(EngineOptions, running)
    results, verdicts = results_in(folder), []
    with tempfile.TemporaryDirectory(prefix="distsolve-") as scratch:
        samples: dict[int, tuple[Job, Seeds]] = {}
        for number, run in enumerate(results):
            manifest = run.manifest
            verdict = RunVerdict(
                str(run.folder), manifest.instance, manifest.instance_hash, len(run.journal)
            )
            verdicts.append(verdict)
            copy_without_results(run, copy := Path(scratch, str(number)))
            job = _check(run, copy, own.run_code, running, verdict)
            if len(seeds := sample_of(run, job, own.rerun, verdict)) and job:
                samples[number] = job, seeds
        with joined(engine.address if samples else None):
            reruns = _run_again(samples, Path(scratch), engine, watcher)
        for number, again in zip(samples, reruns, strict=True):
            verdicts[number].rerun = again.journal.seeds.tolist()
            verdicts[number].false += differences(results[number], again)
    return Verification(folder, verdicts, list(_beyond_the_runs(folder)))


def _beyond_the_runs(folder: Path) -> Iterator[str]:
    if read_plan(folder):
        yield "A plan's own figures. `distsolve assess` on its gtfs.zip gives the headline."
    if index := read_study(folder):
        if aside := [cell for cell in stored_cells(folder) if cell not in index["cells"]]:
            yield f"The folder has runs that aren't among the study's cells: {some(aside, 4)}."
        copy, was = folder / COPY, index.get("file_hash")
        if was and copy.is_file() and hash_of(copy.read_bytes()) != was:
            yield f"{COPY} isn't the file that was run. Each cell's run.json has its true options."


def _check(
    run: Result, copy: Path, run_code: bool, running: Mapping[str, Any], verdict: RunVerdict
) -> Job | None:
    """All but running seeds again. It returns the job for that, if that may be made."""
    manifest = run.manifest
    check_journal(run, verdict)
    is_concluded = check_table(run, verdict)
    if manifest.problem == CUSTOM.name and not run_code:
        verdict.unchecked.append(f"The problem is the folder's own code. {_CURE}")
        return None
    has_cost = bool(manifest.settings.get("extra_cost"))
    try:
        job = None
        if run_code or not _names_code(run, problem := problem_of(run)):
            problem = (job := stored_job(run.folder, manifest, running)).problem
        elif has_cost:
            verdict.unchecked.append(
                f"extra_cost is the folder's own code, so each seed's is taken on trust, and no "
                f"seed was run again. {_CURE}"
            )
        else:
            verdict.unchecked.append(
                f"No seed was run again: the method is the folder's own code. {_CURE}"
            )
        hashes = (
            (job.instance_hash if job else problem.instance_hash),
            former_instance_hash(problem),
        )
        if manifest.instance_hash not in hashes:
            raise InputError(f"{run.folder / INSTANCE} was changed after the run began.")
        add_bound = kind_of(problem.kind).prove_bound(problem, copy, verdict.notes.append)
    except InputError as error:
        verdict.false.append(str(error).replace(str(copy), str(run.folder)))
        return None
    if manifest.maximise != problem.maximise:
        verdict.false.append("run.json ranks the seeds the wrong way round.")
    trusts_cost = has_cost and job is None
    check_scores(run, problem, add_bound, verdict, trusts_cost=trusts_cost)
    if is_concluded and not verdict.false and not trusts_cost:
        verdict.false += false_conclusions(run, problem)
    return job


def _names_code(run: Result, problem: Problem) -> bool:
    copy, manifest = run.folder / INSTANCE, run.manifest
    is_stored = stored_plugin(copy, "method") or stored_plugin(copy, "extra_cost")
    is_named = manifest.algorithm not in problem.algorithms or manifest.settings.get("extra_cost")
    return bool(is_stored or is_named)


def _run_again(
    samples: Mapping[int, tuple[Job, Seeds]], scratch: Path, engine: EngineOptions, watcher: Watcher
) -> list[Result]:
    def runs() -> Iterator[Run]:
        for number, (job, seeds) in samples.items():
            yield run_of(job, RunFolder(scratch / str(number), job.problem), seeds)

    with opened_together(runs()) as opened:
        try:
            return execute(opened, engine, watcher)
        except Interrupted:  # there is nothing to resume
            raise KeyboardInterrupt from None
