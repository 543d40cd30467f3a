"""`PlanResult`, which holds what a plan found."""

from pathlib import Path
from typing import Any

from distsolve.display.notebook import as_html
from distsolve.display.numbers import ESTIMATED_DEMAND_WARNING
from distsolve.planning.folder import FEED
from distsolve.report.plans import format1, tables


class PlanResult:
    """A finished plan. Get one from `plan`, and print it to see its tables.

    Attributes
    ----------
    summary
        The plan's figures by name, such as `routed_minutes`, `buses` and `hours`.
    today
        The same for today's service, or None if the instance has no lines.
    lines
        A dictionary for each line, with its `name`, `patterns`, `headways` and `departures`.
    warnings
        Sentences on what a planner should look at.
    folder
        The plan's folder, as a `Path`.
    feed
        The GTFS feed that was written.
    report
        The report, as an HTML file.
    """

    def __init__(self, folder: Path, findings: dict[str, Any], *, is_format1: bool) -> None:
        self.folder, self.feed, self.report = folder, folder / FEED, folder / "report.html"
        self.summary: dict[str, Any] = findings["summary"]
        self.today: dict[str, Any] | None = findings.get("today")
        self.lines: list[dict[str, Any]] = findings["lines"]
        self.warnings: list[str] = findings.get("warnings", [])
        self._findings, self._is_format1 = findings, is_format1

    def to_dict(self) -> dict[str, Any]:
        """Return the document that `distsolve plan --json` prints."""
        files = {name: str(getattr(self, name)) for name in ("folder", "feed", "report")}
        return {"problem": "plan", **files, **self._findings}

    def _caveats(self) -> list[str]:
        return [ESTIMATED_DEMAND_WARNING] * self._findings["estimated_demand"]

    def __repr__(self) -> str:
        described = (format1 if self._is_format1 else tables).describe(self._findings)
        files = f"Folder: {self.folder}", f"Feed: {self.feed}", f"Report: {self.report}"
        return "\n".join([*described, *self._caveats(), "", *files])

    def _repr_html_(self) -> str | None:
        if self._is_format1:
            return None
        shown = tables.headline_table(self._findings), tables.lines_table(self._findings)
        return as_html(f"Plan in {self.folder}", *shown, *self.warnings, *self._caveats())
