"""The report: one HTML file, which needs no network and runs no script."""

import base64
import re
import shlex
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from distsolve.core.budget import Budget
from distsolve.core.errors import InputError
from distsolve.core.protocols import Evaluation, Problem
from distsolve.formats.geojson import format_geojson
from distsolve.formats.kinds import kind_of
from distsolve.formats.text import write_atomically
from distsolve.report import charts
from distsolve.report.solutions import draw_solution
from distsolve.report.style import render, styled
from distsolve.report.table import Table
from distsolve.report.tables import number, pairs_table, ranks_table, statistics_table
from distsolve.results.collection import Case, by_case, read_study, results_in
from distsolve.results.comparison import compare
from distsolve.results.folder import INSTANCE
from distsolve.results.result import Result
from distsolve.results.seeds import parse_seeds
from distsolve.results.statistics import default_target, describe
from distsolve.routes.problem import RouteProblem

_MOST_CASES_DRAWN = 12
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


def write_report(
    folder: Path, target: float | None, figures: str | None, geojson: bool
) -> list[Path]:
    """Returns the files written."""
    results, study = results_in(folder), read_study(folder)
    cases, first = by_case(results), results[0]._manifest
    comparable = [
        case
        for case in cases
        if len(case.runs) > 1 and all(run.summary.replicas for run in case.runs.values())
    ]
    comparison = compare(comparable) if comparable else None
    with styled(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser has its own fonts
        sections = [_section(case, target, geojson) for case in cases[:_MOST_CASES_DRAWN]]
        if geojson and not any(section.files for section in sections):
            raise InputError("--geojson is for routes, and this folder has no feasible ones.")
        template = jinja2.Environment(
            loader=jinja2.PackageLoader("distsolve.report", "."), autoescape=True, trim_blocks=True
        ).get_template("page.html")
        page = template.render(
            title=f"Study: {study['name']}"
            if study
            else f"{first.problem.capitalize()} of {first.instance}"
            if first.problem != "custom"
            else first.instance,
            facts=_facts(results, bool(study)),
            overview=statistics_table(cases) if study else None,
            comparison=comparison,
            pairs=comparison and pairs_table(comparison),
            ranks=comparison
            and comparison.friedman
            and ranks_table(comparison.friedman.mean_ranks),
            sections=sections,
            undrawn=len(cases) - len(sections),
            command=shlex.join(map(str, first.command)),
            manifest=None if study else first,
            versions=first.versions,
        )
        files: dict[str, str | bytes] = {"report.html": page}
        for section in sections:
            prefix = re.sub(r"[^\w.]+", "-", section.name)[:80] + "-" if study else ""
            files |= {prefix + name: text for name, text in section.files.items()}
            if figures:
                files |= {
                    f"figures/{prefix}{each.name}.{figures}": render(each.figure, figures)
                    for each in section.pictures
                }
    try:
        for name, content in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            write_atomically(folder / name, content)
    except OSError as error:
        raise InputError(f"{folder} can't be written: {error.strerror}. Work on a copy.") from None
    return [folder / name for name in files]


def _facts(results: list[Result], study: bool) -> list[str]:
    manifest = results[0]._manifest
    done, wanted = (
        sum(each.summary.replicas for each in results),
        sum(len(parse_seeds(each._manifest.seeds)) for each in results),
    )
    seeds = f"{done:,} seeds" if done == wanted else f"{done:,} of {wanted:,} seeds finished"
    what = (
        [f"{len(results)} runs", seeds]
        if study
        else [manifest.algorithm, seeds, f"{Budget(manifest.evaluations, manifest.time)} each"]
    )
    return [*what, manifest.started[:10]]


def _problem_of(result: Result) -> Problem | None:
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


def _section(case: Case, target: float | None, geojson: bool) -> Section:
    section, runs = Section(case.name), {name: run for name, run in case.runs.items() if run.best}
    if not runs:
        section.tiles.append(("Feasible", "none", "no finished seed has a feasible solution"))
        return section
    manifest = next(iter(runs.values()))._manifest
    leader = min(
        runs, key=lambda name: (runs[name].summary.best or 0) * (-1 if manifest.maximise else 1)
    )
    problem, best = _problem_of(runs[leader]), runs[leader].best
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
