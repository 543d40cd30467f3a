"""Two small files beside a network's tables: its usual options, and what no table can hold."""

import json
from dataclasses import replace
from pathlib import Path

from distsolve.core.errors import InputError
from distsolve.formats.parts import Parts
from distsolve.formats.text import parse_json, read_text, read_toml
from distsolve.network.network import Network, Service

USUAL_OPTIONS = "options.toml"
EXTRAS = "distsolve.json"


def with_sidecars(parts: Parts, folder: Path) -> Parts:
    if (path := folder / USUAL_OPTIONS).exists():
        parts = replace(parts, usual=read_toml(path))
        for key, group in parts.usual.items():
            if not isinstance(group, dict):
                raise InputError(
                    f'{path}: put "{key}" under the heading of its command, such as [routes].'
                )
    if (path := folder / EXTRAS).exists():
        extras = parse_json(read_text(path), str(path))
        try:
            return replace(
                parts,
                one_way="avoid",  # the tables list every link that there is
                text_ids=extras["text_ids"],
                estimated=extras["estimated"],
                lines=tuple(Service(a, tuple(b), c) for a, b, c in extras["lines"]),
                source=dict(extras["source"]),
            )
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{path} is damaged. Restore it from a copy.") from None
    return parts


def write_sidecars(network: Network, folder: Path) -> None:
    lines = []
    for heading, group in network.usual.items():
        lines += [f"[{heading}]", *(f"{key} = {json.dumps(value)}" for key, value in group.items())]
    if lines:
        (folder / USUAL_OPTIONS).write_text("\n".join(lines) + "\n", encoding="utf-8")
    extras = {
        "text_ids": isinstance(network.stops[0], str),
        "estimated": network.estimated,
        "lines": network.lines,
        "source": network.source,
    }
    if any(extras.values()) or not any(network.neighbours.values()):
        (folder / EXTRAS).write_text(json.dumps(extras) + "\n", encoding="utf-8")
