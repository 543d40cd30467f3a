"""The passengers' figures: of the day, of each period and zone, and against the first feed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from distsolve.assessment.passengers import Passengers
from distsolve.assessment.town import Town
from distsolve.kernels.arrays import Floats
from distsolve.transit.routing.router import Parts
from distsolve.transit.schedule.day_parts import DayPart

REACH_MINUTES = 30, 45, 60
BANDS = -10, -5, -1, 1, 5, 10
"""The edges of the bands into which changes of a trip's minutes are sorted."""


def means(sums: Sequence[float] | Floats, trips: float) -> dict[str, float | None]:
    """`minutes` and `unserved` are of all the trips, and the rest of those that are served."""
    parts = Parts(*np.array(sums, float))
    if not trips:
        return dict.fromkeys(Parts._fields)
    served = trips - parts.unserved if parts.unserved < trips * (1 - 1e-6) else np.inf
    return {
        "minutes": float(parts.minutes / trips),
        **{name: float(getattr(parts, name) / served) for name in Parts._fields[1:5]},
        "stranded": float(100 * parts.stranded / served),
        "unserved": float(100 * parts.unserved / trips),
    }


def period_rows(passengers: Passengers, parts: Sequence[DayPart]) -> Iterator[dict[str, Any]]:
    trips, hours = passengers.trips_from.sum(), passengers.moments.peak_hours
    for at, part in enumerate(parts):
        about = {"period": str(part), "share": part.share, "passengers": float(trips * hours[at])}
        yield about | means([own[at].sum() for own in passengers.sums], trips)


def reach_from_zones(passengers: Passengers, town: Town) -> dict[str, Floats]:
    """Such as `jobs_45`. A zone's own jobs count."""
    reach = {}
    for minutes in REACH_MINUTES:
        is_within = passengers.clock_minutes <= minutes
        for name, counts in town.counts.items():
            reach[f"{name}_{minutes}"] = np.einsum("od,d->o", is_within, counts)
    return dict(sorted(reach.items()))


def zone_rows(
    passengers: Passengers, town: Town, names: Sequence[str], reach: Mapping[str, Floats]
) -> Iterator[dict[str, Any]]:
    """Each is of the trips that start in the zone."""
    sums, hours = np.transpose(passengers.day_sums), passengers.moments.peak_hours.sum()
    for at, (zone, trips) in enumerate(zip(town.zones.ids, passengers.trips_from, strict=True)):
        about = {"zone": str(zone), "name": names[at], "passengers": float(trips * hours)}
        yield about | means(sums[at], trips) | {name: float(own[at]) for name, own in reach.items()}


def zone_period_rows(
    passengers: Passengers, town: Town, names: Sequence[str], parts: Sequence[DayPart]
) -> Iterator[dict[str, Any]]:
    for at, (zone, trips) in enumerate(zip(town.zones.ids, passengers.trips_from, strict=True)):
        for period, part in enumerate(parts):
            own = means([sums[period, at] for sums in passengers.sums], trips)
            yield {"zone": str(zone), "name": names[at], "period": str(part)} | {
                key: own[key] for key in ("minutes", "unserved")
            }


def gains_and_losses(before: Passengers, after: Passengers, demand: Floats) -> dict[str, Any]:
    """By the day's mean minutes between each two zones. Shares are percentages of the trips."""
    trips, minutes = np.zeros((2, len(BANDS) + 1))
    slower = 0.0
    for old, new, row in zip(before.minutes, after.minutes, demand, strict=True):
        band = np.searchsorted(
            BANDS, (change := new - old).round(3) - 1e-6 * (change < 0) + 1e-6 * (change > 0)
        )
        trips += np.bincount(band, row, len(trips))
        minutes += np.bincount(band, row * change, len(trips))
        slower += row[new > 1.1 * old].sum()
    middle, total = len(BANDS) // 2, trips.sum()

    def group(bands: slice) -> dict[str, float]:
        count = trips[bands].sum()
        return {
            "share": float(100 * count / total),
            "minutes": float(minutes[bands].sum() / (count or 1)),
        }

    edges = [None, *BANDS, None]
    return {
        "gain": group(slice(middle)),
        "lose": group(slice(middle + 1, None)),
        "slower_by_a_tenth": float(100 * slower / total),
        "bands": [
            {"from": edges[at], "to": edges[at + 1], **group(slice(at, at + 1))}
            for at in range(len(trips))
        ],
    }
