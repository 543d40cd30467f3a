"""The passengers' figures: of the day, and of each period and zone."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from distsolve.assessment.passengers import Passengers
from distsolve.formats.town import Town
from distsolve.kernels.arrays import Floats
from distsolve.transit.routing.router import Parts
from distsolve.transit.schedule.day_parts import DayPart

Row = dict[str, Any]

REACH_MINUTES = 30, 45, 60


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


def period_rows(passengers: Passengers, parts: Sequence[DayPart]) -> Iterator[Row]:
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
) -> Iterator[Row]:
    """Each is of the trips that start in the zone."""
    sums, hours = town.members @ np.transpose(passengers.day_sums), passengers.moments.peak_hours
    trips_from = town.members @ passengers.trips_from
    reached = {name: town.mean_by_zone(own) for name, own in reach.items()}
    for at, (zone, trips) in enumerate(zip(town.zone_ids, trips_from, strict=True)):
        about = {"zone": zone, "name": names[at], "passengers": float(trips * hours.sum())}
        yield about | means(sums[at], trips) | {key: float(own[at]) for key, own in reached.items()}


def zone_period_rows(
    passengers: Passengers, town: Town, names: Sequence[str], parts: Sequence[DayPart]
) -> Iterator[Row]:
    by_zone = [town.members @ own.T for own in passengers.sums]
    trips_from = town.members @ passengers.trips_from
    for at, (zone, trips) in enumerate(zip(town.zone_ids, trips_from, strict=True)):
        for period, part in enumerate(parts):
            own = means([sums[at, period] for sums in by_zone], trips)
            yield {"zone": zone, "name": names[at], "period": str(part)} | {
                key: own[key] for key in ("minutes", "unserved")
            }
