"""Batches of moves that passed their estimates, and the assignment that keeps or undoes them.

On a small network a batch is one move. Where an assignment is slow, a batch has moves on several
lines. Batches grow while they are kept, and shrink when they aren't.
"""

import numpy as np

from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.score_table import MISSING, ScoreTable, look_up, store_score
from distsolve.problems.design.anneal.annealer import Annealer, CoolingSchedule
from distsolve.problems.design.anneal.prices import (
    cost_of_buses,
    defects_of,
    defects_of_lines,
    overload_of,
)
from distsolve.problems.design.scoring.scorer import (
    assign_changes,
    commit_trial,
    committed,
    load_trips,
    total,
    trial,
)
from distsolve.problems.design.state.design import all_buses, commit, key_of, undo
from distsolve.problems.design.state.lines import copy_line
from distsolve.problems.frequencies.specification import FLEET_TOLERANCE

_GROWTH, _SHRINKAGE = 1.2, 0.7
_MOVES_A_LINE = 0.6  # the most in a batch
_SPREAD = 3.0  # temperatures; see `is_hopeless`
_PATIENCE = 300  # evaluations for each move that a batch is to have, before it is scored unfinished
_ARCHIVE_UNIT = 2.0**-30  # minutes

ROUNDING = 3e-5
"""The share by which a cost may be out, as labels are float32 and depend on those before them."""


@inline
def add_to_batch(annealer: Annealer, buses: float, expected: float, allowed: float) -> None:
    """Take in a move that is `expected` to cost so much, and that Metropolis's rule `allowed` more.

    A batch may cost what its last move was allowed to. For each of the others, it may cost what
    that was expected to, and one temperature for the estimate's error.
    """
    state, batch = annealer.state[0], annealer.batch[0]
    if batch.moves == 0:
        batch.began = state.evaluations
    batch.moves, batch.buses = batch.moves + 1, batch.buses + buses
    is_last = batch.moves + 1 > batch.size
    batch.allowed += allowed if is_last else max(0.0, expected) + state.temperature


@inline
def batch_is_due(annealer: Annealer) -> bool:
    batch = annealer.batch[0]
    waited = annealer.state[0].evaluations - batch.began
    return bool(batch.moves and (batch.moves + 1 > batch.size or waited > _PATIENCE * batch.size))


@routine
def score_batch(annealer: Annealer, schedule: CoolingSchedule, table: ScoreTable) -> None:
    """Assign the trips to the changed design, and commit the batch or undo it."""
    design, batch = annealer.design, annealer.batch[0]
    if _is_acceptable(annealer, schedule, table):
        take_trial(annealer, schedule)
        batch.kept += 1
        chunks = len(annealer.scorer.one.minutes)
        # It is larger where scoring is slow.
        most = min(_MOVES_A_LINE * design.counts[0].lines, chunks**2 / 2)
        batch.size = max(1.0, min(batch.size * _GROWTH, most))
    else:
        undo(design, 0)
        batch.size = max(1.0, batch.size * _SHRINKAGE)
    batch.moves, batch.buses, batch.allowed, batch.scored = 0, 0.0, 0.0, batch.scored + 1


@inline
def _is_acceptable(annealer: Annealer, schedule: CoolingSchedule, table: ScoreTable) -> bool:
    """Whether the batch costs no more than it was allowed to. If so, the trial is loaded."""
    design, scorer = annealer.design, annealer.scorer
    state, batch = annealer.state[0], annealer.batch[0]
    # What is left of the allowance, with the old design's penalties given back.
    left = batch.allowed - cost_of_buses(annealer, schedule, state.buses, all_buses(design))
    left += state.defect_price * state.defects + state.overload_price * state.overload
    most_rise = left - state.defect_price * defects_of_lines(annealer)

    # The archive only ever rejects, and only what the assignment would, so it changes no result.
    known = look_up(table, key_of(design))
    if known != MISSING and known * _ARCHIVE_UNIT * (1 - ROUNDING) > state.minutes + most_rise:
        return False
    table.counts[0].unused_hits += known != MISSING
    limit = np.inf if state.defects else most_rise  # trips that get a path raise the minutes
    if not assign_changes(scorer, design, batch.scored, limit, _SPREAD * state.temperature):
        return False
    minutes = total(trial(scorer).minutes)
    if known == MISSING:
        store_score(table, key_of(design), int(min(minutes, 2.0**30) / _ARCHIVE_UNIT))

    defects = defects_of(annealer, trial(scorer))
    left -= minutes - state.minutes + state.defect_price * defects
    if left < 0 or (defects and not state.defects):
        return False
    load_trips(scorer, trial(scorer))
    overload = overload_of(annealer, trial(scorer))
    if state.overload_price * overload > left or (overload and state.quenching):
        load_trips(scorer, committed(scorer))
        return False
    return True


@routine
def take_trial(annealer: Annealer, schedule: CoolingSchedule) -> None:
    """Commit the design and its loaded trial. Keep it if it is the best."""
    design, scorer, state = annealer.design, annealer.scorer, annealer.state[0]
    commit(design)
    commit_trial(scorer)
    state.minutes, state.buses = total(committed(scorer).minutes), all_buses(design)
    state.defects = defects_of(annealer, committed(scorer))
    state.overload = overload_of(annealer, committed(scorer))
    within_fleet = state.buses <= schedule.fleet + FLEET_TOLERANCE
    if within_fleet and not (state.defects or state.overload) and state.minutes < state.best:
        if scorer.seats < np.inf:
            state.needs_check = True
        else:
            state.best = state.minutes
            for row in range(len(design.place)):
                copy_line(design.lines, row, annealer.best, row)
