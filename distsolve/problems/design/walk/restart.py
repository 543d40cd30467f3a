"""Setting the walker to a given design: at the start, for the quench, and from a checkpoint."""

from distsolve.kernels.compiling import kernel
from distsolve.problems.design.scoring.extra_cost import extra_cost_of
from distsolve.problems.design.scoring.scorer import (
    assign_afresh,
    committed,
    load_trips,
    run_design,
    trial,
)
from distsolve.problems.design.state.design import Design, set_line
from distsolve.problems.design.state.lines import FITS, Lines, examine
from distsolve.problems.design.walk.batches import take_trial
from distsolve.problems.design.walk.prices import set_first_prices
from distsolve.problems.design.walk.walker import DesignWalker
from distsolve.schemes.walker import copy_accepted


@kernel
def set_lines(design: Design, lines: Lines) -> None:
    """Make the design some lines, as open changes. Kept lines are free of the limits."""
    for row in range(len(lines.size)):
        if lines.size[row, 0]:
            examine(design.streets, design.rules, lines, row)
        if row < design.rules.kept:
            lines.facts[row].fault = FITS
        set_line(design, row, lines, row)


@kernel
def score_afresh(walker: DesignWalker) -> None:
    """Assign the trips to the design, and commit it. A batch that was in hand is forgotten."""
    scorer, batch = walker.scorer, walker.batch[0]
    if walker.state[0].evaluations == 0:
        set_first_prices(walker)
    assign_afresh(scorer, walker.design)
    load_trips(scorer, trial(scorer))
    batch.extra = extra_cost_of(walker.sheet, walker.design)
    take_trial(walker)
    copy_accepted(walker.scored_tally, walker.tally)
    batch.moves, batch.buses, batch.allowed = 0, 0.0, 0.0


@kernel
def load_restored(walker: DesignWalker) -> None:
    """Work out again what a checkpoint leaves out, which is the service and the flows."""
    design, scorer = walker.design, walker.scorer
    run_design(scorer, committed(scorer), design, design.committed)
    load_trips(scorer, committed(scorer))
