"""The options and the algorithms of `retime`."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar

from distsolve.core.options import option
from distsolve.formats.options import CountOptions, ServiceOptions, ShiftOptions, StreetOptions

ALGORITHMS = {
    "anneal": "distsolve.problems.retiming.search.anneal:Anneal",
    "vns": "distsolve.problems.retiming.search.vns:Vns",
}
"""Each name for --algorithm, and the class that is loaded for it. The first is the default."""


@dataclass(frozen=True)
class LimitOptions(ShiftOptions):
    heading: ClassVar[str] = "Retiming a GTFS feed"

    free_trips: bool = option(False, "Let single trips move, so that even headways may be lost.")
    reblock: bool = option(False, "Let the same buses be chained anew.")
    max_hold: int = option(
        5,
        "The most that a bus may stand longer at each hub. With 0, trips keep their running times.",
        least=0,
        most=60,
        metavar="MIN",
    )
    hubs: str | Sequence[str] | None = option(
        None,
        "The stops at which buses may be held, by id or name. Default: where most change buses.",
        metavar="STOP,STOP",
    )


@dataclass(frozen=True)
class InstanceOptions(CountOptions, StreetOptions, ServiceOptions):
    heading: ClassVar[str] = "Reading the instance"

    meetings: str | os.PathLike[str] | object | None = option(
        None,
        "A table of times that buses must meet: stop, route, and arrives_for or leaves_after.",
        metavar="FILE",
    )


@dataclass(frozen=True)
class TakeOptions:
    heading: ClassVar[str] = "The changes"

    without: int | str | Iterable[int] | None = option(
        None, "Leave out the changes with these numbers.", metavar="N,N"
    )
