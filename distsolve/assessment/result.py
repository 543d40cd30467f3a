"""`Assessment`, which holds what `assess` found."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from distsolve.assessment.figures import Row
from distsolve.assessment.findings import Findings
from distsolve.core.errors import InputError, unknown
from distsolve.display.notebook import as_html
from distsolve.display.numbers import ESTIMATED_DEMAND_WARNING
from distsolve.report.assessments import summary
from distsolve.report.assessments.findings import Stored
from distsolve.report.assessments.sentences import sentences, warnings


class Assessment:
    """What some feeds give their passengers. Get one from `assess`, and print it.

    Attributes
    ----------
    feeds
        A dictionary for each feed, in the order given, with its `name`, `minutes`, `unserved`,
        `buses`, `hours`, `reach` and `week`, among others. Each but the first has its `change`.
    day
        The periods, as the option `day` takes them.
    notes
        Sentences that say what was dropped or assumed.
    folder
        Where the files are, as a `Path`.
    report
        The report, as an HTML file.
    """

    def __init__(
        self, folder: Path, document: Row, tables: Mapping[str, list[Row]], findings: Findings
    ) -> None:
        self.folder, self.report = folder, folder / "report.html"
        self.feeds: list[dict[str, Any]] = document["feeds"]
        self.day: str = document["day"]
        self.notes: list[str] = document["notes"]
        self._document, self._tables = document, tables
        self._between_zones = findings.between_zones
        self._times = [(own.minutes, own.clock_minutes) for _, own, *_ in findings.feeds]

    def table(self, name: str) -> pd.DataFrame:
        """Return one of the tables, with the rows of all the feeds.

        Parameters
        ----------
        name
            "feeds", "periods", "zones", "zone_periods", "stops", "routes", "route_periods", "cuts",
            "trips", "days", or "groups" if any were named.
        """
        if name not in self._tables:
            raise unknown("table", str(name), self._tables)
        return pd.DataFrame(self._tables[name])

    def matrix(self, feed: int | str = 0, *, by_the_clock: bool = False) -> pd.DataFrame:
        """Return the minutes from each zone, in the rows, to each zone, in the columns.

        Parameters
        ----------
        feed
            Its name, or its position from 0.
        by_the_clock
            If true, the median time by the clock, which is NaN where it is the longest trip or
            more. Otherwise the mean cost.
        """
        names = [own["name"] for own in self.feeds]
        if feed not in names and feed not in range(-len(names), len(names)):
            raise InputError(
                f"there is no feed {feed!r}. Give a position from 0, or one of {names}."
            )
        times = self._times[names.index(feed) if isinstance(feed, str) else feed][
            bool(by_the_clock)
        ]
        times = self._between_zones(times)
        ids = [row["zone"] for row in self._tables["zones"][: len(times)]]
        frame = pd.DataFrame(times, pd.Index(ids, name="from"), pd.Index(ids, name="to"), copy=True)
        return frame.replace(float("inf"), float("nan"))

    def to_dict(self) -> dict[str, Any]:
        """Return the document that `distsolve assess --json` prints."""
        files = {name: str(getattr(self, name)) for name in ("folder", "report")}
        return {"problem": "assess", **files, **self._document}

    def _caveats(self) -> list[str]:
        return [ESTIMATED_DEMAND_WARNING] * self._document["estimated_demand"]

    def __repr__(self) -> str:
        described = summary.describe(Stored(self._document | {"tables": self._tables}))
        files = f"Folder: {self.folder}", f"Report: {self.report}"
        return "\n".join([*described, *self._caveats(), "", *files])

    def _repr_html_(self) -> str:
        whole = Stored(self._document | {"tables": self._tables})
        words = *sentences(whole), *warnings(whole), *self._caveats()
        return as_html(f"Assessment in {self.folder}", summary.side_by_side(whole), *words)
