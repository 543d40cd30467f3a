"""The garage that --depot gives, as one of a day's stops."""

import re
from dataclasses import replace

import numpy as np

from distsolve.core.errors import InputError, unknown
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.schedule import unused_prefix
from distsolve.transit.streets.earth import in_space

_FARTHEST = 100_000  # metres from the nearest stop


def with_garage(day: ServiceDay, depot: object) -> tuple[ServiceDay, int | None]:
    """One that is given by its position is added as the last stop, with the id "garage"."""
    if depot is None:
        return day, None
    stops = day.stops
    text = ",".join(map(str, depot)) if isinstance(depot, tuple | list) else str(depot).strip()
    named = [at for at in range(len(stops.ids)) if stops.name_of(at).casefold() == text.casefold()]
    if text in stops.by_id or named:
        stop = stops.by_id[text] if text in stops.by_id else named[0]
        position = stops.position[[stop]]
    elif found := re.fullmatch(r"\(?([-+]?\d+\.?\d*)\s*[,; ]\s*([-+]?\d+\.?\d*)\)?", text):
        stop, position = len(stops.ids), np.array([found.groups()], float)
    else:
        raise InputError(
            f"--depot takes LAT,LON, or a stop's id or name: {unknown('stop', text, stops.names)}"
        )
    metres = np.linalg.norm(stops.points[day.served_stops] - in_space(position), axis=1).min()
    if not metres <= _FARTHEST or abs(position[0, 0]) > 90:
        lat, lon = stops.position[day.served_stops[0]]
        raise InputError(
            f'--depot "{text}" is not within {_FARTHEST // 1000} km of any stop. Give its latitude '
            f"and then its longitude, as in {lat:.3f},{lon:.3f}."
        )
    if stop < len(stops.ids):
        return day, stop
    stops = replace(
        stops,
        ids=[*stops.ids, unused_prefix("garage", stops.ids)],
        names=[*stops.names, "Garage"],
        position=np.vstack([stops.position, position]),
        station=np.append(stops.station, stop),
        codes=[*stops.codes, ""] if stops.codes else (),
    )
    return replace(day, schedule=replace(day.schedule, stops=stops)), stop
