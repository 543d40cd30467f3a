"""A vehicle schedule: a day's trips and blocks, with their names. Times are whole seconds."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Ints
from distsolve.transit.streets.deadheads import Deadheads

Block = list[int]
"""The trips of one bus, in order."""

LONGEST_LAYOVER = 3600
"""A bus that stands for more seconds than this between two trips is off duty."""


class TripEnds(NamedTuple):
    """Each array has one entry for each trip."""

    start: Ints
    end: Ints
    origin: Ints  # a terminus
    destination: Ints
    pool: Ints  # only trips of one pool can share a bus
    layover: Ints  # the least that its bus must stand after it
    successor: Ints  # the trip that its bus must run next, or -1 if that is free to be chosen


class Names(NamedTuple):
    trips: list[str]
    routes: list[str]  # for each trip
    blocks: list[str]  # each trip's `block_id` in its feed, if it has one
    termini: list[str]


class Turns(NamedTuple):
    """A turn takes a bus from one trip of its block to the next. Times are in seconds."""

    before: Ints
    after: Ints
    deadhead: Ints
    layover: Ints  # the rest of the time between the two


@dataclass(frozen=True, eq=False)
class VehicleSchedule:
    trips: TripEnds
    deadheads: Deadheads
    names: Names
    blocks: list[Block]  # one for each bus. It is empty if the bus only ends the day before
    overnight: TripEnds | None = None  # the trips of the day before that keep buses busy

    def with_block_ids(self, taken: Collection[str]) -> "VehicleSchedule":
        """Number the blocks from 1, with as many letters in front as tell them from those taken."""
        ids = [str(number + 1) for number in range(len(self.blocks))]
        while not set(ids).isdisjoint(taken):
            ids = [f"b{each}" for each in ids]
        id_of = {trip: name for name, block in zip(ids, self.blocks, strict=True) for trip in block}
        return replace(self, names=self.names._replace(blocks=[id_of[at] for at in sorted(id_of)]))

    def with_trips(self, **changes: Ints) -> "VehicleSchedule":
        return replace(self, trips=self.trips._replace(**changes))

    def with_layover(self, seconds: int) -> "VehicleSchedule":
        """The same after every trip."""

        def with_it(trips: TripEnds) -> TripEnds:
            return trips._replace(layover=np.full(len(trips.start), seconds))

        overnight = self.overnight and with_it(self.overnight)
        return replace(self, trips=with_it(self.trips), overnight=overnight)

    @cached_property
    def turns(self) -> Turns:
        """Two trips that must follow each other get no longer for their deadhead than there is."""
        trips = self.trips
        before = np.array([trip for block in self.blocks for trip in block[:-1]], np.int64)
        after = np.array([trip for block in self.blocks for trip in block[1:]], np.int64)
        between = trips.start[after] - trips.end[before]
        deadhead = self.deadheads.seconds(trips.destination[before], trips.origin[after])
        deadhead = np.minimum(deadhead, between.clip(0))
        return Turns(before, after, deadhead, between - deadhead)

    def hours_on_layover(self, least: float) -> float:
        """Without the breaks in which a bus is off duty. Each must stand for `least` seconds."""
        layovers = self.turns.layover
        return int(layovers[layovers <= max(LONGEST_LAYOVER, 2 * least)].sum()) / 3600

    @property
    def hours(self) -> dict[str, float]:
        """How the buses spend their time, from their first departures to their last arrivals."""
        seconds = {
            "service_hours": self.trips.end - self.trips.start,
            "layover_hours": self.turns.layover,
            "empty_hours": self.turns.deadhead,
        }
        return {name: round(int(each.sum()) / 3600, 4) for name, each in seconds.items()}
