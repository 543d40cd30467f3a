"""Setting the annealer to a given design: at the start, for the quench, and from a checkpoint."""

from distsolve.kernels.compiling import kernel
from distsolve.problems.design.anneal.annealer import Annealer, CoolingSchedule
from distsolve.problems.design.anneal.batches import take_trial
from distsolve.problems.design.anneal.prices import set_first_prices
from distsolve.problems.design.scoring.scorer import (
    assign_afresh,
    committed,
    load_trips,
    run_design,
    trial,
)
from distsolve.problems.design.state.design import Design, set_line
from distsolve.problems.design.state.lines import FITS, Lines, examine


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
def score_afresh(annealer: Annealer, schedule: CoolingSchedule) -> None:
    """Assign the trips to the design, and commit it. A batch that was in hand is forgotten."""
    scorer, batch = annealer.scorer, annealer.batch[0]
    if annealer.state[0].evaluations == 0:
        set_first_prices(annealer, schedule)
    assign_afresh(scorer, annealer.design)
    load_trips(scorer, trial(scorer))
    take_trial(annealer, schedule)
    batch.moves, batch.buses, batch.allowed = 0, 0.0, 0.0


@kernel
def load_restored(annealer: Annealer) -> None:
    """Work out again what a checkpoint leaves out, which is the service and the flows."""
    design, scorer = annealer.design, annealer.scorer
    run_design(scorer, committed(scorer), design, design.committed)
    load_trips(scorer, committed(scorer))
