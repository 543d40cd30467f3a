"""A route set's metrics, and every constraint that it breaks."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from distsolve.core.errors import counted, some
from distsolve.core.extra_cost.checking import with_extra_cost
from distsolve.core.protocols import Evaluation
from distsolve.problems.routes.check.quickest_trips import TimedPattern, quickest_trips
from distsolve.problems.routes.model import Model, Route
from distsolve.transit.network.network import Network, StopId


def check(model: Model, routes: Sequence[Route]) -> Evaluation:
    """Score a route set. `att` is over the trips that can be made. The others count in `dun`."""
    network = model.network
    patterns = [
        pattern
        for route in routes
        for way in (route, route[::-1])
        for pattern in _patterns(network, way)
    ]
    minutes, by_transfers, stranded = 0.0, np.zeros(4), []
    stranded_trips = 0.0
    for rows, times, transfers in quickest_trips(model, patterns):
        origins, demand = network.origins[rows], network.demand[rows].T.copy()
        made = np.isfinite(times)
        if not made.all():
            stranded_trips += float(demand[~made].sum())
            stranded += [
                (origins[column], stop) for stop, column in np.argwhere(~made & (demand > 0))[:1]
            ]
            demand[~made], times = 0, np.where(made, times, 0)
        minutes += float((demand * times).sum())
        by_transfers += np.bincount(np.minimum(transfers, 3).ravel(), demand.ravel(), 4)

    carried = float(by_transfers.sum())
    by_transfers[3] += stranded_trips
    length = sum(clock[-1] for _, clock in patterns) / 2
    att = minutes / carried if carried else None
    shares = dict(
        zip(("d0", "d1", "d2", "dun"), (100 * by_transfers / network.trips).tolist(), strict=True)
    )
    violations = [*_set_violations(model, routes, length), *_route_violations(model, routes)]
    if stranded:
        origin, destination = (network.stops[stop] for stop in stranded[0])
        cap = (
            ""
            if model.max_transfers is None
            else f" with at most {counted(model.max_transfers, 'transfer')}"
        )
        violations.append(
            f"{100 * stranded_trips / network.trips:.3g} % of trips can't be made{cap}, "
            f"such as from {origin} to {destination}"
        )
    objective = length if model.shortest else att
    metrics = {"att": att, **shares, "length": length, **network.marks}
    if model.length_cost and objective is not None:
        metrics["length_cost"] = model.length_cost * length
        objective += model.length_cost * length
    evaluation = Evaluation(objective, metrics, tuple(violations))
    return with_extra_cost(evaluation, model.extra_cost, _in_order(model, routes))


def _in_order(model: Model, routes: Sequence[Route]) -> list[list[StopId]]:
    """As a result lists them, so that the extra cost doesn't depend on how a set is written."""
    others, kept = sorted(map(_either_way, routes)), []
    for route in model.start[: model.kept]:
        if _either_way(route) in others:
            others.remove(_either_way(route))
            kept.append(route)
    return [[model.network.stops[stop] for stop in route] for route in kept + others]


def _patterns(network: Network, way: Route) -> Iterator[TimedPattern]:
    """One direction of a route, in pieces if it takes a step where there is no link."""
    stops, clock = list(way[:1]), [0.0]
    for tail, head in pairwise((*way, -1)):
        if (minutes := network.link_minutes.get((tail, head))) is not None:
            stops.append(head)
            clock.append(clock[-1] + minutes)
            continue
        if len(stops) > 1:
            yield stops, clock
        stops, clock = [head], [0.0]


def _either_way(route: Route) -> Route:
    return min(route, route[::-1])


def _set_violations(model: Model, routes: Sequence[Route], length: float) -> Iterator[str]:
    network = model.network
    if model.routes is not None and len(routes) != model.routes:
        yield f"the set has {counted(len(routes), 'route')}, not {model.routes}"
    first_seen: dict[Route, int] = {}
    for number, route in enumerate(routes, 1):
        if (twin := first_seen.setdefault(_either_way(route), number)) != number:
            yield f"routes {twin} and {number} are the same"
    for route in model.start[: model.kept]:
        if _either_way(route) not in first_seen:
            yield (
                f"the kept route {'-'.join(str(network.stops[stop]) for stop in route)} is missing"
            )
    unserved = model.required.copy()
    unserved[[stop for route in routes for stop in route]] = False
    if unserved.any():
        yield (
            "no route serves these stops: "
            f"{some([network.stops[at] for at in np.flatnonzero(unserved)])}"
        )
    if model.max_length is not None and length > model.max_length * (1 + 1e-12):
        yield f"the length is {length:g}, over the limit of {model.max_length:g}"


def _route_violations(model: Model, routes: Sequence[Route]) -> Iterator[str]:
    network = model.network
    kept = {_either_way(route) for route in model.start[: model.kept]}
    for number, route in enumerate(routes, 1):
        for stop, calls in Counter(route).items():
            if calls > 1:
                yield f"route {number} calls at stop {network.stops[stop]} more than once"
        for tail, head in pairwise(route):
            missing = [
                ends for ends in ((tail, head), (head, tail)) if ends not in network.link_minutes
            ]
            if missing:
                yield (
                    f"route {number} needs a link from {network.stops[missing[0][0]]} to "
                    f"{network.stops[missing[0][1]]}, and there is none"
                )
        if _either_way(route) in kept:  # the user's own choice, whatever its size and ends
            continue
        if len(route) < model.min_stops:
            yield f"route {number} has {counted(len(route), 'stop')}, fewer than {model.min_stops}"
        if model.max_stops is not None and len(route) > model.max_stops:
            yield f"route {number} has {len(route)} stops, more than {model.max_stops}"
        for end in dict.fromkeys(route[:1] + route[-1:]):
            if not network.terminal[end]:
                yield f"route {number} ends at stop {network.stops[end]}, which isn't a terminal"
