"""The options and the algorithms of timetabling, and the options of its generator."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from distsolve.core.options import option

ALGORITHMS = {
    "dp": "distsolve.problems.timetable.dp.search:Dp",
    "mvns": "distsolve.problems.timetable.mvns.search:Mvns",
    "milp": "distsolve.problems.timetable.milp:Milp",
}
"""Each name for --algorithm, and the class that is loaded for it. The first is the default."""


@dataclass(frozen=True)
class TimetableOptions:
    heading: ClassVar[str] = "The timetable"

    resolution: float | None = option(
        None,
        "Depart only at multiples of this: 1 for whole minutes. Default: at any time, or as a feed "
        "does.",
        least=0.01,
        most=1440,
        metavar="MIN",
    )
    period_by_period: bool = option(
        False, "Solve each period by itself and join them, to compare with solving all together."
    )


@dataclass(frozen=True)
class GeneratorOptions:
    heading: ClassVar[str] = "The instance"

    type: Literal["A1", "A2", "A3", "A4", "A5"] = option(
        "A1", "Ibarra-Rojas's instance type, which sets the recipe and the size."
    )
    lines: int | None = option(None, "Another number of lines.", least=2, most=20_000, metavar="N")
    nodes: int | None = option(
        None,
        "Another number of nodes. Default: a tenth of the lines.",
        least=1,
        most=20_000,
        metavar="N",
    )
    seed: int = option(0, "The same seed gives the same instance.", least=0, metavar="N")
