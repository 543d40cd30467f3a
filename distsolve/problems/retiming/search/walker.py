"""The walker, which makes moves in a timetable and judges them by their estimates."""

from typing import NamedTuple

import numpy as np

from distsolve.core.tallies import ACCEPTED, GAIN, TRIED, new_tally
from distsolve.kernels.arrays import Array, Floats, Ints, new_counters
from distsolve.kernels.compiling import inline, kernel, routine
from distsolve.kernels.random import allowance, by_weight
from distsolve.problems.retiming.model import Model
from distsolve.problems.retiming.moves import NAMES, Moves, make_random_move, new_moves
from distsolve.problems.retiming.scoring.pairs import Pairs, estimated_change
from distsolve.problems.retiming.state.fleets import Fleets, may_have_buses, new_fleets
from distsolve.problems.retiming.state.groups import Groups
from distsolve.problems.retiming.state.meetings import Meetings, minutes_missed, new_meetings
from distsolve.problems.retiming.state.timetable import Timetable, keep, new_timetable, undo

_REACH = 3  # minutes from the timetable that was priced, within which the estimates are trusted
_MOST_DRAWS = 100  # for a jump
_EACH_MINUTE = 0.01  # of a notice


class Notices(NamedTuple):
    """What it would cost to move every trip, and to hold it, as shares of the published minutes."""

    moved: float
    held: float


NOTICES, TIE_BREAKS = Notices(2e-4, 1e-3), Notices(1e-7, 1e-7)


class Walker(NamedTuple):
    timetable: Timetable
    moves: Moves
    fleets: Fleets
    meetings: Meetings
    move_notice: Floats  # of each group: what it costs to move it at all
    hold_notice: Floats  # of each lag: what it costs that its groups have different shifts
    miss: float  # what it costs to miss a meeting by a minute
    rng: Array
    walk: Array  # of the last one: the moves that it kept, and their estimate
    tally: Floats  # of the moves since `start_at`, which a full score has yet to confirm


def new_walker(model: Model, groups: Groups, published: float, notices: Notices) -> Walker:
    """`published` is the minutes of that timetable."""
    return Walker(
        timetable=new_timetable(groups),
        moves=new_moves(model, groups),
        fleets=new_fleets(model.limits.fleets, groups),
        meetings=new_meetings(model.limits.meetings, groups),
        move_notice=notices.moved * published * groups.trips / groups.trips.sum(),
        hold_notice=notices.held * published * groups.lag_holds / groups.trips.sum(),
        miss=published,
        rng=np.zeros(1, np.uint64),
        walk=new_counters(kept=np.int64, estimate=np.float64),
        tally=new_tally(len(NAMES)),
    )


def start_at(walker: Walker, shift: Ints) -> None:
    walker.timetable.shift[:] = walker.timetable.kept[:] = shift
    walker.tally[:] = 0


@kernel
def penalty(walker: Walker, shift: Ints) -> float:
    """What a search adds to a timetable's cost. It is `miss` or more if a meeting is missed."""
    total = walker.miss * minutes_missed(walker.meetings, shift)
    groups = walker.timetable.groups
    for group in range(len(shift)):
        total += walker.move_notice[group] * _notices(shift[group])
        for lag in range(groups.first_lag[group], groups.first_lag[group + 1]):
            total += walker.hold_notice[lag] * (shift[groups.other[lag]] != shift[group]) / 2
    return total


@kernel
def draw_allowance(walker: Walker, temperature: float) -> float:
    return allowance(walker.rng, temperature)


@kernel
def walk(
    walker: Walker, pairs: Pairs, chances: Floats, temperature: float, candidates: int, most: int
) -> int:
    """Judge random moves by Metropolis's rule, until `most` are kept. Returns how many it tried.

    `chances` has those of the neighbourhoods, as running sums.
    """
    timetable, made = walker.timetable, walker.walk[0]
    made.kept, made.estimate = 0, 0.0
    for tried in range(candidates):
        neighbourhood = by_weight(walker.rng, chances)
        make_random_move(timetable, walker.moves, neighbourhood, walker.rng)
        walker.tally[neighbourhood, TRIED] += 1
        change = estimate(walker, pairs) if _is_in_reach(timetable, pairs) else np.inf
        if change < allowance(walker.rng, temperature) and _can_be_kept(walker):
            keep(timetable)
            walker.tally[neighbourhood, ACCEPTED] += 1
            walker.tally[neighbourhood, GAIN] += max(0.0, -change)
            made.kept, made.estimate = made.kept + 1, made.estimate + change
            if made.kept == most:
                return tried + 1
        undo(timetable)
    return candidates


@kernel
def jump(walker: Walker, chances: Floats) -> None:
    """Make a random move, of any length and whatever it costs."""
    timetable = walker.timetable
    for _ in range(_MOST_DRAWS):
        neighbourhood = by_weight(walker.rng, chances)
        make_random_move(timetable, walker.moves, neighbourhood, walker.rng)
        if _missed_more(walker) <= 0 and _can_be_kept(walker):
            keep(timetable)
            walker.tally[neighbourhood, TRIED] += 1
            walker.tally[neighbourhood, ACCEPTED] += 1
            return
        undo(timetable)


@routine
def estimate(walker: Walker, pairs: Pairs) -> float:
    """What the move in hand adds to the cost and the penalty."""
    timetable, shift, kept = walker.timetable, walker.timetable.shift, walker.timetable.kept
    change, groups = walker.miss * _missed_more(walker), timetable.groups
    for group in timetable.touched[: timetable.counts[0].touched]:
        change += walker.move_notice[group] * (_notices(shift[group]) - _notices(kept[group]))
        for lag in range(groups.first_lag[group], groups.first_lag[group + 1]):
            other = groups.other[lag]
            more = int(shift[other] != shift[group]) - int(kept[other] != kept[group])
            change += walker.hold_notice[lag] * more / (1 + timetable.is_touched[other])
    return change + estimated_change(pairs, timetable)


@inline
def _notices(minutes: int) -> float:
    """A longer shift costs a little more, so that none is longer than it need be."""
    return (minutes != 0) + _EACH_MINUTE * abs(minutes)


@inline
def _is_in_reach(timetable: Timetable, pairs: Pairs) -> bool:
    farthest = 0
    for group in timetable.touched[: timetable.counts[0].touched]:
        farthest = max(farthest, abs(timetable.shift[group] - pairs.shift[group]))
    return farthest <= _REACH


@inline
def _missed_more(walker: Walker) -> int:
    after = minutes_missed(walker.meetings, walker.timetable.shift)
    return after - minutes_missed(walker.meetings, walker.timetable.kept)


@inline
def _can_be_kept(walker: Walker) -> bool:
    timetable = walker.timetable
    return timetable.counts[0].touched > 0 and may_have_buses(walker.fleets, timetable.shift)
