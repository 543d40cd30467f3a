"""The data of a timetable problem: lines with their periods, and the places where they should meet.

Times are in minutes.
"""

import hashlib
import json
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

TOLERANCE = 1e-6
"""What every comparison of times allows."""


@dataclass(frozen=True)
class Period:
    """A part of the day in which a line runs a given number of trips."""

    start: float
    end: float
    trips: int
    flexibility: float  # how far a headway may stray from the even one, as a share of it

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


@dataclass(frozen=True, repr=False)
class SourceFeed:
    """The feed that an instance was made from. Its even departures are the published ones."""

    feed: bytes  # as a zip
    encoding: str | None
    trips: tuple[tuple[str, ...], ...]  # for each line, its trips' ids
    resolution: float  # of its departures, in minutes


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
    def content_hash(self) -> str:
        as_floats = json.loads(json.dumps(self.to_dict() | {"name": ""}), parse_int=float)
        return hashlib.sha256(json.dumps(as_floats).encode()).hexdigest()
