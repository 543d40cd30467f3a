"""The check of a retimed timetable. It routes the moved trips afresh, as `assess` would."""

from collections.abc import Hashable, Iterator, Mapping

import numpy as np

from distsolve.core.errors import counted
from distsolve.kernels.arrays import Ints
from distsolve.problems.retiming.limits.limits import Limits
from distsolve.transit.routing.plain import PlainRouter
from distsolve.transit.routing.router import Router
from distsolve.transit.routing.system import Moments, TransitSystem, Weights
from distsolve.transit.vehicles.solve import buses_needed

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


def violations(limits: Limits, shifts: Ints) -> Iterator[str]:
    """`shifts` has each leg's minutes. A limit that several legs of a trip break is named once."""
    legs, moves, broken = limits.legs, [*shifts.tolist(), 0], dict[Hashable, str]()
    for leg in np.flatnonzero(np.abs(shifts) > limits.max_shift).tolist():
        broken.setdefault(
            legs.name(leg),
            f"{legs.name(leg)} moves by {counted(abs(moves[leg]), 'minute')}, but may move by only "
            f"{limits.max_shift[leg]}",
        )
    for first, second, least, most, reason in limits.lags:
        if not least <= (apart := moves[second] - moves[first]) <= most:
            one, other = legs.name(first), legs.name(second)
            what = f"the time from {one} to {other}" if one != other else f"a stop of {one}"
            allowed = "no change" if least == most == 0 else f"{least} to {most}"
            broken.setdefault(
                (one, other, reason),
                f"{what} changes by {apart} minutes, but {reason} allows {allowed}",
            )
    yield from broken.values()
    yield from extra_buses(limits, shifts)
    for chances in limits.meetings:
        if not chances.are_taken(shifts).any():
            yield f"no bus makes the meeting that {chances.meeting.text}"


def extra_buses(limits: Limits, shifts: Ints) -> Iterator[str]:
    for fleet in limits.fleets:
        if (needed := buses_needed(fleet.moved(shifts))) > fleet.buses:
            kept = " with its layovers" * bool(fleet.schedule.trips.layover.any())
            yield f"{fleet.date} needs {needed} buses{kept}, and not {fleet.buses}"
