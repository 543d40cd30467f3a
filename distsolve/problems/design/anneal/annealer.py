"""The arrays and the parameters that the annealer's kernels work with."""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, new_counters
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.design.moves.line_builder import LineBuilder
from distsolve.problems.design.scoring.estimate import Estimator, new_estimator
from distsolve.problems.design.scoring.scorer import Scorer
from distsolve.problems.design.state.design import Design
from distsolve.problems.design.state.lines import Lines, new_lines


class CoolingSchedule(NamedTuple):
    """Temperatures are in typical uphill steps, which the search measures as it goes."""

    hot: float
    cold: float
    optimism: float  # of estimates; see `scoring.estimate`
    fleet: float
    usual_minutes: float  # a rough guess at the cost of a trip, which gives prices their scale


class Annealer(NamedTuple):
    design: Design
    builder: LineBuilder
    scorer: Scorer
    estimator: Estimator
    best: Lines  # the best feasible design so far
    state: Array  # counters; see new_annealer
    batch: Array  # likewise


def new_annealer(builder: LineBuilder, scorer: Scorer) -> Annealer:
    whole, real = np.int64, np.float64
    state = new_counters(
        evaluations=whole,
        screened=whole,  # evaluations that were rejected on their estimate
        draws=whole,
        failed_draws=whole,  # in a row
        # Of the committed design:
        minutes=real,  # the mean cost of a trip, less that of the stranded ones
        defects=real,
        overload=real,
        buses=real,
        best=real,  # the mean cost of a trip in the best design
        needs_check=np.bool_,  # the committed design is the best, if its loads are confirmed
        quenching=np.bool_,
        uphill_steps=whole,
        log_step=real,  # the running mean of the logarithm of an uphill step
        temperature=real,
        bus_price=real,
        defect_price=real,
        overload_price=real,
        steered_at=real,  # the share of the budget at which the prices were last changed
    )
    state["best"] = np.inf
    batch = new_counters(
        size=real,  # how many moves a batch is to have
        moves=whole,  # how many the one in hand has
        began=whole,  # the evaluations at its first move
        buses=real,  # that its moves add
        allowed=real,  # what Metropolis's rule lets it cost
        scored=whole,  # batches so far
        kept=whole,
    )
    batch["size"] = 1.0
    rows, _, width = builder.design.lines.stops.shape
    estimator = new_estimator(scorer.one.labels.trips)
    return by_reference(
        Annealer(
            builder.design,
            builder,
            scorer,
            estimator,
            new_lines(rows, width),
            state,
            batch,
        )
    )
