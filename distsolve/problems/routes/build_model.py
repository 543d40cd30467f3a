"""Building a route model from the options that the user gave and those that the network brings."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from distsolve.core.errors import InputError
from distsolve.core.extra_cost.checking import require_function
from distsolve.core.options import build
from distsolve.problems.routes.model import Model, Route
from distsolve.problems.routes.options import CostOptions, RouteOptions
from distsolve.transit.network.network import Network


def with_defaults(network: Network, given: Mapping[str, Any], *, searching: bool) -> RouteOptions:
    """Options that the user gives override the network's.

    If there are routes to start from, they suggest the number and the size of the routes instead.
    """
    searching &= given.get("start") is None
    return build(RouteOptions, network.options_for("routes", given, searching=searching))


def build_model(network: Network, options: RouteOptions, front: bool = False) -> Model:
    if not network.trips:
        raise InputError(
            "no trip is between two different stops that buses can join. Use `design`."
        )
    start = [] if options.start is None else network.positions_of(options.start, "start")
    for number, route in enumerate(start, 1):
        _check_rideable(network, route, number)
    kept = kept_numbers(options.keep, len(start))
    if front and options.objective == "length":
        raise InputError("--front weighs travel time against length itself. Leave out --objective.")
    return Model(
        network=network,
        routes=options.routes,
        min_stops=options.min_stops or 2,
        max_stops=options.max_stops,
        transfer_penalty=options.transfer_penalty,
        max_transfers=options.max_transfers,
        max_length=options.max_length,
        shortest=options.objective == "length",
        front=front,
        skip_empty_stops=options.skip_empty_stops,
        start=tuple(
            start[at] for at in sorted(range(len(start)), key=lambda at: at + 1 not in kept)
        ),
        kept=len(kept),
    )


def with_costs(model: Model, costs: CostOptions) -> Model:
    if costs.length_cost and (model.shortest or model.front):
        flag = "--front" if model.front else "--objective length"
        raise InputError(f"{flag} weighs length in its own way. Leave out --length-cost.")
    function = require_function(costs.extra_cost)
    return replace(model, length_cost=costs.length_cost, extra_cost=function)


def _check_rideable(network: Network, route: Route, number: int) -> None:
    location = f"--start, route {number}"
    if len(route) < 2:
        raise InputError(f"{location} has fewer than two stops. Lengthen it or take it out.")
    stop, calls = Counter(route).most_common(1)[0]
    if calls > 1:
        raise InputError(
            f'{location} calls at stop "{network.stops[stop]}" twice. Split it there in two.'
        )
    for ends in (*pairwise(route), *pairwise(route[::-1])):
        if ends not in network.link_minutes:
            tail, head = (network.stops[end] for end in ends)
            raise InputError(
                f'{location} runs both ways, but there is no link from "{tail}" to "{head}". '
                "Add the link, or correct the route."
            )


def kept_numbers(keep: str | Sequence[int] | None, count: int) -> set[int]:
    if keep is None:
        return set()
    if not count:
        raise InputError("--keep names routes of --start. Give --start too.")
    kept: set[int] = set()
    for part in str(keep).split(",") if isinstance(keep, str | int) else map(str, keep):
        span = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:-\s*([0-9]{1,9})\s*)?", part)
        if not span or not 1 <= int(span[1]) <= int(span[2] or span[1]) <= count:
            raise InputError(
                f'--keep takes route numbers from 1 to {count}, such as 1,3-4, not "{part}".'
            )
        kept.update(range(int(span[1]), int(span[2] or span[1]) + 1))
    return kept
