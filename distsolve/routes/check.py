"""The independent check: float64 scores and every constraint, by code that no search uses."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import counted, some
from distsolve.core.protocols import Evaluation
from distsolve.network.network import Network
from distsolve.routes.model import Model, Route

_ORIGINS_AT_ONCE, _RUNS_AT_ONCE = 128, 16


Run = tuple[list[int], list[float]]
"""Stops that a bus passes in one direction, and the minutes at which it does."""


class Rides(NamedTuple):
    """Several runs side by side. A short one stands at its last stop until the longest ends."""

    stops: NDArray[np.intp]  # (runs, calls)
    clock: NDArray[np.float64]  # (runs, calls, 1)
    by_stop: NDArray[np.intp]  # all the calls, in the order of their stops
    served: NDArray[np.intp]  # those stops
    firsts: NDArray[np.intp]  # where each one's calls begin in `by_stop`


def check(model: Model, routes: Sequence[Route]) -> Evaluation:
    """`att` is over the trips that can be made. The others count towards `dun`."""
    network = model.network
    runs = [run for route in routes for way in (route, route[::-1]) for run in _runs(network, way)]
    rides = [_rides(runs[at : at + _RUNS_AT_ONCE]) for at in range(0, len(runs), _RUNS_AT_ONCE)]
    minutes, by_transfers, stranded = 0.0, np.zeros(4), []
    stranded_trips = 0.0
    for first in range(0, len(network.origins), _ORIGINS_AT_ONCE):
        origins = network.origins[first : first + _ORIGINS_AT_ONCE]
        demand = network.demand[first : first + _ORIGINS_AT_ONCE].T
        times, transfers = _quickest_trips(model, rides, origins)
        made = np.isfinite(times)
        minutes += float((demand[made] * times[made]).sum())
        by_transfers += np.bincount(np.minimum(transfers[made], 3), demand[made], 4)
        stranded_trips += float(demand[~made].sum())
        stranded += [
            (origins[column], stop) for stop, column in np.argwhere(~made & (demand > 0))[:1]
        ]

    carried = float(by_transfers.sum())
    by_transfers[3] += stranded_trips
    length = sum(clock[-1] for _, clock in runs) / 2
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
    return Evaluation(objective, metrics, tuple(violations))


def _runs(network: Network, way: Route) -> Iterator[Run]:
    """One direction of a route, broken wherever there is no link to ride."""
    stops, clock = list(way[:1]), [0.0]
    for tail, head in pairwise((*way, -1)):
        if (minutes := network.link_minutes.get((tail, head))) is not None:
            stops.append(head)
            clock.append(clock[-1] + minutes)
            continue
        if len(stops) > 1:
            yield stops, clock
        stops, clock = [head], [0.0]


def _rides(runs: Sequence[Run]) -> Rides:
    width = max(len(stops) for stops, _ in runs)
    stops, clock = (
        np.array([each + each[-1:] * (width - len(each)) for each in part])
        for part in zip(*runs, strict=True)
    )
    by_stop = np.argsort(stops, axis=None)
    served, firsts = np.unique(stops.flat[by_stop], return_index=True)
    return Rides(stops, clock[:, :, None], by_stop, served, firsts)


def _quickest_trips(
    model: Model, rides: Sequence[Rides], origins: NDArray[np.int32]
) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """Minutes and transfers, as (stops, origins).

    Round k finds the trips that gain by k transfers.
    """
    times = np.full((len(model.network.stops), len(origins)), np.inf)
    times[origins, np.arange(len(origins))] = 0
    transfers = np.zeros(times.shape, np.intp)
    for round_ in range(len(times) if model.max_transfers is None else model.max_transfers + 1):
        aboard = times + (model.transfer_penalty if round_ else 0)
        arrival = times.copy()
        for stops, clock, by_stop, served, firsts in rides:
            at_calls = np.minimum.accumulate(aboard[stops] - clock, axis=1) + clock
            at_stops = np.minimum.reduceat(at_calls.reshape(-1, len(origins))[by_stop], firsts)
            arrival[served] = np.minimum(arrival[served], at_stops)
        # A tie, but for rounding, keeps fewer transfers.
        if not (better := arrival * (1 + 1e-12) + 1e-9 < times).any():
            break
        times[better], transfers[better] = arrival[better], round_
    return times, transfers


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
