"""The options of `assess`."""

from dataclasses import dataclass
from typing import ClassVar

from distsolve.core.options import option
from distsolve.formats.options import (
    AgencyOptions,
    BlockOptions,
    DemandOptions,
    FeedOptions,
    ZoneOptions,
)
from distsolve.problems.duties.options import DriverOptions


@dataclass(frozen=True)
class RateOptions:
    heading: ClassVar[str] = "Money, in any one currency"

    cost_per_hour: float | None = option(
        None,
        "For a vehicle hour, which includes layovers and deadheads.",
        least=0,
        most=1e15,
        metavar="X",
    )
    cost_per_paid_hour: float | None = option(
        None, "For an hour of a driver's pay, under --rules.", least=0, most=1e15, metavar="X"
    )
    cost_per_km: float | None = option(
        None, "For a kilometre in service.", least=0, most=1e15, metavar="X"
    )
    cost_per_bus: float | None = option(
        None, "For each bus that a day needs.", least=0, most=1e15, metavar="X"
    )


@dataclass(frozen=True)
class RunOptions:
    heading: ClassVar[str] = "Output"

    workers: int | None = option(
        None, "The most cores to use. Default: all.", least=0, most=100_000, metavar="N"
    )
    matrix: bool = option(False, "Also write matrix.csv, with the times between all zones.")


@dataclass(frozen=True)
class FeedReadingOptions(
    DriverOptions, DemandOptions, ZoneOptions, AgencyOptions, BlockOptions, FeedOptions
):
    """The options that `assess` shares with other commands, each once."""

    heading: ClassVar[str] = "Reading the instance"


UNUSED = ("window",)
"""--day says when passengers travel, and they may take any trip."""
