"""Which charts the runs of one problem get, in a report or from `Result.plot`."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from distsolve.core.errors import InputError, unknown
from distsolve.display.numbers import format_statistic
from distsolve.display.style import styled
from distsolve.kinds.registry import kind_of
from distsolve.results import charts
from distsolve.results.conclusions import problem_of
from distsolve.results.statistics import default_target
from distsolve.results.stored_run import StoredRun, best_solution
from distsolve.results.tallies import MeanTallies, mean_tallies, tallies_chart

Charts = dict[str, tuple[str, Callable[[], Figure]]]
"""Each chart's caption and the function that draws it, by its name."""


def charts_of(
    runs: charts.Runs,
    fronts: Mapping[str, Any],
    target: float,
    best_known: float | None,
    tallies: MeanTallies,
) -> Charts:
    drawn = _charts_of_objectives(runs, fronts, target, best_known)
    if any(tallies.values()):
        drawn["neighbourhoods"] = (
            "What each neighbourhood did, as means over the seeds. The gain is the sum of the "
            "improvements that its accepted moves made.",
            partial(tallies_chart, tallies),
        )
    return drawn


def _charts_of_objectives(
    runs: charts.Runs, fronts: Mapping[str, Any], target: float, best_known: float | None
) -> Charts:
    first = next(iter(runs.values()))
    kind = kind_of(first.manifest.problem)
    if fronts:  # their seeds have different limits, so their spread means nothing
        caption = "The trade-off. Grey seeds are dominated."
        return {"front": (caption, partial(charts.front, runs, fronts, kind.front_axes))}
    is_published = best_known == first.published
    name = "best published" if is_published else "best known"
    known = None if best_known is None else charts.ReferenceLine(best_known, name)
    label = kind.objective_label(first.manifest.settings)
    convergence = (
        "The best so far: the median seed, the middle half, and all.",
        partial(charts.convergence, runs, label, known),
    )
    if not (independent := {name: run for name, run in runs.items() if run.independent}):
        return {"convergence": convergence}
    return {
        "spread": (
            "The spread over seeds. The box spans the middle half.",
            partial(charts.spread, independent, label, known),
        ),
        "convergence": convergence,
        "time-to-target": (
            f"How soon seeds reach {format_statistic(target)}.",
            partial(charts.time_to_target, independent, target),
        ),
        "best-of-seeds": (
            "The best that so many seeds can be expected to give.",
            partial(charts.best_of_seeds, independent, label, known),
        ),
    }


def one_chart(run: StoredRun, name: str | None) -> Figure:
    if (target := default_target([run])) is None or run.best is None:
        raise InputError(f"{run.folder} has no feasible replica, so there is nothing to draw.")
    method, figures = run.algorithm_name, kind_of(run.manifest.problem).figures
    fronts = {method: front} if (front := run.findings.get("front")) else {}
    runs = {method: run}
    drawn = charts_of(runs, fronts, target, run.best_known, mean_tallies(runs))
    name = name or ("front" if fronts else "convergence")
    with styled():
        if figures and name == "solution":
            return next(iter(figures.pictures(problem_of(run), best_solution(run)))).figure
        if name not in drawn:
            raise unknown("chart of this run", name, [*drawn, *["solution"] * bool(figures)])
        return drawn[name][1]()
