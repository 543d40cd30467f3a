"""Building a frequency model from the user's options and those that the network brings."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from distsolve.core.errors import InputError
from distsolve.core.options import build
from distsolve.problems.frequencies.model import Model
from distsolve.problems.frequencies.options import FrequencyOptions, ServiceOptions
from distsolve.problems.frequencies.specification import FLEET_TOLERANCE
from distsolve.problems.frequencies.unserved import describe_unserved
from distsolve.transit.assignment.behaviour import Behaviour
from distsolve.transit.network.fixed_lines import fixed_lines_of
from distsolve.transit.network.lines import DEFAULT_HEADWAYS, Line
from distsolve.transit.network.network import Network
from distsolve.transit.network.written_lines import (
    LONGEST_HEADWAY,
    SHORTEST_HEADWAY,
    as_patterns,
    existing_lines,
    read_lines,
    read_timed_lines,
    require_links,
)

_MOST_HEADWAYS = 2_000


def with_defaults(
    network: Network, given: Mapping[str, Any], *, searching: bool
) -> FrequencyOptions:
    """Options that the user gives override the network's. A feed's lines are the default lines."""
    options = network.options_for("frequencies", given, searching=searching)
    if "lines" not in options and network.lines:
        lines = [as_patterns(network, line) for line in existing_lines(network)]
        options = {"lines": lines, "today": [each.headway for each in network.lines]} | options
    return build(FrequencyOptions, options)


def parse_headways(given: object, label: str) -> list[float]:
    parts: Any = given.replace(",", " ").split() if isinstance(given, str) else given
    try:
        headways = [float(each) for each in (parts if np.iterable(parts) else [parts])]
    except (TypeError, ValueError, OverflowError):
        headways = []
    if not headways or not all(SHORTEST_HEADWAY <= each <= LONGEST_HEADWAY for each in headways):
        raise InputError(
            f'{label} must be minutes above 0, such as 60,30,7.5, not "{str(given)[:80]}".'
        )
    return headways


def one_for_each_line(model: Model, given: object, label: str) -> list[float]:
    """Read a list of headways, which must be as long as the list of lines."""
    headways = parse_headways(given, label)
    if len(headways) != len(model.lines):
        raise InputError(
            f"{label} has {len(headways)} headways for {len(model.lines)} lines. Give one for "
            "each, in order."
        )
    return headways


def list_of_headways(given: object, also: Iterable[float] = ()) -> tuple[float, ...]:
    """The headways to choose from, longest first."""
    listed = set(DEFAULT_HEADWAYS if given is None else parse_headways(given, "--headways"))
    return tuple(sorted(listed.union(also), reverse=True))


def limit_headways(given: object) -> None:
    """Refuse a longer list than the searches are made for."""
    if (count := len(list_of_headways(given))) > _MOST_HEADWAYS:
        raise InputError(
            f"--headways has {count:,} values, and the limit is {_MOST_HEADWAYS:,}. Thin them out."
        )


def without_lines(network: Network, options: ServiceOptions) -> Model:
    """A model that has the passengers, the fixed lines and the rules for buses, and no more."""
    fixed = read_timed_lines(network, options.fixed_lines or [], "--fixed-lines")
    for number, each in enumerate(fixed, 1):
        require_links(network, each.line, f"--fixed-lines, line {number}")
    behaviour = Behaviour(
        options.wait_factor,
        options.transfer_penalty,
        options.boarding_time,
        options.walk_weight,
        options.longest_trip if network.zones else math.inf,
    )
    return Model(
        network=network,
        lines=(),
        headways=DEFAULT_HEADWAYS,
        fleet=math.inf,
        behaviour=behaviour,
        fixed=(*fixed_lines_of(network), *fixed),
        layover=options.layover,
        recovery=options.recovery,
        whole_buses=options.whole_buses,
    )


def build_model(network: Network, options: FrequencyOptions) -> Model:
    if options.lines is None:
        raise InputError(
            "there are no lines to set frequencies for. Give --lines with a route file, or the "
            "folder of a routes run."
        )
    if not (lines := tuple(read_lines(network, options.lines, "lines"))):
        raise InputError("the list of lines is empty. Give at least one.")
    for number, line in enumerate(lines, 1):
        require_bus_line(network, line, f"line {number}")
    if options.enforce_capacity and options.capacity is None:
        raise InputError("--enforce-capacity needs the passengers that a bus holds, as --capacity.")
    limit_headways(options.headways)
    model = without_lines(network, options)
    penalty = math.inf if options.no_transfers else options.transfer_penalty
    return replace(
        model,
        lines=lines,
        headways=list_of_headways(options.headways),
        fleet=options.fleet or math.inf,
        behaviour=model.behaviour._replace(transfer_penalty=penalty),
        capacity=options.capacity,
        enforce_capacity=options.enforce_capacity,
        allow_unserved=options.allow_unserved,
    )


def require_bus_line(network: Network, line: Line, name: str) -> None:
    """Raise InputError unless a bus can run the line, and come back to its start."""
    if len(line.patterns) == 1 and not line.is_loop:
        raise InputError(
            f"{name} has one pattern, which doesn't end where it starts. Add the way back."
        )
    require_links(network, line, name)


def check_solvable(model: Model) -> None:
    """Raise InputError if the lines can't carry the demand, or the fleet can't run them."""
    if not model.served_demand.any():
        raise InputError(
            "the lines can't carry a single trip. Check that they belong to this network."
        )
    if not model.allow_unserved and (unserved := describe_unserved(model, model.unserved)):
        raise InputError(
            f"{unserved}. Add lines, or pass --allow-unserved to go on without those trips."
        )
    least = float(model.buses[:, 0].sum())
    if least > model.fleet + FLEET_TOLERANCE:
        raise InputError(
            f"--fleet is {model.fleet:g}, but even at the longest headway, {model.headways[0]:g} "
            f"minutes, the lines need {least:.6g} buses. Raise it to "
            f"{math.ceil(least - FLEET_TOLERANCE)}, or allow a longer headway."
        )
