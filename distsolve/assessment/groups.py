"""What a feed gives each group of people that --groups names, by the zones that they live in."""

from collections.abc import Iterator, Mapping

import numpy as np

from distsolve.assessment.figures import Row
from distsolve.assessment.passengers import Passengers
from distsolve.formats.town import Town
from distsolve.kernels.arrays import Floats

EVERYONE = "everyone"


def group_rows(
    passengers: Passengers, first: Passengers | None, town: Town, reach: Mapping[str, Floats]
) -> Iterator[Row]:
    """A member makes the journeys that start where they live. `first` is to be compared with.

    Those who live where no trip starts count only for what can be reached.
    """
    trips, sums = passengers.trips_from, passengers.day_sums
    by_point = {"minutes": sums.minutes, "unserved": 100 * sums.unserved}
    if first:
        change = (passengers.minutes - first.minutes).round(3)
        for verb, is_so in ("gain", change <= -1), ("lose", change >= 1):
            by_point[verb] = 100 * np.einsum("od,od->o", is_so, town.zones.demand)
    groups = {name: town.at_points(counts) for name, counts in town.facts.groups.items()}
    for name, members in ({EVERYONE: town.residents} | groups).items():
        weights = np.divide(members, trips, out=np.zeros(len(trips)), where=trips > 0)
        travelling, is_counted = members[trips > 0].sum(), name in groups or "people" in town.counts
        means = {
            key: float(weights @ by_point[key] / travelling)
            if key in by_point and travelling
            else None
            for key in ("minutes", "unserved", "gain", "lose")
        }
        reached = {key: float(members @ own / (members.sum() or 1)) for key, own in reach.items()}
        size = float(members.sum()) if is_counted else None
        yield {"group": name, "members": size, **means, **reached}
