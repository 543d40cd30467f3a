"""The data of a timetable problem: lines with their periods, and the places where they should meet.

Times are in minutes.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from distsolve.kernels.arrays import Ints
from distsolve.transit.vehicles.vehicle_schedule import VehicleSchedule

TOLERANCE = 1e-6
"""What every comparison of times allows."""

LONGEST_WAIT = 120
"""Passengers who would wait longer than this have no connection, and are left out of mean waits."""


@dataclass(frozen=True)
class Period:
    """A part of the day in which a line runs a given number of trips."""

    start: float
    end: float
    trips: int
    flexibility: float  # how far a headway may stray from the even one, as a share of it

    @classmethod
    def around(cls, departure: float, slack: float, margin: float) -> "Period":
        """For a single trip, which may move by `slack` either way. All three are in seconds."""
        half = slack + margin
        return cls((departure - half) / 60, (departure + half) / 60, 1, 1 - margin / half)

    @property
    def even(self) -> float:
        """The even headway, which the paper calls mu. Only a period with trips has one."""
        return (self.end - self.start) / self.trips

    @property
    def shortest(self) -> float:
        """The least headway allowed, which the paper calls h."""
        return self.even * (1 - self.flexibility)

    @property
    def longest(self) -> float:
        """The greatest headway allowed, which the paper calls H."""
        return self.even * (1 + self.flexibility)


@dataclass(frozen=True)
class Line:
    id: str
    periods: tuple[Period, ...]

    @property
    def trips(self) -> int:
        return sum(period.trips for period in self.periods)

    def even_departures(self) -> list[float]:
        return [
            each.start + (trip + 0.5) * each.even
            for each in self.periods
            for trip in range(each.trips)
        ]


@dataclass(frozen=True)
class Sync:
    """A wish that two lines be synchronised at a node.

    A pair of trips is synchronised, or meets, if the trip of `to_line` reaches the node within
    `window` after the trip of `from_line`.
    """

    node: str
    from_line: int  # positions in `TimetableInstance.lines`
    to_line: int
    from_minutes: tuple[float, ...]  # from the line's origin to the node, in each of its periods
    to_minutes: tuple[float, ...]
    window: tuple[float, float] | None  # None for the anti-bunching window
    # The rest is only for a feed. These pairs of trips, each counted along its own line, need a
    # longer wait than the window's least. With None, passengers can't change between them at all.
    least_waits: tuple[tuple[int, int, float | None], ...] = ()
    # Those who change, from each trip of `from_line`, to a thousandth. Without them, each pair
    # counts as one.
    passengers: tuple[float, ...] = ()
    transfer: int = -1  # syncs with one number are for the same passengers, who take the first bus


class Lag(NamedTuple):
    """A limit on how much later one trip may move than another, from their even departures.

    Trips are counted through all lines in turn. One that isn't in the instance, and so can't move,
    is -1. Only a feed has lags, and there each trip is a period of its own.
    """

    first: int
    second: int
    least: float  # the second's shift less the first's
    most: float
    reason: str


@dataclass(frozen=True, eq=False)
class Fleet:
    """A feed's buses. The lags keep `schedule` drivable, so the searches know nothing of buses."""

    schedule: VehicleSchedule  # at the published times, with the layovers that must be kept
    linked: Ints  # for each of its trips, the successor that transfers.txt requires, or -1
    position: Ints  # among the instance's trips, or -1: each one's, and then each overnight trip's
    fewest_before: int
    scheduled_before: int  # the buses of the published schedule, with the feed's own blocks whole
    empty_hours_before: float  # of that schedule
    has_extra_buses: bool


class HasJourneys(Protocol):
    def figures(self, seconds: Mapping[str, int]) -> dict[str, float]:
        """Its passengers' minutes before and after some trips are moved."""


@dataclass(frozen=True, repr=False)
class SourceFeed:
    """The feed that an instance was made from. Its even departures are the published ones."""

    feed: bytes  # as a zip
    encoding: str | None
    trips: tuple[tuple[str, ...], ...]  # for each line, its trips' ids
    resolution: float  # of its departures, in minutes
    # Runs of format 1 may lack the rest.
    fleet: Fleet | None = None
    even_headways: tuple[tuple[int, int, int], ...] = ()  # three trips each, counted as in `Lag`
    journeys: HasJourneys | None = field(default=None, compare=False)  # if it has demand


@dataclass(frozen=True, repr=False)
class TimetableInstance:
    """Lines with their periods, and the places at which they should meet.

    Get one from `read_timetable` or `generate_timetable`.

    Attributes
    ----------
    name
        The instance's name.
    lines
        The lines. Each has an `id`, and `periods` with `start`, `end`, `trips` and `flexibility`.
    notes
        Sentences that say what was merged, dropped or assumed in reading it.
    """

    name: str
    lines: tuple[Line, ...]
    syncs: tuple[Sync, ...]
    notes: tuple[str, ...] = ()
    source: SourceFeed | None = None
    lags: tuple[Lag, ...] = ()
    estimated: bool = False  # its passengers are from a gravity model

    def __repr__(self) -> str:
        return (
            f"<TimetableInstance {self.name}: {len(self.lines):,} lines, {len(self.syncs):,} syncs>"
        )

    def to_dict(self) -> dict[str, Any]:
        """The form of the instance file."""
        syncs = [
            {
                "node": sync.node,
                "from": self.lines[sync.from_line].id,
                "to": self.lines[sync.to_line].id,
                "from_minutes": list(sync.from_minutes),
                "to_minutes": list(sync.to_minutes),
                "window": list(sync.window) if sync.window else "spacing",
            }
            for sync in self.syncs
        ]
        lines = [
            {"id": line.id, "periods": [asdict(each) for each in line.periods]}
            for line in self.lines
        ]
        return {"name": self.name, "lines": lines, "syncs": syncs}

    @cached_property
    def has_passengers(self) -> bool:
        return any(sync.passengers for sync in self.syncs)

    def feed_rules(self) -> dict[str, Any]:
        """What a feed adds to the form of the instance file, less what is empty."""
        syncs = {
            str(at): [sync.least_waits, sync.passengers, sync.transfer]
            for at, sync in enumerate(self.syncs)
            if sync.least_waits or sync.passengers
        }
        rules = {"lags": self.lags, "sync_rules": syncs, "estimated": self.estimated}
        return {name: each for name, each in rules.items() if each}

    @cached_property
    def content_hash(self) -> str:
        content = self.to_dict() | {"name": ""} | self.feed_rules()
        as_floats = json.loads(json.dumps(content), parse_int=float)
        return hashlib.sha256(json.dumps(as_floats).encode()).hexdigest()
