"""The design of lines and headways, as the commands see it."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from distsolve.core.extra_cost.options import ExtraCostOptions
from distsolve.core.protocols import Problem, Solution
from distsolve.formats.options import ReadOptions, TitleOptions
from distsolve.kinds.kind import Figures, Files, Kind, Text
from distsolve.problems.design.options import (
    ALGORITHMS,
    DesignOptions,
    FleetFrontOptions,
    ScoringOptions,
)


class DesignKind(Kind):
    name = "design"
    algorithms = ALGORITHMS
    solve_help = "Choose lines and their headways together, for a fleet."
    evaluate_help = "Score a design: lines with their headways, as JSON or as a route file."
    solve_options = DesignOptions, FleetFrontOptions, ExtraCostOptions, TitleOptions
    evaluate_options = DesignOptions, ScoringOptions, ExtraCostOptions, TitleOptions
    reading_options = (ReadOptions,)
    columns = "minutes", "waiting", "riding", "transfers", "fleet", "lines"
    decimals: ClassVar[Mapping[str, int]] = dict.fromkeys(columns[:4], 4) | {"fullest_bus": 1}
    front_axes: ClassVar[Mapping[str, str]] = {
        "fleet": "Buses",
        "minutes": "Expected minutes a trip",
    }
    added_settings: ClassVar[Mapping[str, Any]] = {"extra_cost": None}
    size_unit = "Stops"

    @property
    def files(self) -> Files:
        from distsolve.kinds.design import files

        return files

    @property
    def text(self) -> Text:
        from distsolve.kinds.design import text

        return text

    @property
    def figures(self) -> Figures:
        from distsolve.kinds.design import figures

        return figures

    def objective_label(self, settings: Mapping[str, Any]) -> str:
        has_own = settings.get("extra_cost")
        return "Objective, with your own costs" if has_own else "Expected minutes a trip"

    def geojson(self, problem: Any, solution: Solution) -> str:
        from distsolve.formats.solutions.geojson import format_geojson

        return format_geojson(problem.network, solution)

    def of_size(self, size: int, solve_briefly: Callable[[Problem], Solution | None]) -> Problem:
        """A generated city with a bus for each stop."""
        from distsolve.problems.design.problem import DesignProblem
        from distsolve.transit.network.city import generate_city

        return DesignProblem(generate_city(size), fleet=size)
