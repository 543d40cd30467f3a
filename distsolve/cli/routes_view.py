"""What a run of `routes` shows beyond its statistics."""

from collections.abc import Iterator
from typing import Any

from distsolve.cli.output import figure, table
from distsolve.formats.route_sets import route_text
from distsolve.results.result import Result
from distsolve.routes.problem import RouteProblem

OBJECTIVE = "att"
COLUMNS = (OBJECTIVE, "d0", "d1", "d2", "dun", "length")


def describe(result: Result, problem: RouteProblem) -> Iterator[str]:
    findings, best = result.findings, result.best
    assert best is not None
    if front := findings.get("front"):
        yield from _front(front)
        return
    yield f"Best routes (seed {best.seed}):"
    kept = len(problem.settings["keep"] or ())
    for number, route in enumerate(best.solution, 1):
        yield f"{number:>4}  {route_text(route)}{'  (kept)' if number <= kept else ''}"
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


def _gain(start: dict[str, Any]) -> Iterator[str]:
    if start["objective"]:
        share = 100 * start["gain"] / start["objective"]
        yield (
            f"The routes of --start score {figure(start['objective'])}. Gain: "
            f"{figure(start['gain'])} ({share:.1f} %)"
        )
    if start["violations"]:
        yield f"The routes of --start are not feasible here: {'; '.join(start['violations'][:3])}"


def _front(front: dict[str, Any]) -> Iterator[str]:
    yield "Sets that no other beats in both length and time (their routes are in front.txt):"
    rows = [
        [str(each["seed"]), figure(each["length"]), figure(each["att"], "att")]
        for each in front["points"]
    ]
    yield from table(["seed", "length", "att"], rows, left=0)
    reference = front["reference"]
    yield (
        f"Hypervolume: {front['hypervolume']:.1f}, up to length {reference['length']:.1f} and att "
        f"{reference['att']:.2f}"
    )
