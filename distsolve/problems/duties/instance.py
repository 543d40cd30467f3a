"""`DutyInstance`: the legs that drivers must cover, the times between places, and the rules."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from distsolve.core.errors import counted
from distsolve.kernels.arrays import Array, Ints
from distsolve.problems.duties.rules import Rules, StatedTravel
from distsolve.transit.schedule.clock import short_clock

NO_WAY = 60 * 99_999

LEG = np.dtype(
    [(name, "i8") for name in ("start", "end", "origin", "destination", "bus", "driving")]
)
"""A stretch of one bus's day, between two places at which drivers may change."""


class Stop(NamedTuple):
    id: str
    name: str


class Task(NamedTuple):
    """What is driven within a leg: an empty run, or all or part of a trip."""

    kind: str
    trip: str  # its id in the feed, if it has one
    route: str
    origin: Stop
    destination: Stop
    start: int
    end: int
    starts_midway: bool = False
    ends_midway: bool = False


class Source(NamedTuple):
    """What the files for drivers need of a feed."""

    tasks: Sequence[Sequence[Task]]  # of each leg
    date: str
    dates: Sequence[str]  # all that have the same trips, as YYYYMMDD
    garage: Stop | None
    new_garage: tuple[float, float] | None  # its position, if the feed doesn't have it
    prefix: str  # with which no id of the feed begins
    agency: str


@dataclass(frozen=True, eq=False, repr=False)
class DutyInstance:
    """The legs of a day's buses, and the rules for their drivers. Get one from `read_duties`.

    Attributes
    ----------
    name
        The instance's name.
    notes
        Sentences that say what was dropped or assumed in reading it.
    """

    name: str
    legs: Array  # of `LEG`. All times are in seconds
    travel: Ints  # (places, places) for a driver. The diagonal is the time to change buses
    sign_on: Ints  # (places,)
    sign_off: Ints
    rules: Rules
    places: Sequence[str]  # their names
    buses: Sequence[str]
    stated: tuple[StatedTravel, ...] = ()  # which `travel` already has
    notes: tuple[str, ...] = ()
    source: Source | None = None
    feed: bytes = b""  # as a zip, with the blocks

    def __repr__(self) -> str:
        return f"<DutyInstance {self}>"

    def __str__(self) -> str:
        return f"{self.name}: {counted(len(self.legs), 'leg')} of {len(self.buses):,} buses"

    @cached_property
    def order(self) -> Ints:
        """The legs by their starts. Ties keep their order."""
        return np.argsort(self.legs["start"], kind="stable")

    def label(self, leg: int) -> str:
        start, end, origin, destination, bus, _ = self.legs[leg].tolist()
        return (
            f"leg {leg} (bus {self.buses[bus]}, {short_clock(start)} {self.places[origin]} to "
            f"{short_clock(end)} {self.places[destination]})"
        )

    @property
    def scored_facts(self) -> dict[str, Any]:
        """All that a score depends on, as JSON can hold it."""
        arrays = {
            name: getattr(self, name).tolist() for name in ("legs", "travel", "sign_on", "sign_off")
        }
        return arrays | {"rules": {name: float(own) for name, own in asdict(self.rules).items()}}

    @cached_property
    def content_hash(self) -> str:
        return hashlib.sha256(json.dumps(self.scored_facts).encode()).hexdigest()
