"""What the report shows of some duties; see `kind.Figures`."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from distsolve.display.picture import Picture
from distsolve.display.style import COLOURS, GREY, INK, clock_axis
from distsolve.kinds.duties.events import REST, SPLIT, events_of
from distsolve.kinds.kind import BestSolution, Highlight
from distsolve.problems.duties.check import Duty, duties_in
from distsolve.problems.duties.problem import DutyProblem

_ROW_INCHES, _MOST_INCHES = 0.14, 22.0
_LOOKS = {  # each bar's colour, and its share of a row
    "waiting": (GREY, 0.12),
    "driving": (COLOURS[0], 0.75),
    "driving, on the next bus": (COLOURS[2], 0.75),
    "signing on or off, or travel": (INK, 0.3),
    "a rest": (COLOURS[1], 0.45),
}


def pictures(problem: DutyProblem, best: BestSolution) -> Iterator[Picture]:
    caption = "The best duties. A blank stretch is a split."
    yield Picture("duties", caption, duty_chart(duties_in(problem.duties, best.solution)))


def highlights(findings: Mapping[str, Any]) -> Iterator[Highlight]:
    if figures := findings.get("figures"):
        yield Highlight("Duties", f"{figures['duties']:,}", f"{figures['splits']:,} splits")
        least = f"no legal duties have under {int(figures['least_paid_hours']):,}"
        yield Highlight("Paid hours", f"{figures['paid_hours']:,.0f}", least)


def duty_chart(duties: Sequence[Duty]) -> Figure:
    waiting, driving, next_bus, other, rest = _LOOKS
    bars = defaultdict[str, list[tuple[int, int, int]]](list)
    for row, duty in enumerate(duties, 1):
        since = duty.sign_on
        for task, bus, piece, _ in events_of(duty):
            bars[waiting].append((row, since, task.start))
            look = (
                (driving if piece % 2 else next_bus)
                if bus
                else rest
                if task.kind == REST
                else other
            )
            bars[look] += [(row, task.start, task.end)] * (task.kind != SPLIT)
            since = task.end
    row_inches = min(_ROW_INCHES, _MOST_INCHES / len(duties))
    axes, keys = Figure((12.0, 1.3 + row_inches * len(duties))).subplots(), []
    for label, (colour, share) in _LOOKS.items():
        rows, *times = np.array(bars[label], float).reshape(-1, 3).T
        hours = np.column_stack([*times, rows * np.nan]).ravel() / 3600  # one line, with gaps
        style = {"color": colour, "solid_capstyle": "butt", "rasterized": len(rows) > 3_000}
        axes.plot(hours, rows.repeat(3), linewidth=72 * row_inches * share, **style)
        keys.append(Line2D([], [], color=colour, linewidth=10 * share, label=label))
    axes.set(ylim=(len(duties) + 0.7, 0.3), ylabel="Duty")
    axes.margins(x=0.01)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    clock_axis(axes)
    axes.figure.legend(handles=keys, loc="outside upper right", ncols=len(keys))
    return axes.figure
