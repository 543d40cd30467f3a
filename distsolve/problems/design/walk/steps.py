"""The walker's steps: drawing a move, estimating it, and making it. See `schemes.walker`.

The move in hand is among the design's open changes.
"""

import numpy as np

from distsolve.core.extra_cost.sheet import has_function, may_fall
from distsolve.core.tallies import TRIED
from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.random import below, uniform
from distsolve.problems.design.moves.propose import propose
from distsolve.problems.design.scoring.estimate import MOST_LOST, EstimateSettings, estimate_move
from distsolve.problems.design.scoring.extra_cost import extra_cost_of
from distsolve.problems.design.scoring.scorer import committed
from distsolve.problems.design.state.design import added_buses, undo
from distsolve.problems.design.walk.allowed import drop_forbidden_lines
from distsolve.problems.design.walk.batches import add_to_batch, batch_is_due, score_batch
from distsolve.problems.design.walk.marks import drop_mark, note_move
from distsolve.problems.design.walk.prices import (
    cost_of_buses,
    cost_of_extra,
    defects_of_lines,
    overload_of_line,
    steer_prices,
)
from distsolve.problems.design.walk.tolerance import QUENCH_BEGINS, update_tolerance
from distsolve.problems.design.walk.walker import DesignWalker
from distsolve.schemes.walker import count_accepted, spent

_SPREAD = 3.0  # tolerances; see `is_hopeless`
_BETWEEN_DROPS = 20  # evaluations, while the design is forbidden


@routine
def can_go_on(walker: DesignWalker) -> bool:
    """Not if a best design needs its check, or the quench is due. It scores a batch that is due."""
    state = walker.state[0]
    if batch_is_due(walker):
        score_batch(walker)
    if state.extra == np.inf and state.evaluations >= state.next_drop and not walker.batch[0].moves:
        state.next_drop = state.evaluations + _BETWEEN_DROPS
        drop_forbidden_lines(walker)
    is_due = spent(walker) >= QUENCH_BEGINS and not state.quenching and state.best < np.inf
    return not (is_due or state.unchecked < np.inf or state.time_spent >= 1)


@routine
def draw(walker: DesignWalker, neighbourhood: int) -> bool:
    state, builder, mark = walker.state[0], walker.builder, walker.mark
    state.draws, state.defects_before = state.draws + 1, defects_of_lines(walker)
    if mark.size[0]:
        builder.state[0].row = mark.rows[below(walker.rng, mark.size[0])]
    if not propose(builder, walker.weights, neighbourhood, state.defects > 0):
        state.failed_draws += 1
        return False
    state.failed_draws, state.evaluations = 0, state.evaluations + 1
    walker.tally[builder.state[0].kind, TRIED] += 1
    steer_prices(walker, spent(walker))
    return True


@routine
def estimate(walker: DesignWalker, limit: float) -> float:
    """The user's function is called first only if it might make up for slower trips."""
    design, state, batch = walker.design, walker.state[0], walker.batch[0]
    before, state.move_extra = state.buses + batch.buses, batch.extra
    penalties = cost_of_buses(walker, before, before + added_buses(design))
    penalties += state.defect_price * (defects_of_lines(walker) - state.defects_before)
    penalties += state.overload_price * _change_in_overload(walker)
    is_costed = may_fall(walker.sheet, batch.extra)
    if is_costed and penalties < np.inf:
        penalties += _change_in_extra_cost(walker)
    if penalties == np.inf:
        return np.inf
    settings = EstimateSettings(
        limit=limit - penalties,
        spread=_SPREAD * state.tolerance,
        first_chunk=batch.scored,
        optimism=walker.schedule.optimism,
        stranded=state.defect_price * len(design.visits),
        most_lost=MOST_LOST * walker.schedule.usual_minutes,
    )
    change = estimate_move(walker.estimator, walker.scorer, design, settings) + penalties
    update_tolerance(walker, spent(walker), change)
    if not is_costed and has_function(walker.sheet) and change <= limit:
        change += _change_in_extra_cost(walker)
    return float(change)


@inline
def _change_in_extra_cost(walker: DesignWalker) -> float:
    walker.state[0].move_extra = extra_cost_of(walker.sheet, walker.design)
    return cost_of_extra(walker, walker.batch[0].extra, walker.state[0].move_extra)


@inline
def _change_in_overload(walker: DesignWalker) -> float:
    """A guess, in which a line's load follows the square root of its frequency.

    Any move might relieve a line, so a random part of today's overload is taken off.
    """
    design, state, counts = walker.design, walker.state[0], walker.design.counts[0]
    if walker.scorer.seats == np.inf:
        return 0.0
    change = -state.overload * uniform(walker.rng) ** 2 * (walker.batch[0].size < 2)
    for at in range(counts.move_begins, counts.changes):
        row = design.changed[at]
        load, headways = committed(walker.scorer).peak_load[row], design.rules.headways
        old, new = design.committed.facts[row].level, design.lines.facts[row].level
        change -= overload_of_line(walker, load, old)
        if design.lines.size[row, 0]:
            change += overload_of_line(walker, load * np.sqrt(headways[old] / headways[new]), new)
    return float(change)


@inline
def discard(walker: DesignWalker) -> None:
    walker.state[0].screened += 1
    undo(walker.design, walker.design.counts[0].move_begins)


@routine
def make(walker: DesignWalker, change: float, limit: float) -> float:
    """Under a mark the move is scored at once, as only then can its lines be moved again."""
    batch, kind = walker.batch[0], walker.builder.state[0].kind
    if not walker.state[0].has_mark:
        count_accepted(walker.tally, kind, change)
        add_to_batch(walker, change, limit)
        return change
    note_move(walker)
    batch.size = 1.0
    add_to_batch(walker, change, limit)
    if not score_batch(walker):
        return np.inf
    count_accepted(walker.tally, kind, limit - batch.unused)
    count_accepted(walker.scored_tally, kind, limit - batch.unused)
    return float(limit - batch.unused)


@routine
def confirm(walker: DesignWalker, change: float, allowed: float) -> bool:
    drop_mark(walker)
    return score_batch(walker) if batch_is_due(walker) else True


@inline
def above_best(walker: DesignWalker) -> float:
    """Buses beyond the fleet count at their price. Until there is a best design, it is nothing."""
    state = walker.state[0]
    if state.best == np.inf:
        return 0.0
    beyond = cost_of_buses(walker, walker.schedule.fleet, max(state.buses, walker.schedule.fleet))
    return float(state.minutes + state.extra + beyond - state.best)


@inline
def doubt(walker: DesignWalker) -> float:
    """Each move that is made is scored in full."""
    return 0.0
