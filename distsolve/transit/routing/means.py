"""What trips cost on average. The checks route a timetable afresh with these, as `assess` would."""

from collections.abc import Mapping

import numpy as np

from distsolve.kernels.arrays import Floats
from distsolve.transit.routing.plain import PlainRouter
from distsolve.transit.routing.router import Router
from distsolve.transit.routing.system import Moments, TransitSystem, Weights

_SAMPLED = 2  # destinations
_ROUNDING = 1e-4  # of the minutes to one of them


def mean_minutes(
    system: TransitSystem, weights: Weights, moments: Moments, *, confirm: bool = True
) -> float:
    """What a trip costs on average."""
    router, demand = Router(system, weights, moments), system.zones.demand
    zones, share = np.flatnonzero(demand.any(axis=0)), moments.share / moments.share.sum()
    minutes = np.concatenate([share @ router.total_minutes(own) for own in router.chunks(zones)])
    if confirm:
        sample = np.argsort(minutes)[-_SAMPLED:]
        _confirm(system, weights, moments, dict(zip(zones[sample], minutes[sample], strict=True)))
    return float(minutes.sum() / system.zones.trips)


def _confirm(
    system: TransitSystem, weights: Weights, moments: Moments, minutes_to: Mapping[int, float]
) -> None:
    """The searches use the same scan as `Router`, so a router that shares nothing repeats a few."""
    plain, share = PlainRouter(system), moments.share / moments.share.sum()
    for zone, minutes in minutes_to.items():
        costs = plain.minutes(int(zone), weights, moments.second).clip(max=weights.longest)
        if not np.isclose(system.zones.demand[:, zone] @ costs @ share, minutes, _ROUNDING):
            raise RuntimeError(
                f"the minutes to zone {system.zones.ids[zone]} are wrong. This is a fault in "
                "distsolve: please report it."
            )


def minutes_from_zones(system: TransitSystem, weights: Weights, moments: Moments) -> Floats:
    """What a trip from each zone costs on average. It is 0 for a zone that has none."""
    router, demand = Router(system, weights, moments), system.zones.demand
    shares, totals = moments.peak_hours / moments.peak_hours.sum(), np.zeros(len(demand))
    for chunk in router.chunks(np.flatnonzero(demand.any(axis=0))):
        totals += np.einsum(
            "p,pod,od->o", shares, router.journeys(chunk).parts.minutes, demand[:, chunk]
        )
    return np.asarray(totals / demand.sum(axis=1).clip(1e-12))
