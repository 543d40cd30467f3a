"""`RetimingInstance`: a feed's day, with its passengers, its deadheads and its meetings."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from distsolve.formats.meetings import Meeting
from distsolve.formats.networks.walks import kept_walks
from distsolve.transit.network.zones import Zones
from distsolve.transit.routing.system import TransitSystem
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.trips import Trip
from distsolve.transit.streets.deadheads import Deadheads


@dataclass(frozen=True, eq=False, repr=False)
class RetimingInstance:
    """One day of a GTFS feed, with the demand of its passengers.

    Get one from `read_retiming`.

    Attributes
    ----------
    name
        The feed's name.
    notes
        Sentences that say what was merged, dropped or assumed in reading it.
    """

    name: str
    notes: tuple[str, ...]
    feed: bytes  # as a zip
    feed_hash: str  # of its files, however they are zipped
    reading: Mapping[str, Any]  # the options that chose the day, as JSON can hold them
    day: ServiceDay
    zones: Zones  # with walks to the schedule's stops
    is_estimated: bool  # the demand is
    deadheads: Deadheads
    meetings: tuple[Meeting, ...] = ()
    fit: Mapping[str, Any] | None = None  # if the demand was estimated from counts
    counted_day: str | None = None  # the default of --day, if they give its shares

    def __repr__(self) -> str:
        return f"<RetimingInstance {self.name} on {self.day.date}>"

    def system_of(self, trips: Sequence[Trip]) -> TransitSystem:
        """Some trips, with the walks to the stops that they serve."""
        is_served = np.zeros(len(self.day.stops.ids), bool)
        is_served[np.concatenate(list({trip.stops for trip in trips}))] = True
        access, walks = self.zones.access, self.zones.transfers
        zones = replace(
            self.zones,
            access=kept_walks(access, is_served[access.end]),
            transfers=kept_walks(walks, is_served[walks.start] & is_served[walks.end]),
        )
        return TransitSystem(self.day.schedule, trips, zones)

    @property
    def arrays(self) -> dict[str, Any]:
        """Those of the zones and the deadheads, by the names that a run folder has for them."""
        zones = self.zones
        arrays = {"demand": zones.demand, "deadheads": self.deadheads.listed}
        for name, walks in ("access", zones.access), ("transfers", zones.transfers):
            arrays |= {f"{name}_{part}": column for part, column in walks._asdict().items()}
        roads = self.deadheads.roads
        others: dict[str, Any] = {"position": zones.position, "on_foot": zones.on_foot}
        others["driving"] = roads.seconds if roads else None
        return arrays | {name: own for name, own in others.items() if own is not None}

    @property
    def facts(self) -> dict[str, Any]:
        """All else that it is made from, but for the feed."""
        roads = self.deadheads.roads
        others = {"fit": self.fit, "counted_day": self.counted_day, "driven": roads and roads.stops}
        return {
            "reading": dict(self.reading),
            "zones": list(self.zones.ids),
            "walk_speed": float(self.zones.speed),
            "empty_speed": float(self.deadheads.speed),
            "estimated": self.is_estimated,
            "meetings": [meeting._asdict() for meeting in self.meetings],
        } | {name: own for name, own in others.items() if own}

    @cached_property
    def content_hash(self) -> str:
        digest = hashlib.sha256((self.feed_hash + json.dumps(self.facts)).encode())
        for array in self.arrays.values():
            digest.update(np.ascontiguousarray(array, float).tobytes())
        return digest.hexdigest()
