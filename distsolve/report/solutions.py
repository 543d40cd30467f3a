"""Pictures of a best solution."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from distsolve.core.protocols import Problem, Solution
from distsolve.frequencies.problem import FrequencyProblem
from distsolve.network.network import Network
from distsolve.report.route_map import route_map, route_panels
from distsolve.report.style import COLOURS, GREY
from distsolve.routes.problem import RouteProblem
from distsolve.timetable.check import departures_of
from distsolve.timetable.instance import TOLERANCE
from distsolve.timetable.problem import TimetableProblem

_MOST_LINES = 70


def draw_solution(
    problem: Problem, solution: Solution, findings: Mapping[str, Any]
) -> Iterator[tuple[str, str, Figure]]:
    """Each picture's file name, caption and figure."""
    if isinstance(problem, RouteProblem):
        yield from draw_routes(problem.network, solution)
    elif isinstance(problem, FrequencyProblem):
        yield (
            "loads",
            "The best headways, and the loads that they give.",
            _line_loads(findings["lines"], problem.settings["capacity"]),
        )
    elif isinstance(problem, TimetableProblem):
        yield (
            "timetable",
            "The best timetable's departures, on the lines that can meet most.",
            _departures(problem, solution),
        )


def draw_routes(network: Network, solution: Solution) -> Iterator[tuple[str, str, Figure]]:
    routes = network.positions_of(solution, "the solution")
    caption = "The best routes. Those that share a street run side by side."
    yield "map", caption, route_map(network, routes)
    yield "routes", "Each route by itself.", route_panels(network, routes)


def _line_loads(lines: Sequence[Mapping[str, Any]], capacity: float | None) -> Figure:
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
        )
        axes.set(title=title, ylim=(len(shown) - 0.4, -0.6))
        axes.margins(x=0.25)
        axes.grid(False, axis="y")
    if capacity:
        panels[-1].axvline(capacity, color=COLOURS[1], linewidth=1, linestyle="--")
    if len(shown) < len(lines):
        figure.suptitle(f"The {len(shown)} busiest of {len(lines)} lines", fontsize=10)
    return figure


def _departures(problem: TimetableProblem, solution: Solution) -> Figure:
    model, lines = problem._model.whole, problem.timetable.lines
    times, pairs, line_of = (
        np.concatenate(departures_of(problem.timetable, solution)),
        model.pairs,
        model.trips.line,
    )
    apart = times[pairs.second] - times[pairs.first]
    met = (apart >= pairs.low - TOLERANCE) & (apart <= pairs.high + TOLERANCE)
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
    axes.locator_params(axis="x", nbins=13, steps=[1, 2, 3, 5, 10])
    axes.xaxis.set_major_formatter(
        lambda hours, _: f"{round(60 * hours) // 60:02}:{round(60 * hours) % 60:02}"
    )
    axes.grid(False, axis="y")
    axes.figure.legend(loc="outside upper right", ncols=3)
    return axes.figure
