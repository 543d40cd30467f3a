"""Reading a run's records from its folder."""

import os
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from distsolve.core.budget import Budget
from distsolve.core.errors import counted, some
from distsolve.display.numbers import format_metric
from distsolve.formats.text_files import parse_json, read_text
from distsolve.kernels.sources import PACKAGE
from distsolve.kinds.kind import BestSolution
from distsolve.results.journal import JOURNAL, Journal
from distsolve.results.manifest import read_manifest
from distsolve.results.record import ARCHIVE_COUNTS, Record
from distsolve.results.summary import Summary, best_first, summarise

FINDINGS = "findings.json"

UNFINISHED = "unfinished"
"""The folder in which a stopped run keeps what its unfinished seeds had found."""


class StoredRun:
    """See `Result`, which adds the ways to show it."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        # These four are for the rest of the package. They are not part of the public API.
        self.manifest = read_manifest(self.folder)
        self.journal = Journal(self.folder.absolute() / JOURNAL)
        self.ranking = best_first(self.journal.objectives, self.manifest.maximise)
        self.parts = 1  # how many folders its seeds are from; see `pooling`

    @cached_property
    def summary(self) -> Summary:
        """Best, median, worst and so on."""
        journal = self.journal
        found = summarise(journal.objectives, self.manifest.maximise, int(journal.failed.sum()))
        return found if self.independent else replace(found, std=None)

    @property
    def independent(self) -> bool:
        """False if the replicas cooperated. They are then one sample, and not one each."""
        return not self.manifest.cooperate

    @property
    def best(self) -> Record | None:
        """The best feasible replica, with the lowest seed among equals. None if there is none."""
        return self._ranked(0)

    @property
    def median(self) -> Record | None:
        """The middle feasible replica: of two, the worse."""
        return self._ranked(len(self.ranking) // 2)

    @property
    def worst(self) -> Record | None:
        """The worst feasible replica."""
        return self._ranked(-1)

    def _ranked(self, rank: int) -> Record | None:
        return next(self.journal.read([self.ranking[rank]])) if len(self.ranking) else None

    @cached_property
    def replicas(self) -> list[Record]:
        """Every replica, in seed order."""
        return list(self.journal.read())

    @property
    def unfinished(self) -> list[Record]:
        """What the seeds that were stopped had found by then, with the best first."""
        kept = Journal(self.journal.path.parent / UNFINISHED / JOURNAL)
        ended = set(self.journal.seeds[~self.journal.failed].tolist()) if len(kept) else set()
        records = kept.read(best_first(kept.objectives, self.manifest.maximise))
        return [each for each in records if each.seed not in ended]

    @property
    def archive(self) -> dict[str, float]:
        """How often the archive was asked, how often it had the score, and what that saved."""
        counts: dict[str, float] = {count: self.journal.archive[count] for count in ARCHIVE_COUNTS}
        return counts | {"seconds_saved": round(self.journal.archive["seconds_saved"], 6)}

    @property
    def findings(self) -> dict[str, Any]:
        """What the problem makes of the replicas together, such as the distance to a record."""
        path = self.journal.path.with_name(FINDINGS)
        return dict(parse_json(read_text(path), str(path))) if path.exists() else {}

    @property
    def budget(self) -> Budget:
        return Budget(self.manifest.evaluations, self.manifest.time)

    @property
    def algorithm_name(self) -> str:
        """For a user's method, its class without the file."""
        return self.manifest.algorithm.rpartition(":")[2]

    @property
    def published(self) -> float | None:
        return self.findings.get("published", {}).get("value")

    @property
    def best_known(self) -> float | None:
        """The one that the run was given, or else the best that is published."""
        given = self.manifest.best_known
        return self.published if given is None else given

    @property
    def notes(self) -> list[str]:
        """What was merged, dropped or assumed in reading the instance."""
        return list(self.manifest.notes)


def flatten(record: Record) -> dict[str, Any]:
    """A record's numbers as one row. A figure that it lacks may be among its metrics."""
    row = {
        "seed": record.seed,
        "objective": record.objective,
        "feasible": record.feasible,
        "failed": record.error is not None,
        "evaluations": record.evaluations,
        "seconds": record.seconds,
        "full_scores": record.full_scores,
        "setup_seconds": record.setup_seconds,
    }
    taken = {name for name, value in row.items() if value is not None} | {"objective"}
    return row | {name: value for name, value in record.metrics.items() if name not in taken}


def best_solution(result: StoredRun) -> BestSolution:
    """The best replica of a run that has one, in the form that kinds show."""
    best = result.best
    assert best is not None
    return BestSolution(best.seed, best.solution, best.metrics, result.findings, result.folder)


def failures(run: StoredRun) -> str | None:
    """How many seeds failed, and the first error, if any did."""
    journal = run.journal
    if not len(failed := np.flatnonzero(journal.failed)):
        return None
    first = next(journal.read(failed[:1].tolist()))
    lines = (first.error or "").strip().splitlines() or [""]
    places = [each.strip() for each in lines if each.startswith('  File "')]
    theirs = [each for each in places if str(PACKAGE) not in each]
    error = lines[-1].removesuffix(".") + (f" ({theirs[-1]})" if theirs else "")
    return (
        f"{len(failed):,} of {counted(len(journal), 'seed')} failed "
        f"({some(journal.seeds[failed].tolist())}). The statistics leave them out. "
        f"Seed {first.seed}: {error}. "
        f"All the errors are in {run.folder / JOURNAL}."
    )


def unfinished_seeds(run: StoredRun) -> str | None:
    """What the seeds that were stopped had found, and where that is kept."""
    if not (kept := run.unfinished):
        return None
    found = some([f"{format_metric(each.objective)} by seed {each.seed}" for each in kept], 4)
    return (
        f"Found by unfinished seeds, which the statistics leave out: {found}. The solutions are in "
        f"{run.folder / UNFINISHED}."
    )
