"""The limits that a search needs, where the user gave none. A given design isn't held to these."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from distsolve.core.errors import InputError
from distsolve.problems.design.build_specification import with_defaults
from distsolve.problems.design.limits import check_limits, least_fleet
from distsolve.problems.design.options import FleetFrontOptions
from distsolve.problems.design.specification import Specification
from distsolve.problems.frequencies.build_model import list_of_headways
from distsolve.problems.frequencies.model import Model
from distsolve.problems.routes.defaults import Sizes, fitted, usual_max_stops, usual_routes


def with_search_defaults(
    stated: Specification, given: Mapping[str, Any], spread: FleetFrontOptions
) -> tuple[Specification, list[str]]:
    """The specification with every limit filled in, and notes on what was chosen."""
    notes: list[str] = []
    stated = _with_sizes(stated, notes)
    today = [each.headway for each in stated.start]
    if today and not any(map(math.isnan, today)):
        stated = _with_todays_service(stated, given, today, notes)
    if stated.service.fleet == math.inf:
        raise InputError("give --fleet, the number of buses to design for.")
    if spread.least_fleet and not spread.front:
        raise InputError("--least-fleet is the smallest fleet of --front. Give that too.")
    return _with_front(stated, spread.least_fleet, notes) if spread.front else stated, notes


def _with_sizes(stated: Specification, notes: list[str]) -> Specification:
    if all(given := Sizes(stated.most_lines or 0, stated.max_stops or 0)):
        return stated
    network = stated.network
    calls = [len(pattern) - line.is_loop for line, _ in stated.start for pattern in line.patterns]
    longest = stated.max_stops or usual_max_stops(network, stated.min_stops)
    wanted = (network.activity > 0) | (not stated.skip_empty_stops)
    routes = usual_routes(network, np.ones(len(network.links), bool), wanted, longest)
    usual = Sizes(
        stated.most_lines or max(routes, len(stated.start)),
        stated.max_stops or max([longest, *calls]),
    )

    def sized(sizes: Sizes) -> Specification:
        return replace(stated, most_lines=sizes.routes, max_stops=sizes.max_stops)

    sizes = fitted(usual, given, lambda sizes: check_limits(sized(sizes))) or usual
    also = ", and --start" if stated.start else ""
    notes.append(f"Using {sizes.as_flags(given)}, to suit the size of the network{also}.")
    return sized(sizes)


def _with_todays_service(
    stated: Specification, given: Mapping[str, Any], today: list[float], notes: list[str]
) -> Specification:
    """Today's headways join the default list, and today's buses are the default fleet."""
    service = stated.service
    if with_defaults(stated.network, given, searching=False).headways is None:
        service = replace(service, headways=list_of_headways(service.headways, also=today))
    if given.get("fleet") is None:
        assert isinstance(service, Model)
        lines = tuple(each.line for each in stated.start)
        fleet = float(replace(service, lines=lines).buses_for(np.array(today)).sum())
        service = replace(service, fleet=fleet)
        notes.append(f"Using --fleet {fleet:.6g}, which is what --start needs.")
    return replace(stated, service=service)


def _with_front(stated: Specification, least: float | None, notes: list[str]) -> Specification:
    most = stated.service.fleet
    if least and least > most:
        raise InputError(f"--least-fleet is {least:g}, but --fleet is only {most:g}. Lower it.")
    bound, purpose = least_fleet(stated)
    if least and least < bound:
        notes.append(f"The front begins above --least-fleet: it takes {bound:.6g} buses {purpose}.")
    least = least or math.ceil(most / 2)
    return replace(
        stated, least_fleet=float(min(most, least if least >= bound else math.ceil(bound)))
    )
