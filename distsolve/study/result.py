"""`StudyResult`, which holds the results of a study's cells."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from distsolve.display.notebook import as_html
from distsolve.report.tables import statistics_table
from distsolve.results.collection import by_case, notes_of
from distsolve.results.result import Result
from distsolve.results.stored_run import failures


class StudyResult:
    """The results of a study. Get one from `run_study`, and print it to see its table.

    You can pass it to `load`, `compare` and `write_report` in place of its folder.

    Attributes
    ----------
    results
        A `Result` for each cell, in the study's order.
    folder
        The study's folder, as a `Path`.
    """

    def __init__(self, folder: Path, results: Sequence[Result]) -> None:
        self.folder, self.results = folder, list(results)

    def to_dict(self) -> dict[str, Any]:
        """Return the document that `distsolve study --json` prints."""
        runs = [each.to_dict() for each in self.results]
        return {"folder": str(self.folder), "notes": notes_of(self.results), "runs": runs}

    def __repr__(self) -> str:
        return "\n".join(statistics_table(by_case(self.results)).text())

    def _repr_html_(self) -> str:
        table = statistics_table(by_case(self.results))
        return as_html(f"Study in {self.folder}", table, *map(failures, self.results))
