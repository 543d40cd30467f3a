"""Charts of how one or more methods did on one problem."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from distsolve.display.numbers import format_statistic
from distsolve.display.style import COLOURS, DASHES, GREY, INK, plain_log_axis
from distsolve.results.statistics import expected_best, feasible_objectives
from distsolve.results.stored_run import StoredRun
from distsolve.results.targets import times_to_target

Runs = Mapping[str, StoredRun]

_SIZE = 5.2, 3.3
_MOST_DOTS, _MOST_TRACES = 400, 1000
_LEGEND_WIDTH = 76  # characters


class ReferenceLine(NamedTuple):
    """An objective to draw as a line."""

    value: float
    label: str


def _effort(runs: Runs) -> tuple[int, str]:
    """Which figure of a trace's points to draw against, and its label. That follows the budget."""
    if all(each.manifest.evaluations for each in runs.values()):
        return 1, "Evaluations"
    return 0, "Search time, seconds"


def _styled(runs: Runs) -> Iterator[tuple[StoredRun, dict[str, Any]]]:
    """Methods differ in dashes as well as colour."""
    for at, (name, result) in enumerate(runs.items()):
        yield (
            result,
            {
                "label": name,
                "color": COLOURS[at % len(COLOURS)],
                "linestyle": DASHES[at % len(DASHES)],
            },
        )


def _finish(axes: Any, runs: Runs, known: ReferenceLine | None = None) -> Figure:
    if known is not None:
        axes.axhline(
            known.value, color=INK, linewidth=0.9, linestyle=(0, (1, 2)), label=known.label
        )
    if len(runs) > 1 or known is not None:
        lines = [line for line in axes.lines if not line.get_label().startswith("_child")]
        _legend(axes, lines, [line.get_label() for line in lines])
    return axes.figure


def _legend(axes: Any, lines: list[Any], labels: list[str]) -> None:
    """Above the axes, where no line can strike through it."""
    columns = max(1, min(len(labels), _LEGEND_WIDTH // (max(map(len, labels)) + 7)))
    figure = axes.figure
    figure.legend(lines, labels, fontsize=8.5, loc="outside upper right", ncols=columns)
    figure.set_figheight(figure.get_figheight() + 0.19 * math.ceil(len(labels) / columns))


def _evenly(count: int, most: int) -> list[int]:
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int)).tolist()


def spread(runs: Runs, unit: str, known: ReferenceLine | None) -> Figure:
    """A box plot over each method's seeds, or over a histogram of very many."""
    axes = Figure((_SIZE[0], max(_SIZE[1], 0.4 * len(runs) + 1))).subplots()
    for row, (result, style) in enumerate(_styled(runs)):
        values = feasible_objectives(result)
        if len(values) > _MOST_DOTS and values.min() < values.max():
            counts, edges = np.histogram(values, 60)
            height = 0.7 * counts / counts.max()
            axes.bar(
                edges[:-1],
                height,
                np.diff(edges),
                row - height / 2,
                align="edge",
                color=style["color"],
                alpha=0.55,
            )
        else:
            values = values[_evenly(len(values), _MOST_DOTS)]
            heights = row + 0.5 * (np.arange(len(values)) * 0.618 % 1 - 0.5)
            axes.scatter(
                values,
                heights,
                s=22 if len(values) < 60 else 9,
                color=style["color"],
                alpha=0.7,
                linewidths=0,
            )
        if len(values):
            ink = {"color": INK, "linewidth": 1}
            axes.boxplot(
                feasible_objectives(result),
                positions=[row],
                widths=0.3,
                whis=(0, 100),
                orientation="horizontal",
                boxprops=ink,
                whiskerprops=ink,
                capprops=ink,
                medianprops=ink | {"linewidth": 2},
            )
    if known is not None:
        line = axes.axvline(known.value, color=INK, linewidth=0.9, linestyle=(0, (1, 2)))
        _legend(axes, [line], [known.label])
    axes.set(xlabel=unit, ylim=(len(runs) - 0.3, -0.7))
    axes.set_yticks(range(len(runs)), list(runs))
    axes.locator_params(axis="x", nbins=6)
    axes.grid(False, axis="y")
    return axes.figure


def convergence(runs: Runs, unit: str, known: ReferenceLine | None) -> Figure:
    """The median over seeds of the best so far, with the quartiles and the whole range as bands."""
    axes, (column, label) = Figure(_SIZE).subplots(), _effort(runs)
    for result, style in _styled(runs):
        chosen = result.ranking[_evenly(len(result.ranking), _MOST_TRACES)]
        records = [each for each in result.journal.read(chosen) if each.trace]
        if not records:
            continue
        end = max(max((each.seconds, each.evaluations)[column] for each in records), 1e-5)
        start = max(max(each.trace[0][column] for each in records), end / 1000, 1e-6)
        times = np.geomspace(min(start, end), end * 1.001, 120)
        traces = (np.array(each.trace) for each in records)
        best = [
            trace[np.maximum(0, trace[:, column].searchsorted(times, "right") - 1), 2]
            for trace in traces
        ]
        low, lower, median, upper, high = np.quantile(best, (0, 0.25, 0.5, 0.75, 1), axis=0)
        axes.fill_between(times, low, high, color=style["color"], alpha=0.12, linewidth=0)
        axes.fill_between(times, lower, upper, color=style["color"], alpha=0.28, linewidth=0)
        axes.plot(times, median, **style)
    axes.set(xlabel=label, ylabel=unit, xscale="log")
    plain_log_axis(axes.xaxis)
    return _finish(axes, runs, known)


def time_to_target(runs: Runs, target: float) -> Figure:
    axes, (column, label) = Figure(_SIZE).subplots(), _effort(runs)
    records = (each for result in runs.values() for each in result.journal.read())
    end = max(((each.seconds, each.evaluations)[column] for each in records), default=1.0)
    for result, style in _styled(runs):
        times = np.sort(times_to_target(result, target)[:, column])
        kept = _evenly(int(np.isfinite(times).sum()), _MOST_TRACES)
        shares = 100 * (np.array(kept) + 1) / max(1, len(times))
        axes.step(
            [0, *times[kept], end], [0, *shares, shares[-1] if kept else 0], where="post", **style
        )
    axes.set(xlabel=label, ylabel=f"Seeds that have reached {format_statistic(target)}, %")
    axes.set_ylim(-3, 103)
    return _finish(axes, runs)


def best_of_seeds(runs: Runs, unit: str, known: ReferenceLine | None) -> Figure:
    axes = Figure(_SIZE).subplots()
    for result, style in _styled(runs):
        if len(values := feasible_objectives(result)):
            counts = np.unique(np.geomspace(1, len(values), 24).round().astype(int))
            axes.plot(
                counts, [expected_best(values, count) for count in counts], marker=".", **style
            )
    axes.set(xlabel="Seeds", ylabel=unit, xscale="log")
    plain_log_axis(axes.xaxis)
    return _finish(axes, runs, known)


def front(runs: Runs, fronts: Mapping[str, Any], labels: Mapping[str, str]) -> Figure:
    """`labels` has the two columns to draw. One that isn't a metric is the objective."""
    axes = Figure((2 * _SIZE[0], 4.2)).subplots()
    for result, style in _styled(runs):
        found = [
            [each.metrics.get(name, each.objective) for name in labels]
            for each in result.journal.read(result.ranking)
        ]
        axes.scatter(*np.array(found).reshape(-1, 2).T, s=12, color=GREY, linewidths=0)
        points = [[each[name] for name in labels] for each in fronts[style["label"]]["points"]]
        axes.step(*np.reshape(points, (-1, 2)).T, where="post", marker="o", markersize=4, **style)
    axes.set(**dict(zip(("xlabel", "ylabel"), labels.values(), strict=True)))
    return _finish(axes, runs)


def profile(shortfalls: Mapping[str, list[float]], label: str, *, is_ratio: bool) -> Figure:
    """For each method, the share of cases on which it falls short by no more than so much."""
    axes, start = Figure(_SIZE).subplots(), 1.0 if is_ratio else 0.0
    finite = [each for values in shortfalls.values() for each in values if math.isfinite(each)]
    end = max(1.15 * max(finite, default=0.0), 2 * start) or 1.0
    for at, (name, values) in enumerate(shortfalls.items()):
        steps = np.array([start, *sorted(filter(math.isfinite, values)), end])
        shares = [100 * np.mean(np.array(values) <= step) for step in steps]
        style = {"color": COLOURS[at % len(COLOURS)], "linestyle": DASHES[at % len(DASHES)]}
        axes.step(steps, shares, where="post", label=name, **style)
    axes.set(
        xlabel=label, ylabel="Cases, %", ylim=(-3, 103), xscale="log" if is_ratio else "linear"
    )
    if is_ratio:
        plain_log_axis(axes.xaxis)
    _legend(axes, list(axes.lines), list(shortfalls))
    return axes.figure
