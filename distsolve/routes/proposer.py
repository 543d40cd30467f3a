"""What all of the annealer's moves work with."""

from typing import NamedTuple

from distsolve.core.compiled import Array, inline, routine
from distsolve.core.stream import below, coin
from distsolve.routes.draft import (
    Draft,
    finish,
    follow,
    hand_over,
)
from distsolve.routes.ends import fit_ends
from distsolve.routes.plan import Move, Plan
from distsolve.routes.scoring.matrix import Matrix
from distsolve.routes.tables import Streets

_MOST_FITTED = 12  # stops to trim or grow by their worth; more are left to chance


class Proposer(NamedTuple):
    move: Move  # the last proposal
    draft: Draft
    shares: Array  # running sums of how often each kind of move is drawn
    rng: Array


class Style(NamedTuple):
    fill: bool  # routes grow as long as they may, since one more stop never slows a trip
    noise: float  # if above 0, ends are chosen by their worth to the matrix, blurred by this much


class Stretch(NamedTuple):
    """A route read from one end or the other."""

    route: int
    first: int  # the place at which it starts
    step: int  # 1 or -1
    size: int


@inline
def either_way(plan: Plan, route: int, rng: Array) -> Stretch:
    size = plan.size[route]
    return Stretch(route, 0, 1, size) if coin(rng) else Stretch(route, size - 1, -1, size)


@inline
def stop_at(plan: Plan, way: Stretch, count: int) -> int:
    return int(plan.stops[way.route, way.first + count * way.step])


@inline
def take(draft: Draft, plan: Plan, way: Stretch, start: int, end: int) -> bool:
    """Append the stops from `start` up to `end`, counted along `way`."""
    return follow(
        draft, plan, way.route, way.first + start * way.step, way.first + end * way.step, way.step
    )


@routine
def complete(
    streets: Streets,
    proposer: Proposer,
    matrix: Matrix,
    style: Style,
    part: int,
    route: int,
    size: int,
) -> bool:
    """Give the draft its ends, and make it a part of the move. `size` is what the route had."""
    draft, rng = proposer.draft, proposer.rng
    wanted = streets.max_stops
    if not style.fill:
        wanted = draft.size[0] if coin(rng) else size + below(rng, 3) - 1
        wanted = max(streets.min_stops, min(streets.max_stops, wanted))
    if style.noise > 0 and abs(draft.size[0] - wanted) <= _MOST_FITTED:
        fit_ends(streets, matrix, draft, route, wanted, style.noise, rng)
    if not finish(streets, draft, wanted, rng):
        return False
    hand_over(draft, proposer.move, part, route)
    return True
