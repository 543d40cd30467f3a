"""What the report shows of a route set; see `kind.Figures`."""

from collections.abc import Iterator, Mapping
from typing import Any

from distsolve.core.protocols import Solution
from distsolve.display.numbers import format_statistic
from distsolve.display.picture import Picture
from distsolve.display.route_map import route_map, route_panels
from distsolve.kinds.kind import BestSolution, Highlight
from distsolve.problems.routes.problem import RouteProblem
from distsolve.transit.network.network import Network
from distsolve.transit.network.written_lines import read_lines


def pictures(problem: RouteProblem, best: BestSolution) -> Iterator[Picture]:
    return maps(problem.network, best.solution)


def maps(network: Network, solution: Solution) -> Iterator[Picture]:
    routes = read_lines(network, solution, "the solution")
    numbers = [str(at + 1) for at in range(len(routes))]
    caption = "The best routes. Those that share a street run side by side."
    yield Picture("map", caption, route_map(network, routes, [f"Route {each}" for each in numbers]))
    yield Picture("routes", "Each route by itself.", route_panels(network, routes, numbers))


def highlights(findings: Mapping[str, Any]) -> Iterator[Highlight]:
    if published := findings.get("published"):
        yield Highlight("Best published", f"{published['value']:.2f}", published["source"])
    if (gain := findings.get("start", {}).get("gain")) is not None:
        yield Highlight("Gain over today", format_statistic(gain))
