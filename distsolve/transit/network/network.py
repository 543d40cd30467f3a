"""The `Network` class, and the limit on its size."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import InputError
from distsolve.transit.network.dropped import Dropped
from distsolve.transit.network.lines import BoardingRule, route_of_patterns
from distsolve.transit.network.zones import Walks, Zones
from distsolve.transit.streets.deadheads import DrivingTimes

StopId = int | str

MOST_STOPS = 10_000
MOST_CELLS = 25_000_000
"""The limit on stops times origins, which is what memory and work follow."""

ESTIMATED = " (estimated demand)"


class ExistingLine(NamedTuple):
    """A line that runs today, by its stops' ids."""

    name: str
    patterns: tuple[tuple[StopId, ...], ...]
    headway: float
    minutes: tuple[tuple[float, ...], ...] = ()  # between its stops, if it doesn't use the links
    no_pickup: BoardingRule = ()  # as in `Line`
    no_drop_off: BoardingRule = ()

    @property
    def stops(self) -> tuple[StopId, ...]:
        return route_of_patterns(self.patterns)

    @property
    def stored(self) -> tuple[Any, ...]:
        """Its fields as they are stored and hashed. Without rules, that is as in every release."""
        return self if any((*self.no_pickup, *self.no_drop_off)) else self[:4]


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Stops, the links between them, and the demand. Get one from `read_network` or
    `generate_city`.

    Attributes
    ----------
    name
        The instance's name.
    stops
        The stops' ids. They are whole numbers if every id is written as one, and otherwise text.
        The network's arrays refer to a stop by its position in this tuple.
    neighbours
        For each stop's id, the ids of the stops that are linked to it both ways.
    notes
        Sentences that say what was merged, dropped or assumed in reading it.
    """

    name: str
    stops: tuple[StopId, ...]  # whole numbers if every id is written as one, otherwise text
    terminal: NDArray[np.bool_]  # (stops,) whether a route may end here
    position: NDArray[np.float64] | None  # (stops, 2) latitude and longitude, if given
    links: NDArray[np.int32]  # (links, 2) from and to; a two-way street is two links
    minutes: NDArray[np.float64]  # (links,)
    origins: NDArray[np.int32]  # the stops at which some trip starts, in order
    demand: NDArray[np.float64]  # (origins, stops) trips; none from a stop to itself
    usual: Mapping[str, Any] = field(default_factory=dict)  # options that it brings with it
    notes: tuple[str, ...] = ()  # what was assumed or dropped in reading it
    names: tuple[str, ...] = ()  # of the stops, if given
    estimated: bool = False  # the demand is from a gravity model, not from counts
    lines: tuple[ExistingLine, ...] = ()  # today's, if it came from a feed
    fixed_lines: tuple[ExistingLine, ...] = ()  # that feed's others, such as trains
    source: Mapping[str, Any] = field(default_factory=dict)  # what its format's writer needs
    # With zones, passengers walk, and the true demand is theirs. `origins` and `demand` above then
    # have each zone's trips at one stop, for route design, which knows no walking.
    zones: Zones | None = None
    dropped: Dropped = field(default_factory=Dropped)  # the demand that was left out in reading it
    driving: DrivingTimes | None = None  # its deadheads, where a map gave them

    def __repr__(self) -> str:
        zones = f"{len(self.zones.ids):,} zones, " if self.zones else ""
        trips = self.zones_or_stops.trips
        return f"<Network {self.label}: {len(self.stops):,} stops, {zones}{trips:,.0f} trips>"

    @property
    def label(self) -> str:
        """The name that results go under."""
        return self.name + ESTIMATED * self.estimated

    @property
    def marks(self) -> dict[str, float]:
        """The metric that labels every score that rests on estimated demand."""
        return {"estimated_demand": 1} if self.estimated else {}

    def name_of(self, stop: int) -> str:
        """What passengers call the stop at a position."""
        return (self.names[stop] if self.names else "") or str(self.stops[stop])

    @cached_property
    def trips(self) -> float:
        """The total demand."""
        return float(self.demand.sum())

    @cached_property
    def zones_or_stops(self) -> Zones:
        """Without zones, each stop is a zone that reaches only that stop, in no time."""
        each = np.arange(len(self.stops), dtype=np.int32)
        return self.zones or Zones(
            self.stops, self.origins, self.demand, Walks(each, each, np.zeros(len(each)))
        )

    @cached_property
    def activity(self) -> NDArray[np.float64]:
        """The trips to and from each stop."""
        activity: NDArray[np.float64] = self.demand.sum(axis=0)
        activity[self.origins] += self.demand.sum(axis=1)
        return activity

    @cached_property
    def link_minutes(self) -> dict[tuple[int, int], float]:
        """(from, to) -> minutes."""
        return dict(zip(map(tuple, self.links.tolist()), self.minutes.tolist(), strict=True))

    @cached_property
    def neighbours(self) -> dict[StopId, list[StopId]]:
        """For each stop id, the ids joined to it both ways."""
        joined: dict[StopId, list[StopId]] = {stop: [] for stop in self.stops}
        for tail, head in sorted(self.link_minutes):
            if (head, tail) in self.link_minutes:
                joined[self.stops[tail]].append(self.stops[head])
        return joined

    @cached_property
    def content_hash(self) -> str:
        """A hash of all that a score depends on, whatever the name or the file's form."""
        digest = hashlib.sha256(json.dumps(self.stops).encode())
        order = np.lexsort(self.links.T)
        parts = [self.terminal, self.links[order], self.minutes[order], self.origins, self.demand]
        if zones := self.zones:
            digest.update(json.dumps([zones.ids, zones.speed]).encode())
            parts += [zones.origins, zones.demand, *zones.access, *zones.transfers]
            parts += [] if zones.position is None else [zones.position]
            parts += [] if zones.on_foot is None else [zones.on_foot]
        parts += [self.driving.seconds] if self.driving else []
        if self.fixed_lines:
            digest.update(json.dumps([each.stored[1:] for each in self.fixed_lines]).encode())
        for part in parts:
            digest.update(np.ascontiguousarray(part).reshape(-1).data)
        return digest.hexdigest()

    @cached_property
    def _by_id(self) -> dict[str, int]:
        return {str(stop): index for index, stop in enumerate(self.stops)}

    def index_of(self, stop: StopId, location: str) -> int:
        """A stop's position. `location` says where the id was met, in case it is unknown."""
        try:
            return self._by_id[str(stop)]
        except KeyError:
            ids = describe_ids(self.stops)
            raise InputError(f'{location}: stop "{stop}" is not in {self.name} ({ids}).') from None

    def positions_of(self, routes: Any, what: str) -> list[tuple[int, ...]]:
        """Lists of stop ids as positions."""
        if not isinstance(routes, list | tuple) or not all(
            isinstance(each, list | tuple | np.ndarray) for each in routes
        ):
            raise InputError(
                f"{what} must be a list of lists of stop ids. `read_routes` reads one from a file."
            )
        return [
            tuple(self.index_of(stop, f"{what}, route {number}") for stop in route)
            for number, route in enumerate(routes, 1)
        ]

    def options_for(
        self, command: str, given: Mapping[str, Any], *, searching: bool
    ) -> dict[str, Any]:
        """The options that the user gave, and for the rest those that the network usually has.

        The network lists some of its options as `open`. Those are only defaults for a search. They
        are left out when a given solution is scored, so that it isn't held to them.
        """
        usual = {
            name.replace("-", "_"): value for name, value in self.usual.get(command, {}).items()
        }
        only_defaults = usual.pop("open", ())
        kept = {
            name: value for name, value in usual.items() if searching or name not in only_defaults
        }
        return kept | {name: value for name, value in given.items() if value is not None}


def describe_ids(stops: tuple[StopId, ...]) -> str:
    """What the ids look like, for a message about one that isn't among them."""
    if isinstance(stops[0], int):
        return f"its ids run from {min(stops)} to {max(stops)}"
    return "its ids look like " + ", ".join(f'"{stop}"' for stop in stops[:3])


def check_size(stops: int, origins: int = 0, noun: str = "stop") -> None:
    """Refuse a network past the size limit, before anything of that size is made."""
    if stops > MOST_STOPS:
        raise InputError(
            f"there are {stops:,} {noun}s, and the limit is {MOST_STOPS:,}. Merge some, or split "
            "the area."
        )
    if stops * origins > MOST_CELLS:
        gigabytes = 0.3 + (40 * stops * origins + 4 * stops * stops) / 1e9
        raise InputError(
            f"{stops:,} {noun}s with trips from {origins:,} or more of them would need about "
            f"{gigabytes:,.1f} GB for each worker. The limit is {MOST_CELLS:,} for {noun}s times "
            f"origins. Gather the demand at {MOST_CELLS // stops:,} origins or fewer, or split the "
            "area."
        )
