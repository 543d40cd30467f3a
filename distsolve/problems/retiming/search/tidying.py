"""Taking back every shift and hold that gains less than the notice of it costs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Ints
from distsolve.kernels.compiling import inline, kernel
from distsolve.kernels.score_table import ScoreTable
from distsolve.problems.retiming.model import Model
from distsolve.problems.retiming.scoring.pairs import Pairs
from distsolve.problems.retiming.scoring.scorer import Scorer, affordable_scores
from distsolve.problems.retiming.search.walker import Walker, estimate, penalty, start_at
from distsolve.problems.retiming.state.fleets import has_buses
from distsolve.problems.retiming.state.timetable import Timetable, keep, put

_FEWEST_SCORES = 30
_NEARER = -1  # in place of a group: each goes back by one minute


class _Reversal(NamedTuple):
    groups: Ints
    like: int  # the group whose shift they get. The last one's is the published time


def tidied(
    model: Model, walker: Walker, scorer: Scorer, shift: Ints, table: ScoreTable
) -> Iterator[tuple[Ints, float, bool]]:
    """The timetable and its minutes after each try, and whether that took a full score.

    Reversals that are estimated to cost nothing are tried together, and then half by half. The rest
    are tried singly, the cheapest first, except for steps of a minute. It ends when none is left to
    make, or on a large feed when the scores that it can afford are spent.
    """
    current, reversals = scorer.score(shift), _reversals(model, walker)
    scores, is_changed = max(affordable_scores(model), _FEWEST_SCORES), True
    while is_changed and scores:
        is_changed, batches = False, _batches(walker, scorer.price(current.shift), reversals)
        while batches and scores:
            batch = batches.pop()
            start_at(walker, current.shift)
            for reversal in batch:
                _make(walker, *reversal)
            shift = walker.timetable.shift
            if (shift == current.shift).all():
                continue
            saved = penalty(walker, current.shift) - penalty(walker, shift)
            is_possible = saved >= 0 and has_buses(walker.fleets, shift)
            scores -= is_possible
            change = scorer.change(current, shift, saved, table) if is_possible else np.inf
            if change < saved:
                current, is_changed = scorer.score(shift), True
            elif len(batch) > 1:
                batches += [batch[len(batch) // 2 :], batch[: len(batch) // 2]]
            yield current.shift, current.minutes, change < np.inf


def _reversals(model: Model, walker: Walker) -> list[_Reversal]:
    """Each family goes back, wholly or by a minute, and each hold ends from either side."""
    moves, of_leg, legs = walker.moves, walker.timetable.groups.of_leg, model.limits.legs
    families = {tuple(own) for own in np.split(moves.member, moves.first_member[1:-1])}
    found = {(own, like) for own in families for like in (of_leg[-1], _NEARER)}
    for leg in np.flatnonzero(legs.call).tolist():
        own = legs.of(legs.trip[leg])
        found.add((tuple(of_leg[own.start : leg]), of_leg[leg]))
        found.add((tuple(of_leg[leg : own.stop]), of_leg[leg - 1]))
    return [_Reversal(np.array(groups, np.int64), int(like)) for groups, like in sorted(found)]


def _batches(walker: Walker, pairs: Pairs, reversals: list[_Reversal]) -> list[list[_Reversal]]:
    """Those that change the timetable which was priced. The last is to be tried first."""
    estimates = []
    for at, reversal in enumerate(reversals):
        if (pairs.shift[reversal.groups] != pairs.shift[reversal.like]).any():
            start_at(walker, pairs.shift)
            estimates.append((_estimate(walker, pairs, *reversal), at))
    free = [reversals[at] for change, at in sorted(estimates) if change <= 0]
    dear = (reversals[at] for change, at in sorted(estimates, reverse=True) if change > 0)
    return [*([own] for own in dear if own.like != _NEARER), free]


@kernel
def _make(walker: Walker, groups: Ints, like: int) -> None:
    _reverse(walker.timetable, groups, like)
    keep(walker.timetable)


@kernel
def _estimate(walker: Walker, pairs: Pairs, groups: Ints, like: int) -> float:
    _reverse(walker.timetable, groups, like)
    change = estimate(walker, pairs)
    keep(walker.timetable)
    return change


@inline
def _reverse(timetable: Timetable, groups: Ints, like: int) -> None:
    for group in groups:
        now = timetable.kept[group]
        put(timetable, group, now - np.sign(now) if like == _NEARER else timetable.kept[like])
