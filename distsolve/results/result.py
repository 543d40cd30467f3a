"""A run's results, read from its folder."""

import os
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from distsolve.formats.text import parse_json, read_text
from distsolve.results.journal import Journal
from distsolve.results.manifest import read_manifest
from distsolve.results.record import ARCHIVE_COUNTS, Record
from distsolve.results.summary import Summary, best_first, summarise

if TYPE_CHECKING:
    import pandas as pd

JOURNAL = "replicas.jsonl"
FINDINGS = "findings.json"


class Result:
    """The replicas that had ended when this was made. Keep the folder for as long as you use it."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        self._manifest = read_manifest(self.folder)
        self._journal = Journal(self.folder.absolute() / JOURNAL)
        self._ranking = best_first(self._journal.objectives, self._manifest.maximise)

    def __repr__(self) -> str:
        return (
            f"<Result of {self._manifest.algorithm} on {self._manifest.instance}: {self.summary}>"
        )

    @cached_property
    def summary(self) -> Summary:
        """Best, median, worst and so on."""
        journal = self._journal
        return summarise(journal.objectives, self._manifest.maximise, int(journal.failed.sum()))

    @property
    def best(self) -> Record | None:
        """The best feasible replica, with the lowest seed among equals. None if there is none."""
        return self._ranked(0)

    @property
    def median(self) -> Record | None:
        """The middle feasible replica: of two, the worse."""
        return self._ranked(len(self._ranking) // 2)

    @property
    def worst(self) -> Record | None:
        """The worst feasible replica."""
        return self._ranked(-1)

    def _ranked(self, rank: int) -> Record | None:
        return next(self._journal.read([self._ranking[rank]])) if len(self._ranking) else None

    @cached_property
    def replicas(self) -> list[Record]:
        """Every replica, in seed order."""
        return list(self._journal.read())

    @property
    def archive(self) -> dict[str, int]:
        """How often the archive was asked, and how often it had the score."""
        return {count: self._journal.archive[count] for count in ARCHIVE_COUNTS}

    @property
    def findings(self) -> dict[str, Any]:
        """What the problem makes of the replicas together, such as the distance to a record."""
        path = self._journal.path.with_name(FINDINGS)
        return dict(parse_json(read_text(path), str(path))) if path.exists() else {}

    def to_frame(self) -> "pd.DataFrame":
        """One row for each seed, one column for each metric."""
        import pandas as pd

        rows = [flatten(record) for record in self._journal.read()]
        return pd.DataFrame(rows or None, columns=None if rows else list(flatten(Record(0))))

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        manifest = self._manifest
        return {
            "problem": manifest.problem,
            "instance": manifest.instance,
            "algorithm": manifest.algorithm,
            "folder": str(self.folder),
            "settings": manifest.settings,
            "parameters": manifest.parameters,
            "summary": asdict(self.summary),
            "archive": self.archive,
            **self.findings,
            "replicas": [record.to_dict() for record in self._journal.read()],
        }


def flatten(record: Record) -> dict[str, Any]:
    """A record's numbers as one row."""
    row = {
        "seed": record.seed,
        "objective": record.objective,
        "feasible": record.feasible,
        "failed": record.error is not None,
        "evaluations": record.evaluations,
        "seconds": record.seconds,
    }
    return row | {name: value for name, value in record.metrics.items() if name not in row}
