"""The options of `plan`, beside those of its routes."""

from dataclasses import dataclass
from typing import ClassVar

from distsolve.core.options import option


@dataclass(frozen=True)
class PlanSearchOptions:
    heading: ClassVar[str] = "The searches"

    seeds: int | None = option(
        None,
        "Seeds for each run. Default: 17 for routes, and 4 for the others.",
        least=1,
        most=10**6,
        metavar="N",
    )
    evaluations: int | None = option(
        None,
        "Candidates that each replica may score. After the routes, it can only lower a budget.",
        least=1,
        most=10**18,
        metavar="N",
    )
    time: float | None = option(None, "Search time for each replica.", above=0, metavar="SECONDS")


@dataclass(frozen=True)
class PlanOptions(PlanSearchOptions):
    heading: ClassVar[str] = "The service"

    fleet: int | None = option(
        None,
        "The buses available. Default: a named instance's own.",
        least=1,
        most=10**6,
        metavar="N",
    )
    day: str = option(
        "06:00=0.4,07:00=1,09:00=0.6,16:00=1,19:00=0.4,22:00",
        "When each period starts, with its demand as a share of the peak's; then the day's end.",
        metavar="TIME=SHARE,...,TIME",
    )
    candidates: int = option(
        8, "How many route sets get frequencies.", least=1, most=200, metavar="N"
    )
    headways: str | None = option(
        None,
        "The minutes between buses to choose from. Default: as for `frequencies`.",
        metavar="60,30,20",
    )
    flexibility: float = option(
        0.2,
        "How far a headway may stray, as a share of it. The buses for that are set aside.",
        least=0,
        most=0.9,
        metavar="X",
    )
    transfer_window: str = option(
        "2-8", "The least and the most wait of a good transfer, in minutes.", metavar="2-8"
    )
    layover: float = option(
        0, "Minutes that a bus stands at each end.", least=0, most=600, metavar="MIN"
    )
    wait_factor: float = option(
        1.0, "The wait as a share of the combined headway.", least=0.001, most=1000, metavar="X"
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
        None, "When the service begins. Default: today.", metavar="YYYY-MM-DD"
    )
    last_day: str | None = option(
        None, "When it ends. Default: a year later.", metavar="YYYY-MM-DD"
    )
