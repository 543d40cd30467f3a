"""The options of `plan`."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from distsolve.core.options import option
from distsolve.problems.routes.options import RouteOptions
from distsolve.transit.vehicles import FULL_BUS

USUAL_DAY = "06:00=0.4,07:00=1,09:00=0.6,16:00=1,19:00=0.4,22:00"


@dataclass(frozen=True)
class PlanSearchOptions:
    heading: ClassVar[str] = "The searches"

    seeds: int | None = option(
        None,
        "Seeds for the design and for the service. Default: 2, but 6 for a design without a feed.",
        least=1,
        most=10**6,
        metavar="N",
    )
    evaluations: int | None = option(
        None,
        "Candidates that each replica may score. After the design, it can only lower a budget.",
        least=1,
        most=10**18,
        metavar="N",
    )
    time: float | None = option(None, "Search time for each replica.", above=0, metavar="SECONDS")

    def search(self, seeds: int, evaluations: int | None, *, may_raise: bool) -> dict[str, Any]:
        """The options of one run, given its defaults.

        Where an evaluation is slow, it isn't wise that --evaluations `may_raise` the default.
        """
        limits = [self.evaluations]
        if (self.evaluations and not may_raise) or not (self.evaluations or self.time):
            limits.append(evaluations)
        budget = {"evaluations": min(filter(None, limits), default=None), "time": self.time}
        return {"seeds": self.seeds or seeds, **budget}


@dataclass(frozen=True)
class PlanTimetableOptions(PlanSearchOptions):
    heading: ClassVar[str] = "The timetable"

    headways: str | None = option(
        None,
        "The minutes between buses to choose from. Default: those of the instance's that fit "
        "the clock face, or for a feed 120 to 2.",
        metavar="60,30,20",
    )
    flexibility: float = option(
        0,
        "How far a headway may stray for a transfer, as a share of it. The buses for that are set "
        "aside.",
        least=0,
        most=0.9,
        metavar="X",
    )
    transfer_window: str = option(
        "2-8", "The least and the most wait of a good transfer, in minutes.", metavar="2-8"
    )
    layover: float | None = option(
        None,
        "The least that a bus stands at each end. Default: from a feed's service, or 0.",
        least=0,
        most=600,
        metavar="MIN",
    )


@dataclass(frozen=True)
class PlanOptions(PlanTimetableOptions):
    heading: ClassVar[str] = "The service"

    scenario: str | os.PathLike[str] | None = option(
        None,
        'A TOML file of lines and policies, such as a plan\'s scenario.toml, or "today". What it '
        "states is fixed, and the rest is searched for.",
        metavar="FILE",
    )
    fleet: int | None = option(
        None,
        "The buses available. Default: as many as a feed needs today, or a named instance's own.",
        least=1,
        most=10**6,
        metavar="N",
    )
    hours: float | str | None = option(
        None,
        "The most revenue hours in a day, or a percentage of today's, such as 90%. A feed's "
        "vehicle hours and other days follow in proportion. Default: 100%, or without a feed "
        "what the fleet runs by the square-root rule.",
        metavar="N|N%",
    )
    capacity: float | None = option(
        None,
        f"The most passengers on a bus. Default: no limit, and a warning past {FULL_BUS}.",
        above=0,
        metavar="N",
    )
    day: str | None = option(
        None,
        "When each period starts, with its demand as a share of the peak's; then the day's end. "
        f"Default: from a feed's service, or {USUAL_DAY}.",
        metavar="TIME=SHARE,...,TIME",
    )
    candidates: int = option(
        2, "How many of the best designs are tried.", least=1, most=200, metavar="N"
    )
    wait_factor: float = option(
        1.0, "The wait as a share of the combined headway.", least=0.001, most=1000, metavar="X"
    )


@dataclass(frozen=True)
class PlanLineOptions(RouteOptions):
    heading: ClassVar[str] = "The lines"

    routes: int | None = option(
        None,
        "The most lines. Default: the instance's, or to suit today's or its size.",
        least=1,
        most=5000,
        metavar="N",
    )
    min_stops: int | None = option(
        None, "The fewest stops on a pattern. Default: enough to avoid stubs.", least=2, metavar="N"
    )
    keep: str | Sequence[int] | None = option(
        None,
        "A feed's routes that stay exactly as they are, by name or id. With --start, its lines "
        "whose stops stay, counted from 1.",
        metavar="NAME,NAME",
    )
    max_change: float = option(
        1,
        "The share of today's routes, by their hours, that may be redrawn. The others keep their "
        "stops.",
        least=0,
        most=1,
        metavar="X",
    )
    max_minutes: float | None = option(
        None,
        "The most time that a pattern may take. Default: from a feed's service.",
        above=0,
        metavar="MIN",
    )
    max_detour: float | None = option(
        None,
        "The most that a pattern may take, as a multiple of the quickest way between its ends. "
        "Default: from a feed's service, or 2 if that can be kept.",
        least=1,
        metavar="X",
    )


@dataclass(frozen=True)
class PublishOptions:
    """What a feed must say. The defaults are those of the feed that was read, if one was."""

    heading: ClassVar[str] = "The feed that is written"

    agency: str | None = option(
        None,
        "The operator's name. Default: the source feed's, or the instance's name.",
        metavar="NAME",
    )
    url: str | None = option(
        None,
        "The operator's web address. Default: the source feed's, or example.com.",
        metavar="URL",
    )
    timezone: str | None = option(
        None,
        "The feed's time zone, such as Europe/Oslo. Default: the source feed's, or UTC.",
        metavar="ZONE",
    )
    first_day: str | None = option(
        None,
        "When the service begins. Default: the day that was read from a feed, or today.",
        metavar="YYYY-MM-DD",
    )
    last_day: str | None = option(
        None, "When it ends. Default: with the source feed, or a year later.", metavar="YYYY-MM-DD"
    )
