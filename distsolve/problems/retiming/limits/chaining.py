"""The blocks of a retimed day, which differ from the published ones as little as can be found."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from distsolve.transit.vehicles.blocks import Preference
from distsolve.transit.vehicles.check import violations
from distsolve.transit.vehicles.solve import buses_needed, solved
from distsolve.transit.vehicles.vehicle_schedule import Block, VehicleSchedule

_NEW_TURN = 600  # seconds of deadheading that it is worth to keep a published turn


def chained_like(published: list[Block], moved: VehicleSchedule) -> VehicleSchedule:
    """With no more buses than the moved trips need, or than are published."""
    if not any(violations(published, moved.trips, moved.deadheads, moved.names.trips)):
        kept = _with_successors(moved, _successors(published, len(moved.trips.start)))
        if buses_needed(kept) <= len(published):
            return replace(moved, blocks=published)
    turns = [turn for block in published for turn in pairwise(block)]
    fewest = solved(moved, Preference({0: _NEW_TURN}, free_turns=turns))
    restored = _with_successors(moved, _restored(turns, fewest))
    if buses_needed(restored) > len(fewest.blocks):  # with those that are out from the day before
        return fewest
    return replace(moved, blocks=solved(restored).blocks)


def _successors(blocks: list[Block], trips: int) -> list[int]:
    following = dict(turn for block in blocks for turn in pairwise(block))
    return [following.get(trip, -1) for trip in range(trips)]


def _with_successors(vehicles: VehicleSchedule, successor: list[int]) -> VehicleSchedule:
    return vehicles.with_trips(successor=np.array(successor, np.int64))


def _restored(turns: list[tuple[int, int]], vehicles: VehicleSchedule) -> list[int]:
    """Each trip's successor, once buses have swapped the rest of their days to make these turns."""
    trips, successor = vehicles.trips, _successors(vehicles.blocks, len(vehicles.trips.start))
    leader = {after: before for before, after in enumerate(successor)}

    def deadhead(before: int, after: int) -> float:
        if min(before, after) < 0:
            return 0.0
        run = int(vehicles.deadheads.seconds(trips.destination[before], trips.origin[after]))
        ready = max(trips.end[before] + trips.layover[before] + run, trips.start[before] + 1)
        can_be_made = ready <= trips.start[after] and trips.pool[before] == trips.pool[after]
        return run if can_be_made else np.inf

    is_changed = True
    while is_changed:
        is_changed = False
        for before, after in turns:
            other, instead = leader.get(after, -1), successor[before]
            if instead == after:
                continue
            now = deadhead(before, instead) + deadhead(other, after)
            if deadhead(before, after) + deadhead(other, instead) <= now + _NEW_TURN < np.inf:
                successor[before], leader[after], leader[instead] = after, before, other
                if other >= 0:
                    successor[other] = instead
                is_changed = True
    return successor
