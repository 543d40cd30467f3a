"""What the report shows of a set of headways; see `kind.Figures`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure

from distsolve.display.numbers import format_statistic
from distsolve.display.picture import Picture
from distsolve.display.style import COLOURS
from distsolve.kinds.kind import BestSolution, Highlight
from distsolve.problems.frequencies.problem import FrequencyProblem

_MOST_LINES = 70


def pictures(problem: FrequencyProblem, best: BestSolution) -> Iterator[Picture]:
    figure = line_loads(best.findings["lines"], problem.settings["capacity"])
    yield Picture("loads", "The best headways, and the loads that they give.", figure)


def highlights(findings: Mapping[str, Any]) -> Iterator[Highlight]:
    if today := findings.get("today"):
        yield Highlight("Gain over today", format_statistic(today["gain"]))


def line_loads(lines: Sequence[Mapping[str, Any]], capacity: float | None) -> Figure:
    shown = sorted(
        sorted(lines, key=lambda each: -each["boardings"])[:_MOST_LINES],
        key=lambda each: each["line"],
    )
    figure = Figure((10.4, 1.1 + 0.24 * len(shown)))
    panels = figure.subplots(1, 4, sharey=True)
    names = [f"Line {each.get('name', each['line'])}" for each in shown]
    titles = {
        "headway": "Headway, minutes",
        "buses": "Buses",
        "boardings": "Boardings",
        "peak_per_bus": "On the fullest bus",
    }
    for axes, (key, title) in zip(panels, titles.items(), strict=True):
        over = [key == "peak_per_bus" and each.get("overloaded", False) for each in shown]
        bars = axes.barh(
            names, [each[key] for each in shown], color=[COLOURS[each] for each in over], height=0.7
        )
        axes.bar_label(
            bars,
            [
                f"{each[key]:,.{0 if each[key] >= 100 else 1}f}".removesuffix(".0") + " over" * flag
                for each, flag in zip(shown, over, strict=True)
            ],
            padding=2,
            fontsize=8,
            bbox={"facecolor": "white", "linewidth": 0, "pad": 0.5},  # over the capacity's line
        )
        axes.set(title=title, ylim=(len(shown) - 0.4, -0.6))
        axes.margins(x=0.25)
        axes.grid(False, axis="y")
    if capacity:
        panels[-1].axvline(capacity, color=COLOURS[1], linewidth=1, linestyle="--")
    if len(shown) < len(lines):
        figure.suptitle(f"The {len(shown)} busiest of {len(lines)} lines", fontsize=10)
    return figure
