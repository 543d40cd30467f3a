"""The options and the algorithms of `design`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from distsolve.core.options import option
from distsolve.problems.frequencies.options import GivenLines, ServiceOptions

ALGORITHMS = {
    "vns": "distsolve.problems.design.searches.methods:Vns",
    "anneal": "distsolve.problems.design.searches.methods:Anneal",
    "tabu": "distsolve.problems.design.searches.methods:Tabu",
}
"""Each name for --algorithm, and the class that is loaded for it. The first is the default."""


@dataclass(frozen=True)
class LineOptions:
    heading: ClassVar[str] = "Limits on the lines"

    routes: int | None = option(
        None,
        "The most lines. Default: the instance's, or to suit its size.",
        least=1,
        most=5000,
        metavar="N",
    )
    min_stops: int | None = option(
        None, "The fewest stops on a pattern. Default: the instance's, or 2.", least=2, metavar="N"
    )
    max_stops: int | None = option(
        None,
        "The most stops on a pattern. Default: the instance's, or to suit its size.",
        least=2,
        metavar="N",
    )
    min_minutes: float | None = option(
        None, "The least time that a pattern may take.", least=0, metavar="MIN"
    )
    max_minutes: float | None = option(
        None, "The most time that a pattern may take.", above=0, metavar="MIN"
    )
    max_detour: float | None = option(
        None,
        "The most that a pattern may take, as a multiple of the quickest way between its ends.",
        least=1,
        metavar="X",
    )
    max_loop: float | None = option(
        None, "The most time that a loop may take. 0 allows no loops.", least=0, metavar="MIN"
    )
    max_one_way: float | None = option(
        None,
        "The largest share of a pattern's stops that its way back may miss. Where lines can turn, "
        "to pass within 400 m is enough.",
        least=0,
        most=1,
        metavar="X",
    )
    turn_within: float | None = option(
        None,
        "How far a pattern may start from where the other ends. Default: 200 if people walk, and "
        "otherwise 0.",
        least=0,
        most=2000,
        metavar="METRES",
    )
    skip_empty_stops: bool = option(False, "Stops without demand need not be served.")
    serve: str | Sequence[int | str] | None = option(
        None, "Stops at which a line must call, even where people can walk.", metavar="ID,ID"
    )


@dataclass(frozen=True)
class DesignOptions(LineOptions, ServiceOptions):
    heading: ClassVar[str] = "The fleet, and today's lines"

    fleet: float | None = option(
        None,
        "The buses available. Default: as many as --start needs, or the instance's own.",
        above=0,
        most=1e9,
        metavar="N",
    )
    headways: str | Sequence[float] | None = option(
        None,
        "The minutes between buses to choose from. Default: the instance's own, or "
        "60,30,20,15,12,10,6,5; and those of --start.",
        metavar="60,30,20",
    )
    capacity: float | None = option(
        None, "No bus may carry more passengers than this.", above=0, metavar="N"
    )
    start: GivenLines | None = option(
        None,
        "Today's lines, or today for a feed's own. The search begins from them, and reports "
        "its gain.",
        metavar="FILE|today",
    )
    keep: str | Sequence[int] | None = option(
        None, "Lines of --start whose stops stay as they are, counted from 1.", metavar="1,4-6"
    )
    keep_headways: bool = option(False, "The lines of --keep keep their headways too.")


@dataclass(frozen=True)
class FleetFrontOptions:
    heading: ClassVar[str] = "The fleet, and today's lines"

    front: bool = option(
        False,
        "Spread the replicas over fleets up to --fleet, and report what each further bus buys.",
    )
    least_fleet: float | None = option(
        None, "The smallest fleet of --front. Default: half of --fleet.", above=0, metavar="N"
    )


@dataclass(frozen=True)
class ScoringOptions:
    """For `evaluate` only."""

    heading: ClassVar[str] = "Passengers and buses"

    one_direction: bool = option(
        False, "At a stop, passengers wait for only the better direction of each line."
    )
