"""Building a design's specification from the user's options and those that the network brings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from distsolve.core.errors import InputError
from distsolve.core.options import build
from distsolve.problems.design.options import DesignOptions
from distsolve.problems.design.specification import Specification
from distsolve.problems.frequencies.build_model import (
    limit_headways,
    list_of_headways,
    require_bus_line,
    without_lines,
)
from distsolve.problems.routes.build_model import kept_numbers
from distsolve.transit.network.lines import TimedLine
from distsolve.transit.network.network import Network
from distsolve.transit.network.written_lines import existing_lines, read_timed_lines
from distsolve.transit.streets.earth import are_degrees

TODAY = "today"
"""As --start, this stands for the lines of the feed that the network was read from."""

_USUAL_TURN = 200.0  # metres

# The usual options of other commands that mean the same here.
_BORROWED = {
    "routes": ("routes", "min_stops", "max_stops", "skip_empty_stops"),
    "frequencies": (
        "fleet",
        "headways",
        "wait_factor",
        "layover",
        "recovery",
        "whole_buses",
        "longest_trip",
    ),
}


def with_defaults(network: Network, given: Mapping[str, Any], *, searching: bool) -> DesignOptions:
    """Options that the user gives override the network's."""
    options: dict[str, Any] = {}
    for command, names in _BORROWED.items():
        # Lines to start from suggest the number and the size of the lines instead.
        suggests = searching and (command != "routes" or given.get("start") is None)
        usual = network.options_for(command, {}, searching=suggests)
        options |= {name: usual[name] for name in names if name in usual}
    return build(DesignOptions, options | network.options_for("design", given, searching=searching))


def build_specification(network: Network, options: DesignOptions) -> Specification:
    limit_headways(options.headways)
    start = _start(network, options.start)
    kept = kept_numbers(options.keep, len(start))
    if options.keep_headways and (
        not kept or any(math.isnan(start[at - 1].headway) for at in kept)
    ):
        raise InputError(
            "--keep-headways needs --keep, and a file for --start that has each line's headway or "
            "trips an hour."
        )
    service = replace(
        without_lines(network, options),
        headways=list_of_headways(options.headways),
        fleet=options.fleet or math.inf,
        # Here recovery is a share of the running time only. There it is one of the layovers too.
        layover=options.layover / (1 + options.recovery),
        capacity=options.capacity,
        enforce_capacity=options.capacity is not None,
    )
    return Specification(
        service=service,
        most_lines=options.routes,
        min_stops=options.min_stops or 2,
        max_stops=options.max_stops,
        min_minutes=options.min_minutes or 0.0,
        max_minutes=options.max_minutes or math.inf,
        max_detour=options.max_detour or math.inf,
        max_loop=math.inf if options.max_loop is None else options.max_loop,
        max_one_way=1.0 if options.max_one_way is None else options.max_one_way,
        serve=_to_serve(network, options.serve),
        turn_within=_turn(network, options.turn_within),
        skip_empty_stops=options.skip_empty_stops,
        start=tuple(
            start[at] for at in sorted(range(len(start)), key=lambda at: at + 1 not in kept)
        ),
        kept=len(kept),
        keep_headways=options.keep_headways,
    )


def _to_serve(network: Network, given: str | Sequence[int | str] | None) -> tuple[int, ...]:
    ids = [each.strip() for each in given.split(",")] if isinstance(given, str) else given or ()
    return tuple(sorted({network.index_of(each, "--serve") for each in ids}))


def _start(network: Network, given: object) -> list[TimedLine]:
    """The lines to start from. Like every line of a design, they have no boarding rules."""
    if isinstance(given, str) and given == TODAY:
        if not network.lines:
            raise InputError(
                f"--start today takes the lines of a GTFS feed, and {network.name} has none. Give "
                "a file."
            )
        today = zip(existing_lines(network), network.lines, strict=True)
        return [TimedLine(line.without_rules(), each.headway) for line, each in today]
    start = read_timed_lines(
        network, [] if given is None else given, "--start", need_headways=False
    )
    for number, (line, _) in enumerate(start, 1):
        if line.own_minutes:
            raise InputError(
                f"--start, line {number} has minutes of its own. Buses take the links' times, so "
                "leave those out, or give the line in --fixed-lines."
            )
        require_bus_line(network, line, f"--start, line {number}")
    return [TimedLine(line.without_rules(), headway) for line, headway in start]


def _turn(network: Network, metres: float | None) -> float:
    measurable = are_degrees(network.position, network.links, network.minutes)
    if metres and not measurable:
        raise InputError(
            f"--turn-within is in metres, and the stops of {network.name} have no true latitudes "
            "and longitudes. Add them, or leave it out."
        )
    return _USUAL_TURN * bool(measurable and network.zones) if metres is None else metres
