"""What the terminal shows of a design; see `kind.Text`."""

from collections.abc import Iterator, Mapping
from typing import Any

from distsolve.display.numbers import format_metric
from distsolve.display.text_table import aligned_lines
from distsolve.formats.solutions.route_text import line_text
from distsolve.kinds.frequencies.text import describe_walking
from distsolve.kinds.kind import BestSolution
from distsolve.problems.design.problem import DesignProblem


def describe(problem: DesignProblem, best: BestSolution) -> Iterator[str]:
    findings = best.findings
    if front := findings.get("front"):
        yield from _front(front["points"])
        return
    yield f"Best lines (seed {best.seed}):"
    for number, line in enumerate(best.solution, 1):
        remarks = ["loop"] * (len(line["patterns"]) == 1) + ["kept"] * (
            number <= problem.specification.kept
        )
        yield f"{number:>4}  {line_text(line)}" + (f"  ({', '.join(remarks)})" if remarks else "")
    yield ""
    yield from describe_details(findings)
    yield from describe_walking(best.metrics)
    if start := findings.get("start"):
        yield ""
        yield from _gain(start)


def describe_details(details: Mapping[str, Any]) -> list[str]:
    rows = [
        [
            str(each["line"]),
            str(each["stops"]),
            f"{each['round_trip']:.1f}",
            f"{each['headway']:.4g}",
            f"{each['buses']:.2f}",
            *(f"{each[name]:.1f}" for name in ("boardings", "peak_per_bus")),
        ]
        for each in details["lines"]
    ]
    header = ["line", "stops", "round trip", "headway", "buses", "boardings", "on a bus"]
    return aligned_lines(header, rows, left=0)


def _gain(start: Mapping[str, Any]) -> Iterator[str]:
    if start["objective"]:
        unit = "" if "extra_cost" in start["metrics"] else " minutes"
        yield (
            f"The lines of --start give {format_metric(start['objective'])}{unit} with "
            f"{start['metrics']['fleet']:.6g} buses. Gain: {format_metric(start['gain'])} "
            f"({100 * start['gain'] / start['objective']:.1f} %)"
        )
    if start["violations"]:
        yield f"The lines of --start are not feasible here: {'; '.join(start['violations'][:3])}"


def _front(points: list[dict[str, Any]]) -> Iterator[str]:
    yield "Designs that no other beats in both buses and time (their lines are in front.txt):"
    rows = [
        [
            str(each["seed"]),
            f"{each['fleet']:.6g}",
            *(format_metric(each[name], 4) for name in ("minutes", "saved_by_a_bus")),
        ]
        for each in points
    ]
    yield from aligned_lines(
        ["seed", "buses", "minutes", "saved by each further bus"], rows, left=0
    )
