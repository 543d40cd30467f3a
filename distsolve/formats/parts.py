"""What a format's reader hands to `assemble`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from distsolve.formats.table import Table
from distsolve.network.network import Service

Demand = Callable[[Sequence[str]], Table]
"""Reads a table of from, to and demand. It is given the stops' ids, which a matrix may need."""


@dataclass(frozen=True)
class Parts:
    name: str
    nodes: Table | None  # id; optionally lat, lon, terminal, name and weight
    links: Table  # from, to and travel_time
    demand: Demand | None
    # Whether a link without its reverse is known to be one-way, and how routes treat it then.
    one_way: Literal["avoid", "detour"] | None = None
    parallel: bool = False  # the format allows several links between two stops
    minutes: float = 1.0  # in a unit of travel_time
    text_ids: bool = False  # ids stay text although they look like numbers
    # Other ids that the demand may use, each with its stop; None if it has no service.
    aliases: Mapping[str, str | None] = field(default_factory=dict)
    estimated: bool = False  # the demand was made up by the gravity model
    trips: float | None = None  # a likely total of trips an hour, for that model
    lines: tuple[Service, ...] = ()
    usual: Mapping[str, Any] = field(default_factory=dict)
    source: Mapping[str, Any] = field(default_factory=dict)
