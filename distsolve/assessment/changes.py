"""The differences between a feed and the first one."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from distsolve.assessment.figures import Row
from distsolve.assessment.passengers import Passengers
from distsolve.kernels.arrays import Floats

_BANDS = -10, -5, -1, 1, 5, 10
"""The edges of the bands into which changes of a trip's minutes are sorted."""

_SAME = {  # for each table, the columns that tell its rows apart, and those that are compared
    "periods": (["period"], ["minutes", "unserved"]),
    "zones": (["zone"], ["minutes", "unserved"]),
    "groups": (["group"], ["minutes", "unserved"]),
    "zone_periods": (["zone", "period"], ["minutes"]),
    "routes": (["route"], ["trips", "hours", "riders"]),
    "days": (["weekday"], ["buses", "hours", "vehicle_hours", "km", "paid_hours", "cost"]),
}


def differences(before: Row, after: Row) -> Row:
    """Of each number, however deep it is."""
    return {
        name: differences(before[name], value) if isinstance(value, dict) else value - before[name]
        for name, value in after.items()
        if not isinstance(value, str) and name != "checked_zones"
    }


def gains_and_losses(before: Passengers, after: Passengers, demand: Floats) -> dict[str, Any]:
    """By the day's mean minutes between each two zones. Shares are percentages of the trips."""
    trips, minutes = np.zeros((2, len(_BANDS) + 1))
    slower = 0.0
    for old, new, row in zip(before.minutes, after.minutes, demand, strict=True):
        change = (new - old).astype(float).round(3)
        band = np.searchsorted(_BANDS, change * (1 + 1e-9))  # an edge is in the band further out
        trips += np.bincount(band, row, len(trips))
        minutes += np.bincount(band, row * change, len(trips))
        slower += row[new > 1.1 * old].sum()
    middle, total = len(_BANDS) // 2, trips.sum()

    def group(bands: slice) -> dict[str, float]:
        count = trips[bands].sum()
        return {
            "share": float(100 * count / total),
            "minutes": float(minutes[bands].sum() / (count or 1)),
        }

    edges = [None, *_BANDS, None]
    return {
        "gain": group(slice(middle)),
        "lose": group(slice(middle + 1, None)),
        "slower_by_a_tenth": float(100 * slower / total),
        "bands": [
            {"from": edges[at], "to": edges[at + 1], **group(slice(at, at + 1))}
            for at in range(len(trips))
        ],
    }


def add_changes(tables: Mapping[str, Sequence[Row]], first: str, reach: Sequence[str]) -> None:
    """Give each row its differences from the first feed's."""
    for name in filter(tables.__contains__, _SAME):
        keys, compared = _SAME[name]
        before = {(*map(row.get, keys),): row for row in tables[name] if row["feed"] == first}
        for row in tables[name]:
            old = before.get((*map(row.get, keys),), dict.fromkeys(compared, 0))
            for column in filter(row.__contains__, (*compared, *reach)):
                is_known = row["feed"] != first and row[column] is not None
                row[f"{column}_change"] = row[column] - old[column] if is_known else None
    # Two stops of different feeds may have one id, so those are known by their order.
    calls = [row["calls"] for row in tables["stops"] if row["feed"] == first]
    for at, row in enumerate(tables["stops"]):
        row["calls_change"] = row["calls"] - calls[at % len(calls)] if at >= len(calls) else None
