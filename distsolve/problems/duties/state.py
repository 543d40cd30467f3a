"""A set of duties as a search holds it, with the running sums that make a move quick to judge."""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import as_index, inline, kernel, routine
from distsolve.problems.duties.model import Model
from distsolve.problems.duties.scoring import PENALTY, between, can_follow, score_duty

MOST_CHANGED = 3
"""The duties of one move."""

_PLACE = np.dtype(
    [
        ("links", "f8"),
        *((name, "i4") for name in ("duty", "at", "driving", "split", "rest", "next")),
    ]
)
_DUTY = np.dtype([("cost", "f8"), ("excess", "i4"), ("size", "i4")])
_TOTALS = np.dtype([("cost", "f8"), ("excess", "i8"), ("unused", "i8"), ("discount", "f8")])


class Duties(NamedTuple):
    """There is a row for each leg, as each may have a driver of its own. Most are empty."""

    rows: Array  # (duties, most legs) each one's legs in order
    about: Array  # (duties,)
    places: Array  # (legs,) where each is, with the sums of its duty up to and including it
    totals: Array  # (1,)
    unused: Array  # a stack of the empty duties
    drafts: Array  # (MOST_CHANGED, most legs) the duties that a move would make
    drafted: Array  # (MOST_CHANGED,)


def new_duties(model: Model) -> Duties:
    legs = len(model.legs)
    return Duties(
        np.zeros((legs, model.most_legs), np.int32),
        np.zeros(legs, _DUTY),
        np.zeros(legs, _PLACE),
        np.zeros(1, _TOTALS),
        np.zeros(legs, np.int32),
        np.zeros((MOST_CHANGED, model.most_legs), np.int32),
        np.zeros(MOST_CHANGED, _DUTY),
    )


@inline
def score_draft(model: Model, duties: Duties, draft: int) -> None:
    about, discount = duties.drafted[draft], duties.totals[0].discount
    about.cost, about.excess = score_duty(model, duties.drafts, draft, about.size, discount)


@routine
def adopt_draft(model: Model, duties: Duties, draft: int, duty: int) -> None:
    """An empty duty must be the top of the stack."""
    old, new, totals = duties.about[duty], duties.drafted[draft], duties.totals[0]
    if old.size == 0 and new.size > 0:
        totals.unused -= 1
    elif old.size > 0 and new.size == 0:
        duties.unused[totals.unused] = duty
        totals.unused += 1
    totals.cost += new.cost - old.cost
    totals.excess += new.excess - old.excess
    old.cost, old.excess, old.size = new.cost, new.excess, new.size
    links, driving, split, rest, before = 0.0, 0, 0, 0, -1
    for at in range(new.size):
        leg = duties.rows[duty, at] = duties.drafts[draft, at]
        if at:
            own, away, resting = between(model, model.legs[before], model.legs[as_index(leg)])
            links, split, rest = links + own, split + away, rest + resting
            duties.places[before].next = leg
        driving += model.legs[as_index(leg)].driving
        place, before = duties.places[as_index(leg)], leg
        place.duty, place.at, place.links, place.next = duty, at, links, -1
        place.driving, place.split, place.rest = driving, split, rest


@routine
def _clear(duties: Duties) -> None:
    totals, count = duties.totals[0], len(duties.about)
    totals.cost, totals.excess, totals.unused = 0.0, 0, count
    for duty in range(count):
        duties.about[duty].cost, duties.about[duty].excess, duties.about[duty].size = 0.0, 0, 0
        duties.unused[duty], duties.places[duty].duty = count - 1 - duty, -1


@kernel
def set_duties(model: Model, duties: Duties, following: Array) -> None:
    """`following` has each leg's next in its duty, or -1. The duties are ordered by start."""
    load_duties(model, duties, following)


@routine
def load_duties(model: Model, duties: Duties, following: Array) -> None:
    _clear(duties)
    for first in range(len(following)):
        leg, size = first if duties.places[first].duty < 0 else -1, 0
        while leg >= 0:
            duties.drafts[0, size] = leg
            leg, size = following[leg], size + 1
        if size:
            duties.drafted[0].size = size
            score_draft(model, duties, 0)
            adopt_draft(model, duties, 0, duties.unused[duties.totals[0].unused - 1])


@kernel
def construct(model: Model, duties: Duties) -> None:
    """Give each leg in turn to the legal duty in which it costs least, with the wait before it."""
    _clear(duties)
    for leg in range(len(model.legs)):
        used = len(duties.about) - duties.totals[0].unused
        best, least = used, np.inf
        for duty in range(used + 1):
            if _draft_with(model, duties, duty, leg):
                draft, old = duties.drafted[0], duties.about[duty]
                added = draft.cost - old.cost + PENALTY * (draft.excess - old.excess)
                if duty < used:
                    added += model.legs[leg].start - model.legs[duties.rows[duty, old.size - 1]].end
                if added < least:
                    best, least = duty, added
        _draft_with(model, duties, best, leg)
        adopt_draft(model, duties, 0, best)


@routine
def _draft_with(model: Model, duties: Duties, duty: int, leg: int) -> bool:
    size = duties.about[duty].size
    if size == model.most_legs or (
        size and not can_follow(model, duties.rows[duty, size - 1], leg)
    ):
        return False
    for at in range(size):
        duties.drafts[0, at] = duties.rows[duty, at]
    duties.drafts[0, size], duties.drafted[0].size = leg, size + 1
    score_draft(model, duties, 0)
    return True
