"""The options of the tables that show many runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

from distsolve.core.options import option

TableFormat = Literal["text", "csv", "markdown", "latex"]


@dataclass(frozen=True)
class TableOptions:
    heading: ClassVar[str] = "The table"

    format: TableFormat = option("text", "The form of the tables.")
    metrics: str | Sequence[str] | None = option(
        None,
        "What to show, from the columns of results.csv. A name may give its digits, as in "
        "objective,d0:1,seconds.",
        metavar="NAMES",
    )
    statistics: str | Sequence[str] | None = option(
        None,
        "For each metric, any of best, median, worst, mean and std. Default: median.",
        metavar="NAMES",
    )
    digits: int | None = option(None, "Digits after the point.", least=0, most=15, metavar="N")
    wide: bool = option(False, "Give each method a column.")

    @property
    def chooses_figures(self) -> bool:
        """If not, the table has the usual statistics of the objective."""
        return bool(self.metrics or self.statistics or self.wide)
