"""What each neighbourhood did in a run, as a table and as a chart."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from distsolve.display.style import COLOURS
from distsolve.display.text_table import TextTable
from distsolve.results.stored_run import StoredRun

_WIDTH, _ROW, _MARGIN = 10.4, 0.24, 0.75  # inches


class MeanTally(NamedTuple):
    """One neighbourhood's counts, as means over the replicas that have tallies."""

    tried: float
    accepted: float
    gain: float

    @property
    def percent_accepted(self) -> float | None:
        return 100 * self.accepted / self.tried if self.tried else None

    @property
    def gain_of_a_thousand(self) -> float | None:
        return 1000 * self.gain / self.tried if self.tried else None


MeanTallies = Mapping[str, Mapping[str, MeanTally]]
"""By the name of the method, and then by that of the neighbourhood."""


def mean_tallies(runs: Mapping[str, StoredRun]) -> MeanTallies:
    """A method whose records have no tallies has no neighbourhoods here."""
    return {method: _means(run) for method, run in runs.items()}


def _means(run: StoredRun) -> dict[str, MeanTally]:
    sums: dict[str, np.ndarray] = {}
    replicas = 0
    for record in run.journal.read():
        replicas += bool(record.neighbourhoods)
        for name, tally in record.neighbourhoods.items():
            sums[name] = sums.get(name, np.zeros(3)) + [tally[key] for key in MeanTally._fields]
    return {name: MeanTally(*(total / replicas).tolist()) for name, total in sums.items()}


def tallies_table(tallies: MeanTallies) -> TextTable:
    rows = [
        [
            method,
            name,
            _count_text(tally.tried),
            _count_text(tally.accepted),
            _percent_text(tally.percent_accepted),
            _gain_text(tally.gain),
            _gain_text(tally.gain_of_a_thousand),
        ]
        for method, by_name in tallies.items()
        for name, tally in by_name.items()
    ]
    header = "method", "neighbourhood", "tried", "accepted", "accepted, %", "gain"
    return TextTable([*header, "gain of 1,000 tries"], rows, left=2)


def tallies_chart(tallies: MeanTallies) -> Figure:
    """A row of bar charts for each method. Each has scales of its own, as gains may differ in unit.

    A method has the colour that it has in the other charts.
    """
    colours = {method: COLOURS[at % len(COLOURS)] for at, method in enumerate(tallies)}
    drawn = {method: by_name for method, by_name in tallies.items() if by_name}
    heights = [_MARGIN + _ROW * len(by_name) for by_name in drawn.values()]
    figure = Figure((_WIDTH, sum(heights)))
    parts = figure.subfigures(len(drawn), squeeze=False, height_ratios=heights)[:, 0]
    for part, (method, by_name) in zip(parts, drawn.items(), strict=True):
        if len(tallies) > 1:
            part.suptitle(method, x=0.005, ha="left", fontsize=10, fontweight="bold")
        rows = by_name.values()
        panels: dict[str, tuple[list[Any], Callable[[Any], str]]] = {
            "Moves tried": ([tally.tried for tally in rows], _count_text),
            "Accepted, %": ([tally.percent_accepted for tally in rows], _percent_text),
            "Gain": ([tally.gain for tally in rows], _gain_text),
        }
        for axes, (title, (values, text)) in zip(
            part.subplots(1, len(panels), sharey=True), panels.items(), strict=True
        ):
            lengths = [value or 0.0 for value in values]
            bars = axes.barh(list(by_name), lengths, height=0.65, color=colours[method])
            axes.bar_label(bars, list(map(text, values)), padding=3, fontsize=8.5)
            axes.set(title=title, xticks=[], xlim=(0, 1.3 * max(lengths) or 1))
            axes.set_ylim(len(by_name) - 0.5, -0.5)
            axes.tick_params(left=False)
            axes.spines["bottom"].set_visible(False)
            axes.grid(False)
    return figure


def _count_text(mean: float) -> str:
    return f"{mean:,.0f}" if mean >= 100 else f"{mean:.1f}".removesuffix(".0")


def _gain_text(gain: float | None) -> str:
    if gain is None:
        return "-"
    return f"{gain:,.0f}" if gain >= 100 else f"{gain:.3g}"


def _percent_text(percent: float | None) -> str:
    if percent is None:
        return "-"
    return f"{percent:.2g}" if 0 < percent < 1 else f"{percent:.1f}"
