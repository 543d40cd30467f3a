"""Frequency setting, as the commands see it."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from distsolve.core.errors import InputError
from distsolve.core.protocols import Problem, Solution
from distsolve.formats.options import ReadOptions, TitleOptions
from distsolve.kinds.kind import Figures, Files, Kind, Text
from distsolve.problems.frequencies.options import ALGORITHMS, FrequencyOptions


class FrequencyKind(Kind):
    name = "frequencies"
    algorithms = ALGORITHMS
    solve_help = "Set each line's headway."
    evaluate_help = "Score a route file with trips an hour, or --lines with a file of headways."
    solve_options = evaluate_options = FrequencyOptions, TitleOptions
    reading_options = (ReadOptions,)
    columns = "minutes", "waiting", "riding", "transfers", "fleet"
    decimals: ClassVar[Mapping[str, int]] = dict.fromkeys(columns[:4], 4)
    added_settings: ClassVar[Mapping[str, Any]] = {
        name: getattr(FrequencyOptions, name)
        for name in (
            "recovery",
            "boarding_time",
            "walk_weight",
            "longest_trip",
            "fixed_lines",
            "enforce_capacity",
        )
    }
    size_unit = "Stops"

    @property
    def files(self) -> Files:
        from distsolve.kinds.frequencies import files

        return files

    @property
    def text(self) -> Text:
        from distsolve.kinds.frequencies import text

        return text

    @property
    def figures(self) -> Figures:
        from distsolve.kinds.frequencies import figures

        return figures

    def objective_label(self, settings: Mapping[str, Any]) -> str:
        return "Expected minutes a trip"

    def of_size(self, size: int, solve_briefly: Callable[[Problem], Solution | None]) -> Problem:
        """The lines of a short route search on a generated city, with buses every 12 minutes."""
        from distsolve.problems.frequencies.problem import FrequencyProblem
        from distsolve.problems.routes.problem import RouteProblem
        from distsolve.transit.network.city import generate_city

        city = generate_city(size)
        if (lines := solve_briefly(RouteProblem(city))) is None:
            raise InputError(f"no lines were found for a city of {size} stops. Try another size.")
        return FrequencyProblem(city, lines=lines, today=[12] * len(lines))
