"""What the report shows of a design; see `kind.Figures`."""

from collections.abc import Iterator, Mapping
from typing import Any

from distsolve.display.numbers import format_statistic
from distsolve.display.picture import Picture
from distsolve.display.route_map import route_map, route_panels
from distsolve.kinds.frequencies.figures import line_loads
from distsolve.kinds.kind import BestSolution, Highlight
from distsolve.problems.design.problem import DesignProblem
from distsolve.transit.network.written_lines import read_timed_lines


def pictures(problem: DesignProblem, best: BestSolution) -> Iterator[Picture]:
    network, timed = (
        problem.network,
        read_timed_lines(problem.network, best.solution, "the solution"),
    )
    lines = [each.line for each in timed]
    labels = [f"{number}: every {each.headway:.3g} min" for number, each in enumerate(timed, 1)]
    caption = "The best lines. Arrows mark where a line runs one way only."
    yield Picture("map", caption, route_map(network, lines, labels))
    yield Picture("lines", "Each line by itself.", route_panels(network, lines, labels))
    figure = line_loads(best.findings["lines"], problem.specification.service.capacity)
    yield Picture("loads", "The lines' headways, and the loads that they give.", figure)


def highlights(findings: Mapping[str, Any]) -> Iterator[Highlight]:
    lines = findings["lines"]
    yield Highlight(
        "Lines", f"{len(lines):,}", f"with {sum(each['buses'] for each in lines):.6g} buses"
    )
    yield Highlight("On the fullest bus", f"{max(each['peak_per_bus'] for each in lines):,.0f}")
    if (gain := findings.get("start", {}).get("gain")) is not None:
        yield Highlight("Gain over today", format_statistic(gain))
