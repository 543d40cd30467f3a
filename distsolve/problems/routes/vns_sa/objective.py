"""The paper's own objective (section 3.5).

Trips take their quickest path with no penalty, and among those the one with the fewest transfers.
The ordinary scorer finds both at once, if a link's ticks are multiplied by more than any number of
boardings and a boarding costs a single tick: the label's low bits then count the boardings.
"""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.compiling import routine
from distsolve.problems.routes.model import Model
from distsolve.problems.routes.scoring.labels import find_labels
from distsolve.problems.routes.scoring.scorer import Scorer
from distsolve.problems.routes.state.route_set import RouteSet
from distsolve.problems.routes.state.ticks import TickModel, fit_units

_NEVER = 2**32 - 1


class Objective(NamedTuple):
    """What one unit of each whole-number sum adds to the objective."""

    boarding_bits: int
    per_tick: float
    per_minute: float  # of the user's own costs, which count as the average travel time does
    per_transfer: float
    one_transfer: float
    two_transfers: float
    more_transfers: float
    unserved: float


def boarding_bits(model: Model) -> int:
    return len(model.network.stops).bit_length()


def counting_ticks(model: Model) -> TickModel:
    """Ticks in which the scorer counts boardings."""
    room = 1 << boarding_bits(model)
    units = fit_units(model.network, 0.0, headroom=room)
    ticks = TickModel(model, units)
    ticks.graph.data *= room
    ticks.penalty = 1
    return ticks


@routine
def penalised(objective: Objective, scorer: Scorer, routes: RouteSet) -> float:
    for chunk in range(len(scorer.wide.source)):
        find_labels(scorer.wide, routes, chunk)
    labels, weights = scorer.wide.final, scorer.weight
    ticks = transfers = one = two = more = unserved = 0
    for row in range(len(labels)):
        for lane in range(labels.shape[1]):
            label, weight = int(np.int64(labels[row, lane])), int(np.int64(weights[row, lane]))
            served = weight if label != _NEVER else 0
            changes = (label & ((1 << objective.boarding_bits) - 1)) - 1
            ticks += served * (label >> objective.boarding_bits)
            transfers += served * changes
            one += served * (changes == 1)
            two += served * (changes == 2)
            more += served * (changes > 2)
            unserved += weight - served
    return (
        objective.per_tick * ticks
        + objective.per_transfer * transfers
        + objective.one_transfer * one
        + objective.two_transfers * two
        + objective.more_transfers * more
        + objective.unserved * unserved
    )
