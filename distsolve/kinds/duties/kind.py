"""Drivers' duties, as the commands see them."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from distsolve.core.protocols import Problem, Solution
from distsolve.kinds.kind import Figures, Files, Kind, Text
from distsolve.problems.duties.options import ALGORITHMS, FeedDutyOptions


class DutyKind(Kind):
    name = "duties"
    algorithms = ALGORITHMS
    solve_help = "Cut a feed's blocks, or a benchmark's tours, into drivers' duties of least cost."
    evaluate_help = "Find the cost of some duties, and check their rules."
    reading_options = (FeedDutyOptions,)
    columns = "cost", "duties", "paid_hours", "splits", "changes"
    decimals: ClassVar[Mapping[str, int]] = {"paid_hours": 2}
    size_unit = "Buses"

    @property
    def files(self) -> Files:
        from distsolve.kinds.duties import files

        return files

    @property
    def text(self) -> Text:
        from distsolve.kinds.duties import text

        return text

    @property
    def figures(self) -> Figures:
        from distsolve.kinds.duties import figures

        return figures

    def objective_label(self, settings: Mapping[str, Any]) -> str:
        return "Cost"

    def of_size(self, size: int, solve_briefly: Callable[[Problem], Solution | None]) -> Problem:
        from distsolve.problems.duties.made_up import made_up_town
        from distsolve.problems.duties.problem import DutyProblem
        from distsolve.problems.duties.rules import Rules

        return DutyProblem(made_up_town(size, Rules(), f"town-{size}"))
