"""Running a sample of a run's seeds again, in a copy of its folder."""

import random
import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from distsolve.engine.job import Job
from distsolve.results.journal import JOURNAL
from distsolve.results.result import Result
from distsolve.results.seeds import NO_SEEDS, Seeds
from distsolve.study.verifying.verdict import RunVerdict, agree

# These tell of the machine, and not of the result.
_INCIDENTAL = "extra_cost_compiled", "bound", "gap"


def copy_without_results(run: Result, folder: Path) -> None:
    """Of its files, since the folder may be read-only. The job is made from the original."""
    folder.mkdir()
    for each in run.folder.iterdir():
        if each.is_file() and each.name not in (JOURNAL, ".lock"):
            shutil.copyfile(each, folder / each.name)


def sample_of(run: Result, job: Job | None, count: int, verdict: RunVerdict) -> Seeds:
    """The best seed, and others that no one can foresee. `job` is None if it can't be made."""
    seeds = run.journal.seeds[~run.journal.failed].tolist()
    if not seeds or (job is None and count):
        return NO_SEEDS
    if reason := _why_not(run, job, count, len(seeds)):
        verdict.unchecked.append(f"No seed was run again: {reason}.")
        return NO_SEEDS
    assert job is not None
    if job.cooperate:
        return run.manifest.own_seeds
    random.SystemRandom().shuffle(seeds)
    chosen = []
    for seed in dict.fromkeys([*([run.best.seed] if run.best else []), *seeds]):
        if run.journal.record_of(seed).search_hash == job.search_hash:
            chosen.append(seed)
        if len(chosen) == count:
            break
    return np.array(sorted(chosen), np.int64)


def _why_not(run: Result, job: Job | None, count: int, seeds: int) -> str | None:
    if job is None or not count:
        return "--rerun is 0"
    if run.manifest.time:
        return "with a budget of time, the result depends on the machine"
    if all(record.search_hash != job.search_hash for record in run.journal.read()):
        used = ", ".join(f"{name} {each}" for name, each in run.manifest.versions.items())
        return f"the search here differs from the one that made them, which had {used}"
    if job.cooperate and count < seeds:
        return f"they cooperated, so none can run alone. --rerun {seeds} runs them all"
    return None


def differences(run: Result, again: Result) -> Iterator[str]:
    stated = set(run.journal.seeds[~run.journal.failed].tolist())
    for new in (each for each in again.journal.read() if each.seed in stated):
        old = run.journal.record_of(new.seed)
        if new.error:
            yield f"Seed {new.seed}: run again, it fails: {new.error.strip().splitlines()[-1]}"
        elif not agree(old.objective, new.objective):
            yield f"Seed {new.seed}: run again, it gives {new.objective}, and not {old.objective}."
        else:
            names = "solution", "evaluations", "full_scores", "neighbourhoods"
            unlike = [e for e in names if not agree(getattr(old, e), getattr(new, e))]
            shared = [e for e in old.metrics if e in new.metrics and e not in _INCIDENTAL]
            unlike += [e for e in shared if not agree(old.metrics[e], new.metrics[e])]
            if unlike:
                yield f"Seed {new.seed}: run again, it differs in {', '.join(unlike)}."
