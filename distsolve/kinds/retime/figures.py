"""What the report shows of a retiming; see `kind.Figures`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from distsolve.core.errors import counted, some
from distsolve.display.block_chart import block_chart
from distsolve.display.picture import Picture
from distsolve.display.style import COLOURS, GREY, INK, clock_axis
from distsolve.kernels.arrays import Ints
from distsolve.kinds.kind import BestSolution, Highlight
from distsolve.problems.retiming.model import Model
from distsolve.problems.retiming.notices import directions_of
from distsolve.problems.retiming.problem import RetimingProblem
from distsolve.problems.retiming.solutions import moved_and_held, shifts_of

_MOST_CHANGES, _MOST_DIRECTIONS, _LONGEST_LABEL = 30, 90, 44


def pictures(problem: RetimingProblem, best: BestSolution) -> Iterator[Picture]:
    shifts = shifts_of(problem.model, best.solution)
    if changes := best.findings["changes"]:
        caption = "What passengers gain from each change together with those above it."
        yield Picture("changes", caption, _gains(changes))
        caption = "How far each trip's departure moves, on the routes that change."
        yield Picture("shifts", caption, _shifts(problem.model, shifts, changes))
    schedule = problem.model.limits.blocks_after(shifts)
    yield Picture("blocks", "The buses that run the retimed feed.", block_chart(schedule))


def highlights(findings: Mapping[str, Any]) -> Iterator[Highlight]:
    today, retimed = findings["today"], findings["retimed"]
    yield Highlight("Gain", f"{retimed['gain']:.2f} %", f"on {today['minutes']:.2f} as published")
    late = "with margins of 2, 4 and 6 minutes"
    yield Highlight("Gain if buses run late", f"{retimed['gain_if_late']:.2f} %", late)
    changes = counted(len(findings["changes"]), "change")
    yield Highlight(
        "Trips moved", f"{retimed['moved']:,}", f"of {findings['trips']:,}, in {changes}"
    )
    for key, label in ("buses", "Fewest buses"), ("even_headways", "Even headways"):
        yield Highlight(label, f"{retimed[key]:,}", f"{today[key]:,} as published")


def _gains(changes: Sequence[Mapping[str, Any]]) -> Figure:
    shown = changes if len(changes) <= _MOST_CHANGES else [*changes[:_MOST_CHANGES], changes[-1]]
    axes, rows = Figure((10.4, 1.5 + 0.26 * len(shown))).subplots(), range(len(shown))
    axes.barh(rows, [own["gain"] for own in shown], 0.6, color=COLOURS[0], label="as expected")
    late = [own["gain_if_late"] for own in shown]
    axes.scatter(late, rows, color=COLOURS[4], edgecolors=INK, zorder=3, label="if buses run late")
    axes.set_yticks(rows, [_shortened(_name_of(own)) for own in shown])
    axes.set(ylim=(len(shown) - 0.4, -0.6), xlabel="Gain so far, %", ylabel="Change")
    axes.grid(False, axis="y")
    axes.figure.legend(loc="outside upper right", ncols=2)
    return axes.figure


def _name_of(change: Mapping[str, Any]) -> str:
    routes = change["routes"]
    return f"{change['number']}: route{'s' * (len(routes) > 1)} {some(routes, 6)}"


def _shifts(model: Model, shifts: Ints, changes: Sequence[Mapping[str, Any]]) -> Figure:
    legs, order = model.limits.legs, [route for own in changes for route in own["route_ids"]]
    directions = [own for own in directions_of(model) if own.route in order]
    directions = sorted(directions, key=lambda own: order.index(own.route))[:_MOST_DIRECTIONS]
    trips = [(row, trip) for row, own in enumerate(directions) for trip in own.trips]
    row, hour = np.array([(row, trip.start / 3600) for row, trip in trips]).T
    position = np.array([legs.position(trip) for _, trip in trips])
    minutes, most = shifts[legs.first[position]], int(np.abs(shifts).max())
    is_moved, is_held = minutes != 0, np.isin(position, moved_and_held(legs, shifts)[1])

    figure = Figure((10.4, 2.2 + 0.2 * len(directions)))
    axes = figure.subplots()
    axes.scatter(hour[~is_moved], row[~is_moved], 6, GREY, label="leaves as published")
    marks = axes.scatter(
        hour[is_moved],
        row[is_moved],
        34,
        minutes[is_moved],
        marker="s",
        cmap=colormaps["RdBu_r"].resampled(2 * most + 1),
        vmin=-most - 0.5,
        vmax=most + 0.5,
        edgecolors=GREY,
        linewidths=0.4,
    )
    if is_held.any():
        style = {"facecolors": "none", "edgecolors": INK, "linewidths": 0.8}
        axes.scatter(hour[is_held], row[is_held], 90, label="is held at a hub", **style)
    axes.set_yticks(range(len(directions)), [_shortened(own.name) for own in directions])
    axes.set(ylim=(len(directions) - 0.4, -0.6), xlabel="Published departure")
    clock_axis(axes)
    shape = {"shrink": min(1.0, 2.5 / figure.get_figheight()), "anchor": (0.0, 1.0)}
    figure.colorbar(marks, label="Minutes later", ticks=MaxNLocator(integer=True), **shape)
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def _shortened(label: str) -> str:
    return label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"
