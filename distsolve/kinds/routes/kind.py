"""Route design, as the commands see it."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ClassVar

from distsolve.core.protocols import Evaluation, Notify, Problem, Solution
from distsolve.formats.options import ReadOptions, TitleOptions
from distsolve.kinds.kind import Figures, Files, Generated, Generator, Kind, Text
from distsolve.problems.routes.options import (
    ALGORITHMS,
    BoundOptions,
    CostOptions,
    FrontOptions,
    RouteOptions,
)
from distsolve.transit.network.city_options import CityOptions


def _write_city(options: CityOptions, out: Path | None) -> Generated:
    from distsolve.kinds.routes.generator import write_city

    return write_city(options, out)


class RouteKind(Kind):
    name = "routes"
    algorithms = ALGORITHMS
    solve_help = "Design a set of routes."
    evaluate_help = "Score each route set in a file."
    solve_options = RouteOptions, FrontOptions, CostOptions, TitleOptions, BoundOptions
    evaluate_options = RouteOptions, CostOptions, TitleOptions
    reading_options = (ReadOptions,)
    columns = "att", "d0", "d1", "d2", "dun", "length"
    decimals: ClassVar[Mapping[str, int]] = {"att": 4, "bound": 4} | dict.fromkeys(
        ("d0", "d1", "d2", "dun", "gap"), 2
    )
    incidental_settings = ("bound_time",)
    front_axes: ClassVar[Mapping[str, str]] = {
        "length": "Total length, minutes",
        "att": "Average travel time, minutes",
    }
    generator = Generator(
        name="city",
        help="A city with planar streets and gravity demand, as three tables.",
        options=CityOptions,
        writes="folder",
        write=_write_city,
    )
    added_settings: ClassVar[Mapping[str, Any]] = {"length_cost": 0.0, "extra_cost": None}
    size_unit = "Stops"

    @property
    def files(self) -> Files:
        from distsolve.kinds.routes import files

        return files

    @property
    def text(self) -> Text:
        from distsolve.kinds.routes import text

        return text

    @property
    def figures(self) -> Figures:
        from distsolve.kinds.routes import figures

        return figures

    def objective_label(self, settings: Mapping[str, Any]) -> str:
        if settings.get("length_cost") or settings.get("extra_cost"):
            return "Objective, with your own costs"
        shortest = settings.get("objective") == "length"
        return "Total length, minutes" if shortest else "Average travel time, minutes"

    def geojson(self, problem: Any, solution: Solution) -> str:
        from distsolve.formats.solutions.geojson import format_geojson

        return format_geojson(problem.network, solution)

    def prove_bound(
        self, problem: Any, folder: Path, notify: Notify
    ) -> Callable[[Evaluation], Evaluation] | None:
        if problem.bound_time is None:
            return None
        from distsolve.kinds.routes.certificates import prove_bound

        return prove_bound(problem, folder, notify)

    def of_size(self, size: int, solve_briefly: Callable[[Problem], Solution | None]) -> Problem:
        from distsolve.problems.routes.problem import RouteProblem
        from distsolve.transit.network.city import generate_city

        return RouteProblem(generate_city(size))
