"""What the report shows of a timetable; see `kind.Figures`."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from distsolve.core.protocols import Solution
from distsolve.display.block_chart import block_chart
from distsolve.display.numbers import format_statistic
from distsolve.display.picture import Picture
from distsolve.display.style import COLOURS, GREY, clock_axis
from distsolve.kinds.kind import BestSolution, Highlight
from distsolve.problems.timetable.check import departures_of
from distsolve.problems.timetable.fleet import schedule_after
from distsolve.problems.timetable.model import are_met
from distsolve.problems.timetable.problem import TimetableProblem

_MOST_LINES = 70
_BEFORE_AND_AFTER = {
    "mean_wait": "Minutes' wait at a transfer",
    "buses": "Fewest buses",
    "even_headways": "Even headways",
}


def pictures(problem: TimetableProblem, best: BestSolution) -> Iterator[Picture]:
    caption = "The best timetable's departures, on the lines that can meet most."
    yield Picture("timetable", caption, _departures(problem, best.solution))
    source = problem.timetable.source
    if source and source.fleet and source.fleet.schedule.blocks:
        schedule = schedule_after(source.fleet, problem.shifts(best.solution))
        yield Picture("blocks", "The buses that run the retimed feed.", block_chart(schedule))


def highlights(findings: Mapping[str, Any]) -> Iterator[Highlight]:
    if feed := findings.get("feed"):
        moved = f"{feed['moved']:,} trips were moved"
        yield Highlight("As published", format_statistic(feed["before"]), moved)
        for key, label in _BEFORE_AND_AFTER.items():
            if f"{key}_after" in feed:
                before, after = (
                    format_statistic(feed[f"{key}_{when}"]) for when in ("before", "after")
                )
                yield Highlight(label, after, f"{before} as published")


def _departures(problem: TimetableProblem, solution: Solution) -> Figure:
    model, lines = problem.model.across_periods, problem.timetable.lines
    times = np.concatenate(departures_of(problem.timetable, solution))
    pairs = model.pairs
    line_of = model.trips.line
    met = are_met(pairs, times)
    meetings = np.bincount(
        np.concatenate([pairs.first[met], pairs.second[met]]), minlength=len(times)
    )
    chances = np.bincount(
        line_of[np.concatenate([pairs.first, pairs.second])], minlength=len(lines)
    )
    shown = np.sort(
        np.argsort(-chances, kind="stable")[
            : min(_MOST_LINES, np.count_nonzero(chances) or len(lines))
        ]
    )
    axes = Figure((10.4, 1.4 + 0.24 * len(shown))).subplots()
    visible, row = np.isin(line_of, shown), shown.searchsorted(line_of)
    kinds = {
        "meets no other trip": (
            meetings == 0,
            {"marker": "x", "s": 11, "color": COLOURS[1], "linewidths": 0.8},
        ),
        "meets one": (meetings == 1, {"marker": "|", "s": 45, "color": GREY, "linewidths": 1.2}),
        "meets two or more": (
            meetings > 1,
            {"marker": "|", "s": 110, "color": COLOURS[0], "linewidths": 1.8},
        ),
    }
    for label, (which, style) in kinds.items():
        axes.scatter(
            times[which & visible] / 60,
            row[which & visible],
            label=label,
            rasterized=visible.sum() > 8000,
            **style,
        )
    axes.set_yticks(range(len(shown)), [lines[at].id for at in shown])
    axes.set(ylim=(len(shown) - 0.4, -0.6), xlabel="Departure")
    axes.margins(x=0.01)
    clock_axis(axes)
    axes.figure.legend(loc="outside upper right", ncols=3)
    return axes.figure
