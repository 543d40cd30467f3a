"""The check of a retimed timetable's limits, which uses no code of the searches."""

from collections.abc import Hashable, Iterator

import numpy as np

from distsolve.core.errors import counted
from distsolve.kernels.arrays import Ints
from distsolve.problems.retiming.limits.limits import Limits
from distsolve.transit.vehicles.solve import buses_needed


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
