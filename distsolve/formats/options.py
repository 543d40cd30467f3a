"""Options that settle what a file leaves open."""

import datetime
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from distsolve.core.options import option


@dataclass(frozen=True)
class FeedOptions:
    date: str | datetime.date | None = option(
        None, "GTFS: the service day. Default: the one with the most trips.", metavar="YYYY-MM-DD"
    )
    window: str | None = option(
        None, "GTFS: only trips that start in this time. Default: all day.", metavar="07:00-09:00"
    )
    merge_within: float = option(
        100,
        "GTFS: stops this near are one stop, or three times as far if they share a name.",
        least=0,
        most=1000,
        metavar="METRES",
    )


@dataclass(frozen=True)
class TextOptions:
    encoding: str | None = option(
        None, "The files' encoding, if it is neither UTF-8 nor UTF-16.", metavar="NAME"
    )


@dataclass(frozen=True)
class ReadOptions(FeedOptions, TextOptions):
    decimal: Literal["point", "comma"] | None = option(
        None, "The decimal mark, where a number such as 1,234 leaves it open."
    )
    repeats: Literal["first", "last", "min", "max", "mean", "sum"] | None = option(
        None, "What to take when a link or a pair of stops is listed more than once."
    )
    one_way: Literal["avoid", "detour", "two-way"] | None = option(
        None,
        "For a link with no way back: routes avoid it, come back by other streets without "
        "calling, or take it to be two-way.",
    )
    time_unit: Literal["seconds", "minutes", "hours"] = option(
        "minutes", "The unit of the links' travel times."
    )
    demand: str | os.PathLike[str] | object | None = option(
        None,
        "A table or matrix of trips an hour, in place of the instance's; or gravity, to estimate.",
        metavar="FILE|gravity",
    )
    trips: float | None = option(
        None, "The trips an hour in all, for --demand gravity.", above=0, most=1e12, metavar="N"
    )


@dataclass(frozen=True)
class RetimeOptions(FeedOptions, TextOptions):
    max_shift: float = option(
        5, "GTFS: the most that a trip may move, either way.", least=0, most=120, metavar="MIN"
    )
    flexibility: float = option(
        0.4,
        "GTFS: how far the time between a route's trips may change, as a share of it.",
        least=0,
        most=0.99,
        metavar="X",
    )
    transfer_window: str = option(
        "2-8", "GTFS: the least and the most wait of a good transfer, in minutes.", metavar="2-8"
    )
    transfer_stops: str | Sequence[str] | None = option(
        None,
        "GTFS: synchronise only at these. Default: wherever two lines part.",
        metavar="ID,ID",
    )
