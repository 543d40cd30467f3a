"""Building a frequency model from the user's options and those that the network brings."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from distsolve.core.errors import InputError
from distsolve.core.options import build
from distsolve.frequencies.model import Model
from distsolve.frequencies.options import DEFAULT_HEADWAYS, FrequencyOptions
from distsolve.frequencies.specification import FLEET_TOLERANCE
from distsolve.frequencies.unserved import describe_unserved
from distsolve.network.network import Line, Network

_MOST_HEADWAYS = 200


def with_defaults(
    network: Network, given: Mapping[str, Any], *, searching: bool
) -> FrequencyOptions:
    """Options that the user gives override the network's. A feed's lines are the default lines."""
    options = network.options_for("frequencies", given, searching=searching)
    if "lines" not in options and network.lines:
        _, lines, today = zip(*network.lines, strict=True)
        options = {"lines": lines, "today": today} | options
    return build(FrequencyOptions, options)


def parse_headways(given: object, label: str) -> list[float]:
    parts: Any = given.replace(",", " ").split() if isinstance(given, str) else given
    try:
        headways = [float(each) for each in (parts if np.iterable(parts) else [parts])]
    except (TypeError, ValueError):
        headways = []
    if not headways or not all(0.001 <= each <= 1e9 for each in headways):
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


def build_model(network: Network, options: FrequencyOptions) -> Model:
    if options.lines is None:
        raise InputError(
            "there are no lines to set frequencies for. Give --lines with a route file, or the "
            "folder of a routes run."
        )
    lines = tuple(network.positions_of(options.lines, "lines"))
    if not lines:
        raise InputError("the list of lines is empty. Give at least one.")
    for number, line in enumerate(lines, 1):
        _check_line(network, line, number)
    headways = (
        DEFAULT_HEADWAYS
        if options.headways is None
        else parse_headways(options.headways, "--headways")
    )
    if len(set(headways)) > _MOST_HEADWAYS:
        raise InputError(
            f"--headways has {len(set(headways))} values, and the limit is {_MOST_HEADWAYS}. Thin "
            "them out."
        )
    return Model(
        network=network,
        lines=lines,
        headways=tuple(sorted(set(headways), reverse=True)),
        fleet=options.fleet or math.inf,
        wait_factor=options.wait_factor,
        transfer_penalty=options.transfer_penalty,
        layover=options.layover,
        recovery=options.recovery,
        no_transfers=options.no_transfers,
        whole_buses=options.whole_buses,
        capacity=options.capacity,
        allow_unserved=options.allow_unserved,
    )


def _check_line(network: Network, line: Line, number: int) -> None:
    if len(set(line)) < 2:
        raise InputError(f"line {number} has fewer than two stops. Lengthen it or take it out.")
    circular = line[0] == line[-1]
    needed: Sequence[tuple[int, int]] = [
        *pairwise(line),
        *(() if circular else pairwise(line[::-1])),
    ]
    for ends in needed:
        if ends not in network.link_minutes:
            tail, head = (network.stops[end] for end in ends)
            raise InputError(
                f'line {number} needs a link from "{tail}" to "{head}", and there is none. Add '
                "it, or "
                "correct the line. Only a circular line, which ends where it starts, runs one way."
            )
    if not any(network.link_minutes[ends] for ends in needed):
        raise InputError(f"line {number} takes no time at all. Give its links their times.")


def check_solvable(model: Model) -> None:
    """Raise InputError if the lines can't carry the demand, or the fleet can't run them."""
    if not len(model.served_demand[0]):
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
