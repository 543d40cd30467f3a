"""What a run of `frequencies` shows beyond its statistics."""

from collections.abc import Iterator, Mapping
from typing import Any

from distsolve.cli.output import figure, table
from distsolve.core.protocols import Problem
from distsolve.results.result import Result

OBJECTIVE = "minutes"
COLUMNS = (OBJECTIVE, "waiting", "riding", "transfers", "fleet")


def describe(result: Result, problem: Problem) -> Iterator[str]:
    findings, best = result.findings, result.best
    assert best is not None
    yield f"Best headways (seed {best.seed}):"
    yield from details(findings)
    if unserved := best.metrics["unserved"]:
        yield f"Unserved: {unserved:.3g} % of the demand, which the times above leave out."
    if (gap := best.metrics.get("gap")) is not None:
        bound = figure(best.metrics["bound"])
        yield (
            "This is proven optimal."
            if gap < 1e-4
            else f"No solution is below {bound}: a gap of {gap:.2f} %."
        )
    if today := findings.get("today"):
        yield (
            f"Today's headways give {figure(today['objective'])} minutes with "
            f"{today['metrics']['fleet']:.6g} buses. Gain: {figure(today['gain'])} "
            f"({100 * today['gain'] / today['objective']:.1f} %)"
        )


def details(found: Mapping[str, Any]) -> list[str]:
    rows = [
        [
            each.get("name", str(each["line"])),
            *([f"{each['today']:.1f}"] if "today" in each else []),
            figure(each["headway"]),
            f"{each['buses']:.2f}",
            *(f"{each[name]:.1f}" for name in ("boardings", "peak_load", "peak_per_bus")),
            "overloaded" if each.get("overloaded") else "",
        ]
        for each in found["lines"]
    ]
    today = ["today"] * ("today" in found["lines"][0])
    header = ["line", *today, "headway", "buses", "boardings", "peak load", "on a bus", ""]
    return table(header, rows, left=0)
