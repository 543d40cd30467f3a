"""`Schedule`, which is a whole feed in memory."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from distsolve.transit.schedule.calendar import Calendar
from distsolve.transit.schedule.places import at_places
from distsolve.transit.schedule.stops import Stops
from distsolve.transit.schedule.transfers import Rule, TransferRules
from distsolve.transit.schedule.trips import Trip


class Route(NamedTuple):
    id: str
    short_name: str = ""
    mode: str = "bus"
    agency: str = ""
    colour: str = ""  # as RRGGBB
    long_name: str = ""
    type: str = "3"  # route_type

    @property
    def name(self) -> str:
        return self.short_name or self.id


def unused_prefix(wanted: str, taken: Collection[str]) -> str:
    """Such as "plan" or "plan2": no id is that yet, or begins with it and a hyphen."""
    starts = {name.partition("-")[0] for name in taken}
    names = (f"{wanted}{number}" if number > 1 else wanted for number in count(1))
    return next(name for name in names if name not in starts)


@dataclass(frozen=True, eq=False)
class Schedule:
    """It holds what the methods need. A trip knows its row in the feed, which has all the rest."""

    name: str
    stops: Stops
    routes: Mapping[str, Route]
    trips: Sequence[Trip]
    calendar: Calendar = field(default_factory=dict)
    rules: Sequence[Rule] = ()
    unread: Sequence[Trip] = ()  # they have no calls, as theirs can't be made sense of

    @property
    def all_trips(self) -> list[Trip]:
        return [*self.trips, *self.unread]

    @cached_property
    def transfers(self) -> TransferRules:
        return TransferRules(self.rules, self.stops)

    def with_stops_first(self, ids: Sequence[str]) -> "Schedule":
        """The same, with its stops numbered as a network's are."""
        first = np.array([self.stops.by_id[stop] for stop in ids], int)
        order = np.append(first, np.setdiff1d(np.arange(len(self.stops.ids)), first))
        trips = at_places(np.argsort(order), self.trips, keep_ends=True)
        return replace(self, stops=self.stops.reordered(order), trips=trips)
