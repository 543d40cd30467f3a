"""A network as a format's reader returns it: tables not yet checked against each other."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from distsolve.formats.tabular.sheets import Sheet
from distsolve.formats.tabular.table import Table
from distsolve.transit.network.network import ExistingLine

DemandReader = Callable[[Sequence[str], Collection[str]], Table]
"""Reads a table of from, to and demand, or of trips with coordinates.

It is given the ids of the stops or the zones, which a matrix may need, and then their aliases.
"""

Opener = Callable[[], Sheet]


class Connectors(NamedTuple):
    """Zones that a network's own files join to its nodes."""

    zones: tuple[str, ...]  # their ids, in order
    access: Table  # zone, stop and minutes
    origin: str  # where they come from, for notes, such as 'the column "zone_id" of nodes.csv'
    is_assumed: bool = False  # the format doesn't say that the demand is between them


@dataclass(frozen=True)
class RawNetwork:
    name: str
    nodes: Table | None  # id; optionally lat, lon, terminal, name and weight
    links: Table  # from, to and travel_time
    demand: DemandReader | None
    # Whether a link without its reverse is known to be one-way, and how routes treat it then.
    one_way: Literal["avoid", "detour"] | None = None
    parallel: bool = False  # the format allows several links between two stops
    minutes: float = 1.0  # in a unit of travel_time
    from_lengths: bool = False  # travel_time is in minutes, worked out from lengths and speeds
    is_exact: bool = False  # distsolve wrote or knows the files, so no value is second-guessed
    is_feed: bool = False  # so the options for a GTFS feed apply
    text_ids: bool = False  # ids stay text although they look like numbers
    # Other ids that the demand may use, each with its stop; None if it has no service.
    aliases: Mapping[str, str | None] = field(default_factory=dict)
    estimated: bool = False  # the demand was made up by the gravity model
    trips: float | None = None  # a likely total of trips an hour, for that model
    lines: tuple[ExistingLine, ...] = ()
    fixed_lines: tuple[ExistingLine, ...] = ()
    walking: Mapping[str, Opener] = field(default_factory=dict)  # tables of zones, access and walks
    unread: Sequence[str] = ()  # files beside the links that may be tables
    connectors: Connectors | None = None
    walk_speed: float | None = None  # of a stored copy, whose tables list every walk that there is
    usual: Mapping[str, Any] = field(default_factory=dict)
    source: Mapping[str, Any] = field(default_factory=dict)
