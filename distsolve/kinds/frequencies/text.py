"""What the terminal shows of a set of headways; see `kind.Text`."""

from collections.abc import Iterator, Mapping
from typing import Any

from distsolve.core.protocols import Problem
from distsolve.display.numbers import describe_gap, format_metric
from distsolve.display.text_table import aligned_lines
from distsolve.kinds.kind import BestSolution


def describe(problem: Problem, best: BestSolution) -> Iterator[str]:
    findings = best.findings
    yield f"Best headways (seed {best.seed}):"
    yield from describe_details(findings)
    yield from describe_walking(best.metrics)
    if "walking" not in best.metrics and (unserved := best.metrics["unserved"]):
        yield f"Unserved: {unserved:.3g} % of the demand, which the times above leave out."
    if (gap := best.metrics.get("gap")) is not None:
        yield describe_gap(best.metrics["bound"], gap)
    if today := findings.get("today"):
        yield (
            f"Today's headways give {format_metric(today['objective'])} minutes with "
            f"{today['metrics']['fleet']:.6g} buses. Gain: {format_metric(today['gain'])} "
            f"({100 * today['gain'] / today['objective']:.1f} %)"
        )


def describe_walking(metrics: Mapping[str, Any]) -> Iterator[str]:
    if metrics.get("walking") is not None:
        yield (
            f"A trip has {metrics['walking']:.2f} minutes of walking. {metrics['on_foot']:.3g} % "
            f"of trips walk all the way, and {metrics['unserved']:.3g} % are unserved and count as "
            "--longest-trip."
        )


def describe_details(details: Mapping[str, Any]) -> list[str]:
    rows = [
        [
            each.get("name", str(each["line"])),
            *([f"{each['today']:.1f}"] if "today" in each else []),
            format_metric(each["headway"]),
            f"{each['buses']:.2f}",
            *(f"{each[name]:.1f}" for name in ("boardings", "peak_load", "peak_per_bus")),
            "overloaded" if each.get("overloaded") else "",
        ]
        for each in details["lines"]
    ]
    today = ["today"] * ("today" in details["lines"][0])
    header = ["line", *today, "headway", "buses", "boardings", "peak load", "on a bus", ""]
    return aligned_lines(header, rows, left=0)
