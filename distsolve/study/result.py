"""`StudyResult`, which holds the results of a study's cells."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from distsolve.display.notebook import as_html
from distsolve.report.options import TableOptions
from distsolve.report.paper import paper_notes, paper_table
from distsolve.report.printed import printed
from distsolve.report.tables import statistics_table
from distsolve.results.collection import Case, by_case, notes_of
from distsolve.results.pooling import parts_of_runs, pooled
from distsolve.results.result import Result
from distsolve.results.stored_run import failures


class StudyResult:
    """The results of a study. Get one from `run_study` or `merge`, and print it for its table.

    You can pass it to `load`, `compare` and `write_report` in place of its folder.

    Attributes
    ----------
    results
        A `Result` for each cell, in the study's order.
    folder
        The study's folder, as a `Path`.
    missing
        The seeds that have no result yet or failed, as a list for each cell that has any, by the
        name of its folder.
    """

    def __init__(self, folder: Path, results: Sequence[Result]) -> None:
        self.folder, self.results = folder, list(results)

    @property
    def cases(self) -> list[Case]:
        """For its tables, in which cells that differ only in their seeds are one run."""
        return by_case(list(map(pooled, parts_of_runs([self.results]))))

    @property
    def missing(self) -> dict[str, list[int]]:
        lacking = {
            run.folder.name: np.setdiff1d(
                run.manifest.own_seeds, run.journal.seeds[~run.journal.failed]
            ).tolist()
            for run in self.results
        }
        return {cell: seeds for cell, seeds in lacking.items() if seeds}

    def to_dict(self) -> dict[str, Any]:
        """Return the document that `distsolve study --json` prints."""
        runs = [each.to_dict() for each in self.results]
        missing = {"missing": seeds} if (seeds := self.missing) else {}
        return {"folder": str(self.folder), "notes": notes_of(self.results), "runs": runs} | missing

    def __repr__(self) -> str:
        tables, remarks = printed(self.cases, TableOptions())
        return "\n".join([tables, *remarks])

    def _repr_html_(self) -> str:
        cases = self.cases
        tables = statistics_table(cases), paper_table(cases), *paper_notes(cases)
        return as_html(f"Study in {self.folder}", *tables, *map(failures, self.results))
