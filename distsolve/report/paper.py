"""A paper's own figures, which a study file gives, beside those of the runs that repeat it.

A run's manifest has its entry of the file's `paper`. Each figure there is named by a statistic,
such as "best", or by that and a metric, such as "best d0". Runs whose entries have the same `name`
stand together, by their mean.
"""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

from distsolve.core.errors import InputError, unknown
from distsolve.core.options import converted
from distsolve.display.text_table import TextTable
from distsolve.report.chosen_table import STATISTICS, Figure, figures_of
from distsolve.results.collection import Case
from distsolve.results.result import Result

_WORDS = "name", "note"


def checked_entry(entry: dict[str, Any]) -> dict[str, Any]:
    for key in entry:
        if key not in _WORDS and _figure(key)[0] not in STATISTICS:
            raise unknown("figure of the paper", key, [*STATISTICS, *_WORDS, "where"])
    if entry.keys() <= {*_WORDS}:
        raise InputError("an entry of `paper` needs a figure, such as best = 10.48.")
    return {
        key: str(value) if key in _WORDS else converted(value, float, f"the paper's {key}", {})
        for key, value in entry.items()
    }


def _figure(key: str) -> Figure:
    statistic, _, metric = key.partition(" ")
    return statistic, metric or "objective"


def paper_table(cases: Sequence[Case]) -> TextTable | None:
    """None if no run has a paper's figures. Ours get as many digits as the paper's, or two."""
    groups: dict[tuple[str, str], list[Result]] = {}
    for case in cases:
        for method, run in case.runs.items():
            if entry := run.manifest.paper:
                groups.setdefault((entry.get("name", case.name), method), []).append(run)
    rows = []
    for names, runs in groups.items():
        theirs = {key: e for key, e in (runs[0].manifest.paper or {}).items() if key not in _WORDS}
        ours = [figures_of(run, list(map(_figure, theirs))) for run in runs]
        for key, value in theirs.items():
            digits = max(2, len(f"{value:.6f}".rstrip("0").partition(".")[2]))
            known = [figure for each in ours if (figure := each[_figure(key)]) is not None]
            own = f"{fmean(known):.{digits}f}" if len(known) == len(runs) else "-"
            label = key if len(runs) == 1 else f"{key}, mean of {len(runs)} cases"
            rows.append([*names, label, own, f"{value:.{digits}f}"])
    return (
        TextTable(["case", "method", "figure", "ours", "the paper"], rows, left=3) if rows else None
    )


def paper_notes(cases: Sequence[Case]) -> list[str]:
    entries = (run.manifest.paper or {} for case in cases for run in case.runs.values())
    return list(dict.fromkeys(entry["note"] for entry in entries if "note" in entry))
