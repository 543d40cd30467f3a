"""Writing the feed again of a plan that the first release finished.

That release ran each line both ways along the same stops, and kept its buses to it. Its findings
have all that the feed follows from.
"""

import heapq
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from distsolve.core.options import build
from distsolve.formats.folders import INSTANCE
from distsolve.formats.gtfs.publisher import NEW_AGENCY
from distsolve.formats.networks.stored_copy import read_copy
from distsolve.planning.folder import PlanFolder
from distsolve.planning.options import PublishOptions
from distsolve.planning.publishing import feed_of_network, publisher_of, stops_of
from distsolve.transit.schedule.schedule import Route
from distsolve.transit.schedule.trips import Trip, new_trip


def stored_feed(folder: PlanFolder, findings: Mapping[str, Any]) -> bytes:
    network = read_copy(folder.path / INSTANCE, folder.stored("instance"))
    stops, layover = stops_of(network), folder.stored("options")["layover"]
    trips, routes = list[Trip](), []
    for found in findings["lines"]:
        (out,), name = network.positions_of([found["stops"]], "the plan"), str(found["line"])
        ends = f"{stops.name_of(out[0])} - {stops.name_of(out[-1])}"
        routes.append(Route(name, agency=NEW_AGENCY, long_name=ends))
        minutes = [network.link_minutes.get(hop, layover) for hop in pairwise(out + out[::-1])]
        seconds = np.rint(60 * np.cumsum([0, *minutes])).astype(int)
        buses = max((int(trip.block) for trip in trips), default=0)
        for start, bus in _departures(found, buses):
            for way, times in enumerate(np.split(start + seconds, 2)):
                trip = new_trip(name, way, out[::-1] if way else out, times)
                trips.append(replace(trip, block=str(bus)))
    publisher = publisher_of(build(PublishOptions, folder.stored("publisher")))
    return feed_of_network(network, stops, trips, routes, publisher)


def _departures(line: Mapping[str, Any], buses: int) -> Iterator[tuple[int, int]]:
    """Each round trip goes to the bus that has waited longest, or else to one after `buses`."""
    waiting: list[tuple[int, int]] = []  # when each bus is free
    for start in (round(60 * minutes) for minutes in line["departures"]):
        if waiting and waiting[0][0] <= start:
            _, bus = heapq.heappop(waiting)
        else:
            bus = buses = buses + 1
        heapq.heappush(waiting, (start + math.floor(60 * line["cycle"] + 1e-6), bus))
        yield start, bus
