"""The options and the algorithms of frequency setting."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from distsolve.core.options import option
from distsolve.transit.assignment.behaviour import LONGEST_TRIP

ALGORITHMS = {
    "guided": "distsolve.problems.frequencies.searches.guided:Guided",
    "tabu": "distsolve.problems.frequencies.searches.tabu:Tabu",
    "exact": "distsolve.problems.frequencies.searches.exact:Exact",
    "milp": "distsolve.problems.frequencies.searches.milp:Milp",
}
"""Each name for --algorithm, and the class that is loaded for it. The first is the default."""


GivenLines = str | os.PathLike[str] | Sequence[Sequence[int | str] | Mapping[str, Any]]


@dataclass(frozen=True)
class WalkingOptions:
    heading: ClassVar[str] = "Walking and other modes"

    walk_weight: float = option(
        2.0, "The minutes that a minute's walk counts as.", above=0, most=1000, metavar="X"
    )
    longest_trip: float = option(
        LONGEST_TRIP,
        "With walking, a trip that would cost more counts as this much, and as unserved.",
        above=0,
        most=1e9,
        metavar="MIN",
    )
    fixed_lines: GivenLines | None = option(
        None,
        "Lines that never change and need none of the fleet, such as trains, with their headways.",
        metavar="FILE",
    )


@dataclass(frozen=True)
class ServiceOptions(WalkingOptions):
    """What `design` has in common with `frequencies`."""

    heading: ClassVar[str] = "Passengers and buses"

    wait_factor: float = option(
        1.0,
        "The wait as a share of the combined headway: 0.5 for evenly spaced buses.",
        least=0.001,
        most=1000,
        metavar="X",
    )
    transfer_penalty: float = option(
        0.0, "Minutes added for each transfer.", least=0, most=1e9, metavar="MIN"
    )
    boarding_time: float = option(
        0.0, "Minutes added for each ride, to get on and off.", least=0, most=1e9, metavar="MIN"
    )
    layover: float = option(
        0.0,
        "Minutes that a bus stands at each end; once a lap on a loop.",
        least=0,
        most=1e9,
        metavar="MIN",
    )
    recovery: float = option(
        0.0,
        "Time for buses to catch up: 0.1 adds a tenth.",
        least=0,
        most=100,
        metavar="X",
    )
    whole_buses: bool = option(False, "Round each line's buses up.")


@dataclass(frozen=True)
class FrequencyOptions(ServiceOptions):
    heading: ClassVar[str] = "The lines and the fleet"

    lines: GivenLines | None = option(
        None,
        "A route file or a run folder; default: a feed's own. A route that ends where it starts is "
        "a loop.",
        metavar="FILE",
    )
    fleet: float | None = option(
        None,
        "The buses available. Default: as many as today's headways need, or the instance's own.",
        above=0,
        metavar="N",
    )
    headways: str | Sequence[float] | None = option(
        None,
        "The minutes between buses to choose from. Default: the instance's own, or "
        "60,30,20,15,12,10,6,5; and today's.",
        metavar="60,30,20",
    )
    today: str | Sequence[float] | None = option(
        None,
        "Each line's headway now, to compare with. Default: from the route file's trips an hour.",
        metavar="10,15,...",
    )
    no_transfers: bool = option(False, "Passengers ride one line only.")
    capacity: float | None = option(
        None, "Passengers a bus holds. Flags overloaded lines.", above=0, metavar="N"
    )
    enforce_capacity: bool = option(False, "No bus may carry more than --capacity.")
    allow_unserved: bool = option(
        False, "Go on although the lines can't carry some trips, and report their share."
    )
