"""What the terminal shows of a route set; see `kind.Text`."""

from collections.abc import Iterator, Mapping
from typing import Any

from distsolve.display.numbers import describe_gap, format_metric
from distsolve.display.text_table import aligned_lines
from distsolve.formats.solutions.route_text import route_text
from distsolve.kinds.kind import BestSolution
from distsolve.problems.routes.problem import RouteProblem


def describe(problem: RouteProblem, best: BestSolution) -> Iterator[str]:
    findings = best.findings
    if front := findings.get("front"):
        yield from _front(front)
        return
    yield f"Best routes (seed {best.seed}):"
    kept = len(problem.settings["keep"] or ())
    for number, route in enumerate(best.solution, 1):
        yield f"{number:>4}  {route_text(route)}{'  (kept)' if number <= kept else ''}"
    if (gap := best.metrics.get("gap")) is not None:
        yield ""
        yield describe_gap(best.metrics["bound"], gap)
    if published := findings.get("published"):
        distance = published["distance"]
        yield ""
        yield (
            f"Best published: {published['value']:.2f} ({published['source']}). "
            f"This run's best: {distance:+.4f} ({100 * distance / published['value']:+.2f} %)"
        )
    if start := findings.get("start"):
        yield ""
        yield from _gain(start)


def describe_details(details: Mapping[str, Any]) -> list[str]:
    """The evaluation of a route set has none."""
    return []


def _gain(start: dict[str, Any]) -> Iterator[str]:
    if start["objective"]:
        share = 100 * start["gain"] / start["objective"]
        yield (
            f"The routes of --start score {format_metric(start['objective'])}. Gain: "
            f"{format_metric(start['gain'])} ({share:.1f} %)"
        )
    if start["violations"]:
        yield f"The routes of --start are not feasible here: {'; '.join(start['violations'][:3])}"


def _front(front: dict[str, Any]) -> Iterator[str]:
    yield "Sets that no other beats in both length and time (their routes are in front.txt):"
    rows = [
        [str(each["seed"]), format_metric(each["length"]), format_metric(each["att"], 4)]
        for each in front["points"]
    ]
    yield from aligned_lines(["seed", "length", "att"], rows, left=0)
    reference = front["reference"]
    yield (
        f"Hypervolume: {front['hypervolume']:.1f}, up to length {reference['length']:.1f} and att "
        f"{reference['att']:.2f}"
    )
