"""The kernels behind `CurrentDesign`. Each leaves the design as it was, except `set_current`.

A packed move has a row for each line that it changes: its position, its level, the sizes of its two
patterns, and then their stops, each padded to the design's width.
"""

from typing import NamedTuple

import numpy as np

from distsolve.core.extra_cost.sheet import Sheet
from distsolve.core.neighbourhoods import ANY
from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import kernel, routine
from distsolve.problems.design.moves.line_builder import LineBuilder
from distsolve.problems.design.moves.propose import propose
from distsolve.problems.design.scoring.estimate import (
    MOST_LOST,
    EstimateSettings,
    Estimator,
    estimate_move,
)
from distsolve.problems.design.scoring.extra_cost import extra_cost_of
from distsolve.problems.design.scoring.scorer import (
    Scorer,
    assign_afresh,
    assign_changes,
    commit_trial,
    committed,
    load_trips,
    total,
    trial,
)
from distsolve.problems.design.state.design import all_buses, commit, is_duplicate, set_line, undo
from distsolve.problems.design.state.lines import FITS, examine
from distsolve.schemes.walker import MOST_FAILED_DRAWS

POSITION, LEVEL, SIZES, FIRST_STOP = 0, 1, 2, 4


class CurrentState(NamedTuple):
    builder: LineBuilder
    scorer: Scorer
    estimator: Estimator
    sheet: Sheet
    weights: Array  # see `running_weights`
    fleet: float


@kernel
def set_current(state: CurrentState, packed: Array) -> None:
    """Make a move, and assign the trips from nothing, so that no trace of earlier designs stays."""
    design, scorer = state.builder.design, state.scorer
    _try_out(state, packed)
    assign_afresh(scorer, design)
    load_trips(scorer, trial(scorer))
    commit(design)
    commit_trial(scorer)


@kernel
def draw_packed(state: CurrentState, kind: int, packed: Array) -> int:
    """Fill in a random move, and return how many rows it has. That is 0 if none was found."""
    builder, design = state.builder, state.builder.design
    lines, counts, width = design.lines, design.counts[0], design.lines.stops.shape[2]
    for _ in range(MOST_FAILED_DRAWS):
        builder.state[0].row = -1
        if propose(builder, state.weights, kind, counts.unserved > 0) and kind in (
            ANY,
            builder.state[0].kind,
        ):
            changes = counts.changes
            for part in range(changes):
                row = design.changed[part]
                packed[part, POSITION], packed[part, LEVEL] = row, lines.facts[row].level
                for pattern in range(2):
                    packed[part, SIZES + pattern] = lines.size[row, pattern]
                    for at in range(lines.size[row, pattern]):
                        packed[part, FIRST_STOP + pattern * width + at] = lines.stops[
                            row, pattern, at
                        ]
            undo(design, 0)
            return int(changes)
    return 0


@kernel
def score_packed(state: CurrentState, packed: Array) -> float:
    """The objective after a move, or NaN. Only the labels that it affects are corrected."""
    design, scorer, minutes = state.builder.design, state.scorer, np.nan
    _try_out(state, packed)
    if _keeps_limits(state):
        assign_changes(scorer, design, 0, np.inf, 0.0)
        if total(trial(scorer).stranded) == 0:
            minutes = total(trial(scorer).minutes) + _extra_cost(state)
    undo(design, 0)
    return minutes


@kernel
def estimate_packed(state: CurrentState, packed: Array) -> float:
    """An estimate of `score_packed`. It is NaN if the move is seen to break a limit."""
    design, minutes = state.builder.design, np.nan
    _try_out(state, packed)
    if _keeps_limits(state):
        minutes = total(committed(state.scorer).minutes)
        settings = EstimateSettings(np.inf, 0.0, 0, 0.0, 4 * minutes, MOST_LOST * minutes)
        minutes += estimate_move(state.estimator, state.scorer, design, settings)
        minutes += _extra_cost(state)
    undo(design, 0)
    return minutes


@routine
def _extra_cost(state: CurrentState) -> float:
    cost = extra_cost_of(state.sheet, state.builder.design)
    return cost if cost < np.inf else np.nan


@routine
def _try_out(state: CurrentState, packed: Array) -> None:
    """Make a move, as open changes."""
    design, built = state.builder.design, state.builder.built
    width = built.stops.shape[2]
    for part in range(len(packed)):
        row, built.facts[0].level = packed[part, POSITION], packed[part, LEVEL]
        for pattern in range(2):
            built.size[0, pattern] = packed[part, SIZES + pattern]
            for at in range(built.size[0, pattern]):
                built.stops[0, pattern, at] = packed[part, FIRST_STOP + pattern * width + at]
        if built.size[0, 0]:
            examine(design.streets, design.rules, built, 0)
        else:
            built.facts[0].cycle, built.facts[0].key_a, built.facts[0].key_b = 0.0, 0, 0
        if row < design.rules.kept or built.size[0, 0] == 0:
            built.facts[0].fault = FITS
        set_line(design, row, built, 0)


@routine
def _keeps_limits(state: CurrentState) -> bool:
    """All that can be seen without an assignment."""
    design, twins = state.builder.design, False
    counts = design.counts[0]
    for row in range(design.rules.kept, len(design.place)):
        twins |= is_duplicate(design, row)
    has_defects = twins or counts.unserved > 0 or counts.unfit > 0 or counts.lines == 0
    return not has_defects and all_buses(design) <= state.fleet
