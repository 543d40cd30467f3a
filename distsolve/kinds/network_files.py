"""What the kinds whose instance is a network have in common, in reading and writing files."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from distsolve.formats.networks.stored_copy import write_tables
from distsolve.formats.read_network import open_network
from distsolve.formats.solutions.route_sets import noted, read_route_sets
from distsolve.transit.network.network import Network


def save_network(problem: Any, folder: Path) -> None:
    write_tables(problem.network, folder)


def open_with_fixed_lines(
    instance: str, options: Mapping[str, Any]
) -> tuple[Network, dict[str, Any]]:
    """As `open_network`, and with the file of --fixed-lines read."""
    network, rest = open_network(instance, options)
    if isinstance(path := rest.get("fixed_lines"), str | os.PathLike):
        sets = read_route_sets(Path(path), network, options.get("encoding"))
        lines = [line for each in sets for line in each.with_headways(network, path)]
        network, rest["fixed_lines"] = noted(network, sets), lines
    return network, rest
