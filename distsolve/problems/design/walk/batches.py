"""Batches of moves that passed their estimates, and the assignment that keeps or undoes them.

On a small network a batch is one move. Where an assignment is slow, a batch has moves on several
lines. Batches grow while they are kept, and shrink when they aren't.
"""

import numpy as np

from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.score_table import MISSING, look_up, store_score
from distsolve.problems.design.scoring.extra_cost import extra_cost_of
from distsolve.problems.design.scoring.scorer import (
    assign_changes,
    commit_trial,
    committed,
    load_trips,
    total,
    trial,
)
from distsolve.problems.design.state.design import added_buses, all_buses, commit, key_of, undo
from distsolve.problems.design.state.lines import copy_line
from distsolve.problems.design.walk.prices import (
    cost_of_buses,
    cost_of_extra,
    defects_of,
    defects_of_lines,
    overload_of,
)
from distsolve.problems.design.walk.walker import DesignWalker
from distsolve.problems.frequencies.specification import FLEET_TOLERANCE
from distsolve.schemes.walker import copy_accepted

_GROWTH, _SHRINKAGE = 1.2, 0.7
_MOVES_A_LINE = 0.6  # the most in a batch
_SPREAD = 3.0  # tolerances; see `is_hopeless`
_PATIENCE = 300  # evaluations for each move that a batch is to have, before it is scored unfinished
_FAILED_DRAWS = 50  # then the lines that a batch has not changed are taken to have no moves
_ARCHIVE_UNIT = 2.0**-30  # minutes

ROUNDING = 3e-5
"""The share by which a cost may be out, as labels are float32 and depend on those before them."""


@inline
def add_to_batch(walker: DesignWalker, expected: float, allowed: float) -> None:
    """Take in the move in hand. It is `expected` to cost so much, and the search `allowed` more.

    A batch may cost what its last move was allowed to. For each of the others, it may cost what
    that was expected to, and one tolerance for the estimate's error.
    """
    state, batch = walker.state[0], walker.batch[0]
    if batch.moves == 0:
        batch.began = state.evaluations
    batch.moves, batch.buses = batch.moves + 1, batch.buses + added_buses(walker.design)
    batch.extra = state.move_extra
    is_last = batch.moves + 1 > batch.size
    batch.allowed += allowed if is_last else max(0.0, expected) + state.tolerance


@inline
def batch_is_due(walker: DesignWalker) -> bool:
    state, batch = walker.state[0], walker.batch[0]
    is_full = (
        batch.moves + 1 > batch.size or state.evaluations - batch.began > _PATIENCE * batch.size
    )
    cannot_grow = state.evaluations >= state.budget or state.failed_draws > _FAILED_DRAWS
    return bool(batch.moves and (is_full or cannot_grow))


@routine
def score_batch(walker: DesignWalker) -> bool:
    """Assign the trips to the changed design, and commit the batch or undo it. True if kept."""
    design, batch = walker.design, walker.batch[0]
    is_kept = _is_acceptable(walker)
    if is_kept:
        take_trial(walker)
        copy_accepted(walker.tally, walker.scored_tally)
        batch.kept += 1
        chunks = len(walker.scorer.one.minutes)
        # It is larger where scoring is slow.
        most = min(_MOVES_A_LINE * design.counts[0].lines, chunks**2 / 2)
        batch.size = max(1.0, min(batch.size * _GROWTH, most))
    else:
        undo(design, 0)
        copy_accepted(walker.scored_tally, walker.tally)
        batch.extra = walker.state[0].extra
        batch.size = max(1.0, batch.size * _SHRINKAGE)
    batch.moves, batch.buses, batch.allowed, batch.scored = 0, 0.0, 0.0, batch.scored + 1
    return is_kept


@inline
def _is_acceptable(walker: DesignWalker) -> bool:
    """Whether the batch costs no more than it was allowed to. If so, the trial is loaded."""
    design, scorer, table = walker.design, walker.scorer, walker.table
    state, batch = walker.state[0], walker.batch[0]
    # What is left of the allowance, with the old design's penalties given back.
    left = batch.allowed - cost_of_buses(walker, state.buses, all_buses(design))
    left += state.defect_price * state.defects + state.overload_price * state.overload
    left -= cost_of_extra(walker, state.extra, batch.extra)
    most_rise = left - state.defect_price * defects_of_lines(walker)

    # The archive only ever rejects, and only what the assignment would, so it changes no result.
    known = look_up(table, key_of(design))
    if known != MISSING and known * _ARCHIVE_UNIT * (1 - ROUNDING) > state.minutes + most_rise:
        return False
    table.counts[0].unused_hits += known != MISSING
    limit = np.inf if state.defects else most_rise  # trips that get a path raise the minutes
    if not assign_changes(scorer, design, batch.scored, limit, _SPREAD * state.tolerance):
        return False
    minutes = total(trial(scorer).minutes)
    if known == MISSING:
        store_score(table, key_of(design), int(min(minutes, 2.0**30) / _ARCHIVE_UNIT))

    defects = defects_of(walker, trial(scorer))
    left -= minutes - state.minutes + state.defect_price * defects
    if left < 0 or (defects and not state.defects):
        return False
    load_trips(scorer, trial(scorer))
    overload = overload_of(walker, trial(scorer))
    if state.overload_price * overload > left or (overload and state.quenching):
        load_trips(scorer, committed(scorer))
        return False
    batch.unused = left - state.overload_price * overload
    return True


@routine
def take_changes(walker: DesignWalker) -> None:
    """Commit the open changes, whatever they cost."""
    design, scorer, batch = walker.design, walker.scorer, walker.batch[0]
    assign_changes(scorer, design, 0, np.inf, 0.0)
    load_trips(scorer, trial(scorer))
    batch.extra, batch.scored = extra_cost_of(walker.sheet, design), batch.scored + 1
    take_trial(walker)


@routine
def take_trial(walker: DesignWalker) -> None:
    """Commit the design and its loaded trial. Keep it if it is the best."""
    design, scorer, state = walker.design, walker.scorer, walker.state[0]
    commit(design)
    commit_trial(scorer)
    state.minutes, state.buses = total(committed(scorer).minutes), all_buses(design)
    state.defects = defects_of(walker, committed(scorer))
    state.overload = overload_of(walker, committed(scorer))
    state.extra = walker.batch[0].extra
    objective, is_limited = state.minutes + state.extra, scorer.seats < np.inf
    within_fleet = state.buses <= walker.schedule.fleet + FLEET_TOLERANCE
    is_feasible = within_fleet and not (state.defects or state.overload)
    if is_feasible and objective < min(state.best, state.unchecked):
        if is_limited:
            state.unchecked = objective
        else:
            state.best = objective
        for row in range(len(design.place)):
            copy_line(design.lines, row, walker.unchecked if is_limited else walker.best, row)
