"""What the report shows of one problem and its runs."""

import base64
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from matplotlib.figure import Figure

from distsolve.core.protocols import Evaluation, Problem
from distsolve.formats.geojson import format_geojson
from distsolve.formats.kinds import kind_of
from distsolve.report import charts
from distsolve.report.solutions import draw_solution
from distsolve.report.style import render
from distsolve.report.table import Table
from distsolve.report.tables import number
from distsolve.results.collection import Case
from distsolve.results.folder import INSTANCE
from distsolve.results.result import Result
from distsolve.results.statistics import default_target, describe
from distsolve.routes.problem import RouteProblem

_UNITS = {
    "routes": "Average travel time, minutes",
    "frequencies": "Expected minutes a trip",
    "timetable": "Synchronisations",
}


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    figure: Figure

    @property
    def wide(self) -> bool:
        return self.figure.get_figwidth() > 8

    @property
    def address(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(render(self.figure, "svg")).decode()


@dataclass
class Section:
    name: str
    tiles: list[tuple[str, str, str]] = field(default_factory=list)  # label, figure, remark
    tables: list[tuple[str, Table]] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)


def problem_of(result: Result) -> Problem | None:
    """None for a user's own problem, whose code is never run from here."""
    manifest = result._manifest
    if manifest.problem not in _UNITS:
        return None
    return kind_of(manifest.problem).restore_problem(
        result.folder / INSTANCE, manifest.instance, manifest.settings
    )


def _findings(result: Result, problem: Problem | None) -> dict[str, Any]:
    """Made afresh, since the stored ones are behind while a run is going."""
    if problem is None or result.best is None:
        return {}
    feasible = (
        (each.seed, Evaluation(each.objective, each.metrics))
        for each in result._journal.read(result._ranking)
    )
    return problem.findings(result.best.solution, feasible)


def section_of(case: Case, target: float | None, geojson: bool) -> Section:
    section, runs = Section(case.name), {name: run for name, run in case.runs.items() if run.best}
    if not runs:
        section.tiles.append(("Feasible", "none", "no finished seed has a feasible solution"))
        return section
    manifest = next(iter(runs.values()))._manifest
    leader = min(
        runs, key=lambda name: (runs[name].summary.best or 0) * (-1 if manifest.maximise else 1)
    )
    problem, best = problem_of(runs[leader]), runs[leader].best
    assert best is not None
    findings = {name: _findings(run, problem) for name, run in runs.items()}
    aim = default_target(list(runs.values())) if target is None else target
    assert aim is not None
    statistics = {name: describe(run, aim) for name, run in runs.items()}
    section.tiles += _tiles(statistics[leader], findings[leader], leader if len(runs) > 1 else "")
    if bound := best.metrics.get("bound"):
        section.tiles.append(
            (
                "Proven bound",
                number(bound),
                f"a gap of {best.metrics['gap']:.2f} %"
                if best.metrics.get("gap") is not None
                else "",
            )
        )
    section.tables += [
        ("Best, median and worst replicas", _replicas_table(runs)),
        ("Statistics over seeds", _statistics(runs, statistics)),
    ]
    if problem:
        section.pictures += [
            Picture(*each) for each in draw_solution(problem, best.solution, findings[leader])
        ]
    if geojson and isinstance(problem, RouteProblem):
        section.files["routes.geojson"] = format_geojson(problem.network, best.solution)
    if (
        "front" in findings[leader]
    ):  # its seeds solve different problems, so their spread means nothing
        fronts = {name: each["front"] for name, each in findings.items()}
        section.pictures.insert(
            0,
            Picture(
                "front", "The trade-off. Grey seeds are dominated.", charts.front(runs, fronts)
            ),
        )
        return section
    unit = (
        "Total length, minutes"
        if manifest.settings.get("objective") == "length"
        else _UNITS.get(manifest.problem, "Objective")
    )
    published = findings[leader].get("published", {}).get("value")
    section.pictures += [
        Picture(
            "spread",
            "The spread over seeds. The box spans the middle half.",
            charts.spread(runs, unit, published),
        ),
        Picture(
            "convergence",
            "The best so far: the median seed, the middle half, and all.",
            charts.convergence(runs, unit, published),
        ),
        Picture(
            "time-to-target", f"The time to reach {number(aim)}.", charts.time_to_target(runs, aim)
        ),
        Picture(
            "best-of-seeds",
            "The best that so many seeds can be expected to give.",
            charts.best_of_seeds(runs, unit, published),
        ),
    ]
    return section


def _tiles(
    found: Mapping[str, Any], findings: Mapping[str, Any], method: str
) -> Iterator[tuple[str, str, str]]:
    yield "Best", number(found["best"]), method
    if front := findings.get("front"):
        yield (
            "Hypervolume",
            f"{front['hypervolume']:,.0f}",
            f"{len(front['points'])} sets on the front",
        )
    else:
        yield (
            "Median",
            number(found["median"]),
            f"95 %: {number(found['median_low'])} to {number(found['median_high'])}",
        )
        yield "Worst", number(found["worst"]), ""
    yield (
        "Feasible",
        f"{found['feasible']:,} of {found['replicas']:,}",
        f"{found['failed']:,} failed" if found["failed"] else "",
    )
    if published := findings.get("published"):
        yield "Best published", f"{published['value']:.2f}", published["source"]
    if (gain := (findings.get("start") or findings.get("today") or {}).get("gain")) is not None:
        yield "Gain over today", number(gain), ""
    if feed := findings.get("feed"):
        yield "As published", number(feed["before"]), f"{feed['moved']:,} trips were moved"


def _replicas_table(runs: Mapping[str, Result]) -> Table:
    ranked = [
        (name, rank, getattr(run, rank))
        for name, run in runs.items()
        for rank in ("best", "median", "worst")
    ]
    metrics = [
        name
        for name in ranked[0][2].metrics
        if all(name in record.metrics for *_, record in ranked)
    ]
    rows = [
        [
            name,
            rank,
            str(each.seed),
            number(each.objective),
            *(number(each.metrics[key]) for key in metrics),
            f"{each.evaluations:,}",
            f"{each.seconds:.2f}",
        ]
        for name, rank, each in ranked
    ]
    return Table(
        ["method", "", "seed", "objective", *metrics, "evaluations", "seconds"], rows, left=2
    )


def _statistics(runs: Mapping[str, Result], statistics: Mapping[str, Mapping[str, Any]]) -> Table:
    def percent(part: float, whole: float) -> str:
        return f"{100 * part / whole:.1f} %" if whole else "-"

    def both(found: Mapping[str, Any], *names: str) -> str:
        return " and ".join(number(found[name]) for name in names)

    columns = []
    for name, found in statistics.items():
        lookups, local, remote = runs[name].archive.values()
        evaluations = found["evaluations_to_target"]
        columns.append(
            {
                "Quartiles": both(found, "lower_quartile", "upper_quartile"),
                "Mean and standard deviation": both(found, "mean", "std"),
                f"Seeds that reach {number(found['target'])}": percent(found["share_reached"], 1),
                "Their median seconds to it": number(found["seconds_to_target"]),
                "Their median evaluations to it": "-"
                if evaluations is None
                else f"{evaluations:,.0f}",
                "Archive look-ups": f"{lookups:,}",
                "Answered from the worker's own scores": percent(local, lookups),
                "Answered from other workers' scores": percent(remote, lookups),
            }
        )
    return Table(
        ["", *statistics], [[label, *(column[label] for column in columns)] for label in columns[0]]
    )
