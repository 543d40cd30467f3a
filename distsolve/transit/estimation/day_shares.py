"""Each period's share of the demand, from counts that have times."""

import numpy as np

from distsolve.kernels.arrays import Floats
from distsolve.transit.schedule.day_parts import parse_day


def with_shares_of(day: str, course: Floats | None) -> str:
    """The same periods, with shares from the boardings in each minute, which are NaN if unknown.

    A period of which less than half was counted keeps its share, against those that were.
    """
    if course is None:
        return day
    parts = parse_day(day)
    counts = [course[round(part.start) : round(part.end)] for part in parts]
    rates = np.array([np.nanmean(own) if np.isnan(own).mean() <= 0.5 else np.nan for own in counts])
    shares, is_known = np.array([part.share for part in parts]), ~np.isnan(rates)
    if np.nansum(rates):
        shares[is_known] = rates[is_known] * shares[is_known].sum() / np.nansum(rates)
    shares = (shares / shares.max()).round(2).clip(0.01)
    *starts, end = (own.partition("=")[0] for own in day.split(","))
    return ",".join([*(f"{a}={b:g}" for a, b in zip(starts, shares, strict=True)), end])
