"""A vehicle schedule: a day's trips and blocks, with their names. Times are whole seconds."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, Ints
from distsolve.transit.streets.deadheads import Deadheads

Block = list[int]
"""The trips of one bus, in order."""

LONGEST_LAYOVER = 3600
"""A bus that stands for more seconds than this between two trips is off duty."""

SHORTEST_STAY = 1800
"""It then goes to its garage, if it has one and can stay there this long."""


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
    goes_home: Array  # its deadheads are to the garage and back


class Garage(NamedTuple):
    stop: int  # in the schedule
    out: Ints  # the seconds to each terminus
    back: Ints


@dataclass(frozen=True, eq=False)
class VehicleSchedule:
    trips: TripEnds
    deadheads: Deadheads
    names: Names
    blocks: list[Block]  # one for each bus. It is empty if the bus only ends the day before
    overnight: TripEnds | None = None  # the trips of the day before that keep buses busy
    garage: Garage | None = None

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
        goes_home = np.zeros(len(before), bool)
        if self.garage:
            by_home = (
                self.garage.back[trips.destination[before]] + self.garage.out[trips.origin[after]]
            )
            goes_home = (between - deadhead > LONGEST_LAYOVER) & (
                between - by_home >= SHORTEST_STAY
            )
            deadhead = np.where(goes_home, by_home, deadhead)
        return Turns(before, after, deadhead, between - deadhead, goes_home)

    @property
    def empty_seconds(self) -> int:
        """With the runs from the garage and back to it."""
        seconds, trips = int(self.turns.deadhead.sum()), self.trips
        for block in filter(None, self.blocks) if self.garage else ():
            assert self.garage
            seconds += self.garage.out[trips.origin[block[0]]]
            seconds += self.garage.back[trips.destination[block[-1]]]
        return int(seconds)

    def hours_on_layover(self, least: float) -> float:
        """Without the breaks in which a bus is off duty. Each must stand for `least` seconds."""
        layovers = self.turns.layover[~self.turns.goes_home]
        return int(layovers[layovers <= max(LONGEST_LAYOVER, 2 * least)].sum()) / 3600

    @property
    def hours(self) -> dict[str, float]:
        """How the buses spend their time, from when they set out until they are done."""
        seconds = {
            "service_hours": self.trips.end - self.trips.start,
            "layover_hours": self.turns.layover[~self.turns.goes_home],
            "empty_hours": np.array(self.empty_seconds),
        }
        return {name: round(int(each.sum()) / 3600, 4) for name, each in seconds.items()}
