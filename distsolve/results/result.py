"""`Result`: a stored run, with the ways to show it in Python."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any, Literal

from distsolve.display.notebook import as_html, for_notebooks
from distsolve.display.numbers import format_statistic
from distsolve.results.best_known import gaps
from distsolve.results.record import Record
from distsolve.results.replicas_table import replicas_table
from distsolve.results.stored_run import StoredRun, failures, flatten

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Chart = Literal[
    "convergence",
    "spread",
    "time-to-target",
    "best-of-seeds",
    "front",
    "solution",
    "neighbourhoods",
]


class Result(StoredRun):
    """The results of a run, finished or not. `solve` and `resume` return one.

    It has the replicas that had ended when it was made. It reads them from the run folder when they
    are needed, so keep the folder for as long as you use it. A notebook shows it as a table.

    Parameters
    ----------
    folder
        The run folder.

    Attributes
    ----------
    summary
        A `Summary` of the objective over the seeds.
    best
        The `Record` of the best feasible replica, with the lowest seed among equals. Like `median`
        and `worst`, it is None if no replica is feasible.
    median
        The `Record` of the middle feasible replica. Of two middle ones, it is the worse.
    worst
        The `Record` of the worst feasible replica.
    replicas
        Every replica's `Record`, in the order of their seeds.
    unfinished
        If the run was stopped, a `Record` of what each seed that was under way had found, with the
        best first. No statistic counts these.
    independent
        False if the replicas cooperated. The run is then one sample, and has no standard deviation.
    archive
        The archive's `lookups`, `local_hits`, `remote_hits` and `seconds_saved`, summed over the
        replicas.
    findings
        What the problem makes of the replicas together, such as a front, or the distance to the
        best published value.
    notes
        Sentences that say what was merged, dropped or assumed in reading the instance.
    folder
        The run folder, as a `Path`.

    Raises
    ------
    InputError
        If the folder isn't a run's.
    """

    def __repr__(self) -> str:
        return f"<Result of {self.manifest.algorithm} on {self.manifest.instance}: {self.summary}>"

    def _repr_html_(self) -> str:
        manifest, summary = self.manifest, self.summary
        method = self.algorithm_name
        figures = ", ".join(
            f"{name} {format_statistic(value)}"
            for name in ("median", "mean", "std")
            if (value := getattr(summary, name)) is not None and self.independent
        )
        return as_html(
            f"{method} on {manifest.instance}, with {self.budget} for each seed",
            replicas_table({method: self}) if self.best else None,
            f"{summary.feasible:,} of {summary.replicas:,} replicas are feasible"
            + (f": {figures}." if figures else "."),
            failures(self),
        )

    def plot(self, chart: Chart | None = None) -> "Figure":
        """Draw one of the report's charts. A notebook shows it, and `savefig` saves it.

        Parameters
        ----------
        chart
            Which one. By default, how the search converged, or the front if the run has one.

        Returns
        -------
        Figure
            A Matplotlib figure.

        Raises
        ------
        InputError
            If no replica is feasible, or the run has no such chart.
        """
        from distsolve.results.pictures import one_chart  # slow to import

        return for_notebooks(one_chart(self, chart))

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas DataFrame with a row for each seed, and a column for each metric."""
        import pandas as pd

        rows = [flatten(record) for record in self.journal.read()]
        return pd.DataFrame(rows or None, columns=None if rows else list(flatten(Record(0))))

    def to_dict(self) -> dict[str, Any]:
        """Return the document that `--json` prints."""
        manifest = self.manifest
        return {
            "problem": manifest.problem,
            "instance": manifest.instance,
            "algorithm": manifest.algorithm,
            "folder": str(self.folder),
            "settings": manifest.settings,
            "parameters": manifest.parameters,
            "independent": self.independent,
            "summary": asdict(self.summary),
            "archive": self.archive,
            "notes": self.notes,
            **self._gaps(),
            **self.findings,
            **({"unfinished": [e.to_dict() for e in kept]} if (kept := self.unfinished) else {}),
            "replicas": [record.to_dict() for record in self.journal.read()],
        }

    def _gaps(self) -> dict[str, Any]:
        if (known := self.manifest.best_known) is None:
            return {}
        return {"best_known": {"value": known, **gaps(self.summary, known, self.manifest.maximise)}}
