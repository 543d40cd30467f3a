"""The arrays that `anneal`, `vns` and `tabu` work with."""

from typing import NamedTuple

import numpy as np

from distsolve.core.extra_cost.sheet import Sheet
from distsolve.core.tallies import new_tally
from distsolve.kernels.arrays import Array, new_counters
from distsolve.kernels.score_table import ScoreTable
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.design.moves.line_builder import LineBuilder
from distsolve.problems.design.moves.propose import WEIGHTS
from distsolve.problems.design.scoring.estimate import Estimator, new_estimator
from distsolve.problems.design.scoring.scorer import Scorer
from distsolve.problems.design.state.design import Design
from distsolve.problems.design.state.lines import Lines, new_lines
from distsolve.schemes.walker import new_state


class Schedule(NamedTuple):
    first: float  # tolerance, in typical uphill steps, which the search measures as it goes
    last: float
    optimism: float  # of estimates; see `scoring.estimate`
    fleet: float
    usual_minutes: float  # a rough guess at the cost of a trip, which gives prices their scale


class SomeLines(NamedTuple):
    """Copies of a few rows of a design."""

    rows: Array  # which, in its first `size` places
    size: Array  # (1,)
    lines: Lines  # each in its own row


class DesignWalker(NamedTuple):
    design: Design
    builder: LineBuilder
    scorer: Scorer
    estimator: Estimator
    sheet: Sheet
    table: ScoreTable
    schedule: Schedule
    weights: Array  # the running sums of those of the kinds of move
    best: Lines  # the best feasible design so far
    unchecked: Lines  # a better one, whose loads are yet to be confirmed
    mark: SomeLines  # those that have changed since the mark, as they were
    aside: SomeLines
    tally: Array
    scored_tally: Array  # as it was before the batch in hand
    marked_tally: Array
    rng: Array
    state: Array  # counters; see new_walker
    batch: Array  # likewise


def new_walker(
    builder: LineBuilder,
    scorer: Scorer,
    sheet: Sheet,
    table: ScoreTable,
    schedule: Schedule,
    weights: Array,
) -> DesignWalker:
    whole, real = np.int64, np.float64
    state = new_state(
        # Of the committed design:
        minutes=real,  # the mean cost of a trip, less that of the stranded ones
        extra=real,  # the user's extra cost
        defects=real,
        overload=real,
        buses=real,
        best=real,  # the objective of the best design
        unchecked=real,  # and of the unchecked one, or infinity
        quenching=np.bool_,
        has_mark=np.bool_,
        next_drop=whole,  # the evaluations at which to try `drop_forbidden_lines`
        bus_price=real,
        defect_price=real,
        overload_price=real,
        steered_at=real,  # the share of the budget at which the prices were last changed
        # Of the move in hand:
        defects_before=real,
        move_extra=real,  # the extra cost of the design with it
        aside_extra=real,
        aside_kind=whole,
    )
    state["best"] = state["unchecked"] = np.inf
    batch = new_counters(
        size=real,  # how many moves a batch is to have
        moves=whole,  # how many the one in hand has
        began=whole,  # the evaluations at its first move
        buses=real,  # that its moves add
        extra=real,  # the extra cost of the design with them
        allowed=real,  # what the search lets it cost
        unused=real,  # of that, by the last batch that was kept
        scored=whole,  # batches so far
        kept=whole,
    )
    batch["size"] = 1.0
    rows, _, width = builder.design.lines.stops.shape

    def some_lines() -> SomeLines:
        return SomeLines(np.zeros(rows, whole), np.zeros(1, whole), new_lines(rows, width))

    return by_reference(
        DesignWalker(
            design=builder.design,
            builder=builder,
            scorer=scorer,
            estimator=new_estimator(scorer.one.labels.trips),
            sheet=sheet,
            table=table,
            schedule=schedule,
            weights=weights,
            best=new_lines(rows, width),
            unchecked=new_lines(rows, width),
            mark=some_lines(),
            aside=some_lines(),
            tally=new_tally(len(WEIGHTS)),
            scored_tally=new_tally(len(WEIGHTS)),
            marked_tally=new_tally(len(WEIGHTS)),
            rng=builder.rng,
            state=state,
            batch=batch,
        )
    )
