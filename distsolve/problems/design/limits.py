"""Finding out before a search that no design can keep the limits.

Each test here is a proof that there is no solution. A problem that passes them all may still have
none.
"""

import math
from itertools import chain

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree

from distsolve.core.errors import InputError, counted, some
from distsolve.problems.design.specification import TIME_TOLERANCE, Specification
from distsolve.problems.frequencies.specification import FLEET_TOLERANCE
from distsolve.problems.routes.defaults import LimitError
from distsolve.transit.network.one_way import street_graph
from distsolve.transit.network.two_way import demand_partners


def check_limits(specification: Specification) -> None:
    _check_counts(specification)
    if not specification.network.zones:
        _check_connected(specification)
        _check_reach(specification)
        _check_dead_ends(specification)
    least, purpose = least_fleet(specification)
    if least > specification.service.fleet + FLEET_TOLERANCE:
        raise LimitError(
            f"--fleet is {specification.service.fleet:g}, but it takes at least {least:.6g} buses "
            f"{purpose}. Raise it to {math.ceil(least - FLEET_TOLERANCE)} or more.",
            "more stops",  # so that fewer lines may do
        )


def least_fleet(specification: Specification) -> tuple[float, str]:
    """A number of buses that every design needs, and what it needs them for."""
    service = specification.service
    longest = f"even at the longest headway, {service.headways[0]:g} minutes"
    kept = "with their headways" if specification.keep_headways else longest
    bounds = [
        (_buses_of_kept_lines(specification), f"to run the kept lines, {kept}"),
        (_buses_for_one_line(specification), f"to run any line, {longest}"),
        (_buses_to_serve(specification), f"to serve every stop, {longest}"),
    ]
    if service.capacity and not service.network.zones:
        purpose = f"to carry the demand with no more than {service.capacity:g} on a bus"
        bounds.append((_buses_to_carry(specification, service.capacity), purpose))
    least, purpose = max(bounds, key=lambda bound: bound[0])
    return _rounded(specification, least), purpose


def _rounded(specification: Specification, buses: float) -> float:
    return math.ceil(buses - FLEET_TOLERANCE) if specification.service.whole_buses else buses


def _buses(specification: Specification, running: float, patterns: int, headway: float) -> float:
    service = specification.service
    return (running + patterns * service.layover) * (1 + service.recovery) / headway


def _buses_of_kept_lines(specification: Specification) -> float:
    total = 0.0
    for line, own in specification.start[: specification.kept]:
        running = sum(chain(*line.minutes(specification.network.link_minutes)))
        headway = own if specification.keep_headways else specification.service.headways[0]
        total += _rounded(
            specification, _buses(specification, running, len(line.patterns), headway)
        )
    return total


def _buses_for_one_line(specification: Specification) -> float:
    if specification.kept:
        return 0.0
    links = specification.min_stops * float(specification.network.minutes.min())
    running = max(links, specification.min_minutes * (1 - TIME_TOLERANCE))
    return _buses(specification, running, 1, specification.service.headways[0])


def _buses_to_serve(specification: Specification) -> float:
    """A bus must drive into each stop and out again, and the lines must join the stops up."""
    network, required = specification.network, specification.required
    if not required.any():
        return 0.0
    cheapest = np.full((2, len(required)), np.inf)
    for side in (0, 1):
        np.minimum.at(cheapest[side], network.links[:, side], network.minutes)
    # After a short turn, a bus leaves a stop that it didn't drive into.
    halves = cheapest.min(axis=0) if specification.turn_within else cheapest.sum(axis=0)
    running = float(halves[required & np.isfinite(halves)].sum()) / 2
    tied_together = len(np.unique(demand_partners(network))) == 1
    if tied_together and not (specification.service.fixed or network.zones):
        streets = street_graph(network.links, np.maximum(network.minutes, 1e-12), len(required))
        running = max(running, float(minimum_spanning_tree(streets).sum()) - 1e-6)
    lines = _fewest_lines(specification)
    buses = _buses(specification, running, lines, specification.service.headways[0])
    return (
        max(buses, lines) if specification.service.whole_buses and network.minutes.all() else buses
    )


def _fewest_lines(specification: Specification) -> int:
    """To call at every stop that needs it. The two patterns of a line may have different stops."""
    left = specification.required.copy()
    left[
        [stop for each in specification.start[: specification.kept] for stop in each.line.stops]
    ] = False
    return specification.kept + math.ceil(left.sum() / _most_stops_of_a_line(specification))


def _most_stops_of_a_line(specification: Specification) -> int:
    return 2 * specification.longest - (0 if specification.turn_within else 2)


def _buses_to_carry(specification: Specification, capacity: float) -> float:
    """Every bus is full at all times, and every passenger takes the quickest streets."""
    network, graph, minutes = specification.network, _all_links(specification), 0.0
    for first in range(0, len(network.origins), 256):
        demand = network.demand[first : first + 256]
        quickest = dijkstra(graph, indices=network.origins[first : first + 256])
        minutes += float(np.sum(demand * np.nan_to_num(quickest, posinf=0.0)))
    return minutes * (1 + specification.service.recovery) / (60 * capacity)


def _all_links(specification: Specification) -> csr_array:
    """The streets, and the links of the fixed lines, which take no bus any time."""
    network = specification.network
    minutes = network.link_minutes | {
        ends: 0.0 for each in specification.service.fixed for ends in each.line.links
    }
    return street_graph(
        np.array(list(minutes)), np.array(list(minutes.values())), len(network.stops)
    )


def _check_counts(specification: Specification) -> None:
    network, start = specification.network, specification.start
    if specification.min_stops > specification.longest:
        raise InputError(
            f"--min-stops is {specification.min_stops}, but a pattern can have at most "
            f"{specification.longest} stops. Lower it, or raise --max-stops."
        )
    if specification.min_minutes > specification.max_minutes:
        raise InputError("--min-minutes is more than --max-minutes. Change one of them.")
    if len(start) > specification.line_count:
        raise InputError(
            f"--start has {len(start)} lines, but --routes is {specification.most_lines}. Raise "
            "it, or take some out."
        )
    if not network.terminal.any() and not specification.kept:
        raise InputError("a line needs a terminal, and the network has none. Mark some stops.")


def _names(specification: Specification, chosen: NDArray[np.bool_]) -> str:
    stops = [specification.network.stops[stop] for stop in np.flatnonzero(chosen)]
    return f"stop{'s' if len(stops) > 1 else ''} {some(stops)}"


def _check_connected(specification: Specification) -> None:
    network, graph = specification.network, _all_links(specification)
    # A bus comes back to where it was. So unless it can turn, it stays within a strong component.
    comes_back = not specification.turn_within and all(
        out[-1] == back[0]
        for each in (*specification.service.fixed, *specification.start[: specification.kept])
        for out, back in zip(each.line.patterns, each.line.patterns[::-1], strict=True)
    )
    _, part = connected_components(graph, connection="strong" if comes_back else "weak")
    apart = part != part[demand_partners(network)]
    apart |= specification.required & (np.bincount(part)[part] == 1)
    if apart.any():
        cure = "Add links there and back, or let people walk with --walks"
        if not network.activity[apart].any():
            cure = "As they have no demand, --skip-empty-stops would leave them unserved"
        raise InputError(
            f"no bus can drive between {_names(specification, apart)} and the rest, and back. "
            f"{cure}."
        )


def _check_reach(specification: Specification) -> None:
    if (fewest := _fewest_lines(specification)) > specification.line_count:
        raise LimitError(
            f"{counted(specification.line_count, 'line')} with patterns of up to "
            f"{specification.longest} stops can't call at every stop. Raise --routes to at least "
            f"{fewest}, or raise --max-stops.",
            "more routes",
            "more stops",
        )


def _check_dead_ends(specification: Specification) -> None:
    """A pattern calls at no stop twice, so it can only end at a stop that has one neighbour."""
    network = specification.network
    streets = np.unique(np.sort(network.links, axis=1), axis=0)
    dead_end = np.bincount(streets.ravel(), minlength=len(network.stops)) == 1
    dead_end[streets[specification.may_repeat[streets].any(axis=1)]] = False
    dead_end[
        [stop for each in specification.start[: specification.kept] for stop in each.line.stops]
    ] = False
    if (stranded := dead_end & specification.required & ~network.terminal).any():
        raise InputError(
            f"a line can reach {_names(specification, stranded)} only by ending there, as the "
            "street goes no further. Mark a terminal there."
        )
