"""From the options given, and those that an instance brings, to a model."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from distsolve.core.errors import InputError, some
from distsolve.core.options import build
from distsolve.frequencies.model import SLACK, Line, Model
from distsolve.frequencies.options import USUAL_HEADWAYS, FrequencyOptions
from distsolve.network.network import Network

_MOST_HEADWAYS = 200


def with_usual(network: Network, given: Mapping[str, Any], *, searching: bool) -> FrequencyOptions:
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
    headways = parse_headways(given, label)
    if len(headways) != len(model.lines):
        raise InputError(
            f"{label} has {len(headways)} headways for {len(model.lines)} lines. Give one for "
            "each, in order."
        )
    return headways


def make_model(network: Network, options: FrequencyOptions) -> Model:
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
        USUAL_HEADWAYS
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


def describe_stranded(model: Model) -> str | None:
    """The trips that the lines can't carry, in words. None if there are none."""
    network = model.network
    lost = np.where(model.stranded, network.demand, 0.0)
    if not lost.any():
        return None
    rows, stops = np.nonzero(lost)
    largest = np.argsort(-lost[rows, stops], kind="stable")[:3]
    pairs = [
        f"{network.stops[network.origins[rows[at]]]} to {network.stops[stops[at]]}"
        for at in largest
    ]
    text = (
        f"the lines can't carry {100 * lost.sum() / network.trips:.3g} % of the demand"
        f"{' without a transfer' if model.no_transfers else ''}: {lost.sum():g} trips between "
        f"{len(rows):,} pairs of stops, most of all {', '.join(pairs)}"
    )
    off_lines = np.setdiff1d(np.flatnonzero(network.activity), model.calls.stop)
    if len(off_lines):
        text += f". No line calls at {some([network.stops[stop] for stop in off_lines])}"
    return text


def check_solvable(model: Model) -> None:
    if not len(model.carried[0]):
        raise InputError(
            "the lines can't carry a single trip. Check that they belong to this network."
        )
    if not model.allow_unserved and (stranded := describe_stranded(model)):
        raise InputError(
            f"{stranded}. Add lines, or pass --allow-unserved to go on without those trips."
        )
    least = float(model.buses[:, 0].sum())
    if least > model.fleet + SLACK:
        raise InputError(
            f"--fleet is {model.fleet:g}, but even at the longest headway, {model.headways[0]:g} "
            f"minutes, the lines need {least:.6g} buses. Raise it to {math.ceil(least - SLACK)}, "
            "or allow a longer headway."
        )
