"""The walker, which makes moves in a timetable and judges them by their estimates."""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, Floats, Ints, new_counters
from distsolve.kernels.compiling import inline, kernel, routine
from distsolve.kernels.random import allowance, by_weight
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.retiming.model import Model
from distsolve.problems.retiming.moves import Moves, make_random_move, new_moves, sizes
from distsolve.problems.retiming.scoring.pairs import Pairs, estimated_change
from distsolve.problems.retiming.state.fleets import Fleets, has_buses, new_fleets
from distsolve.problems.retiming.state.groups import Groups
from distsolve.problems.retiming.state.meetings import Meetings, minutes_missed, new_meetings
from distsolve.problems.retiming.state.timetable import Timetable, keep, new_timetable, undo

_NOTICE = 1e-6  # of the published minutes, for moving every trip
_MISS = 1.0  # of the published minutes, for each minute by which a meeting is missed


class Walker(NamedTuple):
    timetable: Timetable
    moves: Moves
    fleets: Fleets
    meetings: Meetings
    to_minutes: float  # from the pairs' costs
    notice: Floats  # of each group: what it costs to move it at all. It only breaks ties
    miss: float  # what it costs to miss a meeting by a minute
    chances: Floats  # of the neighbourhoods, as running sums
    rng: Array
    counts: Array


def new_walker(model: Model, groups: Groups, to_minutes: float, published: float) -> Walker:
    """`published` is the minutes of that timetable."""
    moves = new_moves(model, groups)
    return by_reference(
        Walker(
            timetable=new_timetable(groups),
            moves=moves,
            fleets=new_fleets(model.limits.fleets, groups),
            meetings=new_meetings(model.limits.meetings, groups),
            to_minutes=to_minutes,
            notice=_NOTICE * published * groups.trips / groups.trips.sum(),
            miss=_MISS * published,
            chances=np.cumsum(np.sqrt(sizes(moves))),
            rng=np.zeros(1, np.uint64),
            counts=new_counters(estimate=np.float64, kept=np.int64),
        )
    )


@kernel
def penalty(walker: Walker, shift: Ints) -> float:
    """What a search adds to a timetable's minutes."""
    total = walker.miss * minutes_missed(walker.meetings, shift)
    for group in range(len(shift)):
        total += walker.notice[group] * (shift[group] != 0)
    return total


@routine
def estimate(walker: Walker, pairs: Pairs) -> float:
    """What the move in hand adds to the minutes and the penalty."""
    timetable, shift, kept = walker.timetable, walker.timetable.shift, walker.timetable.kept
    missed = minutes_missed(walker.meetings, shift) - minutes_missed(walker.meetings, kept)
    change = walker.to_minutes * estimated_change(pairs, timetable) + walker.miss * missed
    for group in timetable.touched[: timetable.counts[0].touched]:
        change += walker.notice[group] * (int(shift[group] != 0) - int(kept[group] != 0))
    return change


@inline
def settle(walker: Walker, pairs: Pairs, allowed: float) -> bool:
    """Keep the move in hand if its estimate is less than is allowed, and the buses can run it."""
    timetable = walker.timetable
    if timetable.counts[0].touched:
        change = estimate(walker, pairs)
        if change < allowed and has_buses(walker.fleets, timetable.shift):
            keep(timetable)
            walker.counts[0].estimate += change
            walker.counts[0].kept += 1
            return True
    undo(timetable)
    return False


@kernel
def wander(walker: Walker, pairs: Pairs, temperature: float, candidates: int, most: int) -> int:
    """Judge random moves by Metropolis's rule, until `most` are kept. Returns how many it tried."""
    for tried in range(candidates):
        neighbourhood = by_weight(walker.rng, walker.chances)
        make_random_move(walker.timetable, walker.moves, neighbourhood, walker.rng)
        most -= settle(walker, pairs, allowance(walker.rng, temperature))
        if most == 0:
            return tried + 1
    return candidates
