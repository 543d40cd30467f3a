"""The annealer's main loop.

Each move is screened by an estimate. Those that pass are scored by an assignment, a batch at a
time, and Metropolis's rule is applied to that score.
"""

import numpy as np

from distsolve.core.budget import Slice
from distsolve.core.share_spent import share_spent
from distsolve.kernels.compiling import inline, kernel
from distsolve.kernels.random import allowance, uniform
from distsolve.kernels.score_table import ScoreTable
from distsolve.problems.design.anneal.annealer import Annealer, CoolingSchedule
from distsolve.problems.design.anneal.batches import add_to_batch, batch_is_due, score_batch
from distsolve.problems.design.anneal.prices import (
    cost_of_buses,
    defects_of_lines,
    overload_of_line,
    steer_prices,
)
from distsolve.problems.design.anneal.temperature import QUENCH_BEGINS, update_temperature
from distsolve.problems.design.moves.propose import propose
from distsolve.problems.design.scoring.estimate import EstimateSettings, estimate_move
from distsolve.problems.design.scoring.scorer import committed
from distsolve.problems.design.state.design import added_buses, undo

MOST_FAILED_DRAWS = 20_000
"""After so many draws in a row that come to nothing, there is taken to be no move at all."""

_SPREAD = 3.0  # temperatures; see `is_hopeless`
MOST_LOST = 0.07  # of a usual trip; see `EstimateSettings`
_FAILED_DRAWS_OF_A_BATCH = 50  # then the lines that it hasn't changed are taken to have no moves


@kernel
def anneal(
    annealer: Annealer, schedule: CoolingSchedule, table: ScoreTable, time_slice: Slice
) -> None:
    """Anneal for one slice, or until a best design needs its check, or the quench is due."""
    design, state, batch = annealer.design, annealer.state[0], annealer.batch[0]
    for _ in range(time_slice.steps):
        spent = share_spent(time_slice, state.evaluations)
        if state.needs_check or state.failed_draws > MOST_FAILED_DRAWS or spent >= 1:
            return
        if spent >= QUENCH_BEGINS and not state.quenching and state.best < np.inf:
            return
        state.draws += 1
        defects_before = defects_of_lines(annealer)
        if propose(annealer.builder, state.defects > 0):
            state.failed_draws, state.evaluations = 0, state.evaluations + 1
            steer_prices(annealer, schedule, spent)
            if not _passes_screen(annealer, schedule, spent, defects_before):
                state.screened += 1
                undo(design, design.counts[0].move_begins)
        else:
            state.failed_draws += 1
        cannot_grow = state.evaluations >= time_slice.evaluations
        cannot_grow |= state.failed_draws > _FAILED_DRAWS_OF_A_BATCH
        if batch_is_due(annealer) or (batch.moves and cannot_grow):
            score_batch(annealer, schedule, table)


@inline
def _passes_screen(
    annealer: Annealer, schedule: CoolingSchedule, spent: float, defects_before: float
) -> bool:
    """Whether the move in hand might be accepted, by its estimate. If so, it joins the batch."""
    design, state, batch = annealer.design, annealer.state[0], annealer.batch[0]
    allowed, buses = allowance(annealer.builder.rng, state.temperature), added_buses(design)
    before = state.buses + batch.buses
    penalties = cost_of_buses(annealer, schedule, before, before + buses)
    penalties += state.defect_price * (defects_of_lines(annealer) - defects_before)
    penalties += state.overload_price * _change_in_overload(annealer)
    if penalties == np.inf:
        return False
    settings = EstimateSettings(
        limit=allowed - penalties,
        spread=_SPREAD * state.temperature,
        first_chunk=batch.scored,
        optimism=schedule.optimism,
        stranded=state.defect_price * len(design.visits),
        most_lost=MOST_LOST * schedule.usual_minutes,
    )
    change = estimate_move(annealer.estimator, annealer.scorer, design, settings)
    update_temperature(annealer, schedule, spent, change + penalties)
    if change > settings.limit:
        return False
    add_to_batch(annealer, buses, change + penalties, allowed)
    return True


@inline
def _change_in_overload(annealer: Annealer) -> float:
    """A guess, in which a line's load follows the square root of its frequency.

    Any move might relieve a line, so a random part of today's overload is taken off.
    """
    design, state, counts = annealer.design, annealer.state[0], annealer.design.counts[0]
    if annealer.scorer.seats == np.inf:
        return 0.0
    change = -state.overload * uniform(annealer.builder.rng) ** 2 * (annealer.batch[0].size < 2)
    for at in range(counts.move_begins, counts.changes):
        row = design.changed[at]
        load, headways = committed(annealer.scorer).peak_load[row], design.rules.headways
        old, new = design.committed.facts[row].level, design.lines.facts[row].level
        change -= overload_of_line(annealer, load, old)
        if design.lines.size[row, 0]:
            change += overload_of_line(annealer, load * np.sqrt(headways[old] / headways[new]), new)
    return float(change)
