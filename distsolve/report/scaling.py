"""The plots of a scalability study."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from distsolve.display.style import COLOURS, DASHES, GREY, plain_log_axis

_LABELS = {
    "candidates_a_second": "Candidates a second",
    "seconds_to_target": "Seconds to the target",
    "peak_megabytes": "Peak memory of a worker, MB",
}


def _by_method(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
    for at, (method, rows) in enumerate(table.groupby("method", sort=False)):
        style = {"color": COLOURS[at % len(COLOURS)], "linestyle": DASHES[at % len(DASHES)]}
        yield method, rows, style | {"marker": "o"}


def workers_figure(table: pd.DataFrame) -> Figure:
    figure = Figure((8, 3.2))
    speed, efficiency = figure.subplots(1, 2)
    counts = table["workers"].unique()
    for axes, name, ideal in (
        (speed, "speed_up", counts),
        (efficiency, "efficiency", [1] * len(counts)),
    ):
        axes.plot(counts, ideal, color=GREY, linewidth=1, label="ideal")
        for method, rows, style in _by_method(table):
            axes.plot(rows["workers"], rows[name], label=method, **style)
        axes.set(
            title=name.replace("_", "-").capitalize(),
            xlabel="Workers",
            xticks=counts,
            ylim=(0, 1.1 * max(*ideal, *table[name].fillna(0))),
        )
    speed.legend(loc="lower right")
    return figure


def sizes_figure(
    table: pd.DataFrame, exponents: Mapping[str, Mapping[str, float | None]], unit: str
) -> Figure:
    figure = Figure((10, 3.3 + 0.2 * len(exponents)))
    for axes, (name, label) in zip(figure.subplots(1, 3), _LABELS.items(), strict=True):
        for method, rows, style in _by_method(table):
            fitted = "" if (k := exponents[method][name]) is None else f", exponent {k:.2f}"
            fitted = fitted if rows[name].notna().any() else ", never at the target"
            axes.plot(rows["size"], rows[name], label=method + fitted, **style)
        axes.set(title=label, xlabel=unit, xscale="log")
        plain_log_axis(axes.xaxis)
        axes.set_xticks(table["size"].unique())
        if (table[name] > 0).any():
            axes.set_yscale("log")
            axes.set_ylim(table[name].min() / 1.5, table[name].max() * 1.5)
            plain_log_axis(axes.yaxis)
        axes.legend(fontsize=8.5, loc="upper center", bbox_to_anchor=(0.5, -0.2))
    return figure
