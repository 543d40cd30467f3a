"""The two small files that may stand beside a network's tables.

options.toml has the options that the network usually has. distsolve.json has what the tables can't
hold, such as a feed's lines.
"""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from distsolve.core.errors import InputError
from distsolve.formats.networks.links import LEAST_HUGE_TIME
from distsolve.formats.raw_network import RawNetwork
from distsolve.formats.text_files import parse_json, read_text, read_toml
from distsolve.transit.network.lines import patterns_of_route
from distsolve.transit.network.network import ExistingLine, Network

USUAL_OPTIONS = "options.toml"
EXTRAS = "distsolve.json"


def with_sidecars(raw: RawNetwork, folder: Path) -> RawNetwork:
    if (path := folder / USUAL_OPTIONS).exists():
        raw = replace(raw, usual=read_toml(path))
        for key, group in raw.usual.items():
            if not isinstance(group, dict):
                raise InputError(
                    f'{path}: put "{key}" under the heading of its command, such as [routes].'
                )
    if (path := folder / EXTRAS).exists():
        extras = parse_json(read_text(path), str(path))
        try:
            return replace(
                raw,
                one_way="avoid",  # the tables list every link that there is
                text_ids=extras["text_ids"],
                estimated=extras["estimated"],
                lines=tuple(_existing_line(*each) for each in extras["lines"]),
                fixed_lines=tuple(_existing_line(*each) for each in extras.get("fixed_lines", ())),
                walk_speed=extras.get("walk_speed"),
                source=dict(extras["source"]),
            )
        except (LookupError, TypeError, ValueError):
            raise InputError(f"{path} is damaged. Restore it from a copy.") from None
    return raw


def _existing_line(name: str, stops: list[Any], headway: float, *rest: Any) -> ExistingLine:
    """`stops` is a list of patterns, or in the folders of the first release a route.

    The rest are its minutes and its boarding rules, if it has them.
    """
    patterns = map(tuple, stops) if isinstance(stops[0], list) else patterns_of_route(stops)
    return ExistingLine(name, tuple(patterns), headway, *(tuple(map(tuple, each)) for each in rest))


def write_sidecars(network: Network, folder: Path) -> None:
    if network.usual:
        (folder / USUAL_OPTIONS).write_text(tomli_w.dumps(network.usual), encoding="utf-8")
    extras: dict[str, Any] = {
        "text_ids": isinstance(network.stops[0], str),
        "estimated": network.estimated,
        "lines": [line.stored for line in network.lines],
        "source": network.source,
    }
    if network.fixed_lines:
        extras["fixed_lines"] = [line.stored for line in network.fixed_lines]
    if network.zones:
        extras["walk_speed"] = network.zones.speed
    # Where this file is there, the tables are read as they stand.
    is_doubtful = network.minutes.max() >= LEAST_HUGE_TIME or not any(network.neighbours.values())
    if any(extras.values()) or is_doubtful:
        (folder / EXTRAS).write_text(json.dumps(extras) + "\n", encoding="utf-8")
