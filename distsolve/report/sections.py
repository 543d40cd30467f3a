"""One section of the report: the highlights, tables and pictures of one case."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from distsolve.display.numbers import format_effort, format_metric, format_statistic
from distsolve.display.picture import Picture
from distsolve.display.text_table import TextTable
from distsolve.kinds.kind import Highlight
from distsolve.kinds.registry import kind_of
from distsolve.results.collection import Case
from distsolve.results.conclusions import fresh_findings, problem_of
from distsolve.results.pictures import charts_of
from distsolve.results.record import ARCHIVE_COUNTS
from distsolve.results.replicas_table import replicas_table
from distsolve.results.result import Result
from distsolve.results.statistics import default_target, describe
from distsolve.results.stored_run import best_solution
from distsolve.results.tallies import mean_tallies, tallies_table


@dataclass
class Section:
    name: str
    highlights: list[Highlight] = field(default_factory=list)
    tables: list[tuple[str, TextTable]] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)
    text: list[str] = field(default_factory=list)  # paragraphs, which come first
    links: list[tuple[str, str]] = field(default_factory=list)  # files beside the report, and words


def section_of(case: Case, target: float | None, geojson: bool) -> Section:
    section, runs = Section(case.name), {name: run for name, run in case.runs.items() if run.best}
    if not runs:
        remark = "no finished seed has a feasible solution"
        section.highlights.append(Highlight("Feasible", "none", remark))
        return section
    manifest = next(iter(runs.values())).manifest
    kind, sign = kind_of(manifest.problem), -1 if manifest.maximise else 1
    best_method = min(runs, key=lambda name: sign * (runs[name].summary.best or 0))
    problem = problem_of(runs[best_method]) if kind.figures else None
    findings = {name: fresh_findings(run, problem) if problem else {} for name, run in runs.items()}
    best = best_solution(runs[best_method])._replace(findings=findings[best_method])
    target = default_target(list(runs.values())) if target is None else target
    assert target is not None
    statistics = {name: describe(run, target, case.best_known) for name, run in runs.items()}

    section.highlights += _highlights(
        statistics[best_method], best.findings, best_method if len(runs) > 1 else ""
    )
    if kind.figures:
        section.highlights += kind.figures.highlights(best.findings)
        section.pictures += kind.figures.pictures(problem, best)
    if bound := best.metrics.get("bound"):
        gap = best.metrics.get("gap")
        remark = "" if gap is None else f"a gap of {gap:.2f} %"
        section.highlights.append(Highlight("Proven bound", format_statistic(bound), remark))
    section.tables += [
        ("Best, median and worst replicas", replicas_table(runs)),
        ("Statistics over seeds", _statistics(runs, statistics)),
    ]
    if any((tallies := mean_tallies(runs)).values()):
        section.tables.append(("Neighbourhoods, as means over the seeds", tallies_table(tallies)))
    if geojson and (text := kind.geojson(problem, best.solution)):
        section.files["routes.geojson"] = text
    fronts = {name: each["front"] for name, each in findings.items() if "front" in each}
    drawn = charts_of(runs, fronts, target, case.best_known, tallies)
    pictures = [Picture(name, caption, draw()) for name, (caption, draw) in drawn.items()]
    section.pictures = pictures + section.pictures if fronts else section.pictures + pictures
    return section


def _highlights(
    statistics: Mapping[str, Any], findings: Mapping[str, Any], method: str
) -> Iterator[Highlight]:
    def shown(name: str) -> str:
        return format_statistic(statistics[name])

    yield Highlight("Best", shown("best"), method)
    if (front := findings.get("front")) and "hypervolume" not in front:
        yield Highlight("On the front", f"{len(front['points']):,}")
    elif front:
        remark = f"{len(front['points'])} sets on the front"
        yield Highlight("Hypervolume", f"{front['hypervolume']:,.0f}", remark)
    elif statistics["median_low"] is None:
        yield Highlight("Replicas", "cooperated", "so they are one sample")
    else:
        interval = f"95 %: {shown('median_low')} to {shown('median_high')}"
        yield Highlight("Median", shown("median"), interval)
        yield Highlight("Worst", shown("worst"))
    failed = f"{statistics['failed']:,} failed" if statistics["failed"] else ""
    yield Highlight("Feasible", f"{statistics['feasible']:,} of {statistics['replicas']:,}", failed)


def _statistics(
    runs: Mapping[str, Result], statistics: Mapping[str, Mapping[str, Any]]
) -> TextTable:
    def percent(part: float, whole: float) -> str:
        return f"{100 * part / whole:.1f} %" if whole else "-"

    def both(found: Mapping[str, Any], *names: str) -> str:
        return " and ".join(format_statistic(found[name]) for name in names)

    columns = []
    for name, found in statistics.items():
        archive = runs[name].archive
        lookups, local, remote = (archive[key] for key in ARCHIVE_COUNTS)
        saved = archive["seconds_saved"]
        evaluations = found["evaluations_to_target"]
        label = f"Gaps of the best and the median to {format_statistic(found['best_known'])}, %"
        gaps = {label: " and ".join(format_metric(found[e], 2) for e in ("best_gap", "median_gap"))}
        columns.append(
            {
                "Quartiles": both(found, "lower_quartile", "upper_quartile"),
                "Mean and standard deviation": both(found, "mean", "std"),
                f"Seeds that reach {format_statistic(found['target'])}": percent(
                    found["share_reached"], runs[name].independent
                ),
                "Their median seconds to it": format_statistic(found["seconds_to_target"]),
                "Their median evaluations to it": "-"
                if evaluations is None
                else f"{evaluations:,.0f}",
                **(gaps if found["best_known"] is not None else {}),
                "Seconds of set-up in a worker": format_effort(found["median_setup_seconds"], 2),
                "Archive look-ups": f"{lookups:,}",
                "Answered from the worker's own scores": percent(local, lookups),
                "Answered from other workers' scores": percent(remote, lookups),
                "Seconds of scoring that this saved": f"{saved:,.1f}",
            }
        )
    return TextTable(
        ["", *statistics], [[label, *(column[label] for column in columns)] for label in columns[0]]
    )
