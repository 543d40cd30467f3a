"""The options and the algorithms of route design."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

from distsolve.core.extra_cost.options import ExtraCostOptions
from distsolve.core.options import option

ALGORITHMS = {
    "vns": "distsolve.problems.routes.searches.methods:Vns",
    "anneal": "distsolve.problems.routes.searches.methods:Anneal",
    "tabu": "distsolve.problems.routes.searches.methods:Tabu",
    "rvns": "distsolve.problems.routes.rvns.search:Rvns",
    "vns-sa": "distsolve.problems.routes.vns_sa.search:VnsSa",
}
"""Each name for --algorithm, and the class that is loaded for it. The first is the default."""


@dataclass(frozen=True)
class RouteOptions:
    """What a route set is scored by and held to."""

    heading: ClassVar[str] = "The routes"

    routes: int | None = option(
        None,
        "How many routes. Default: the instance's, or to suit its size.",
        least=1,
        most=5000,
        metavar="N",
    )
    min_stops: int | None = option(
        None, "The fewest stops on a route. Default: the instance's, or 2.", least=2, metavar="N"
    )
    max_stops: int | None = option(
        None,
        "The most stops on a route. Default: the instance's, or to suit its size.",
        least=2,
        metavar="N",
    )
    transfer_penalty: float = option(
        5.0, "Minutes added for each transfer.", least=0, most=1e9, metavar="MIN"
    )
    max_transfers: int | None = option(
        None,
        "Every trip must be possible with this many transfers. Default: no cap.",
        least=0,
        most=10_000,
        metavar="N",
    )
    max_length: float | None = option(
        None, "The most that the routes' one-way times may add up to.", above=0, metavar="MIN"
    )
    objective: Literal["att", "length"] = option(
        "att", "Minimise the average travel time, or the total length."
    )
    skip_empty_stops: bool = option(False, "Stops without demand need not be served.")
    start: str | os.PathLike[str] | Sequence[Sequence[int | str]] | None = option(
        None, "Today's routes: the search begins from them, and reports its gain.", metavar="FILE"
    )
    keep: str | Sequence[int] | None = option(
        None, "Routes of --start that stay as they are, counted from 1.", metavar="1,4-6"
    )


@dataclass(frozen=True)
class BoundOptions:
    heading: ClassVar[str] = "The search"

    bound_time: float | None = option(
        None,
        "First spend up to this long on proving a stronger lower bound, and write its certificate.",
        least=1,
        most=1e6,
        metavar="SECONDS",
    )


@dataclass(frozen=True)
class FrontOptions:
    heading: ClassVar[str] = "The routes"

    front: bool = option(
        False, "Spread the replicas over lengths, and report the trade-off with travel time."
    )


@dataclass(frozen=True)
class CostOptions(ExtraCostOptions):
    heading: ClassVar[str] = ExtraCostOptions.heading

    length_cost: float = option(
        0.0,
        "The operator's cost: minimise the average travel time plus so much of the total length.",
        least=0,
        most=1e6,
        metavar="X",
    )
