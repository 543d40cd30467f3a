"""Moves between two routes that meet. They keep many of the direct rides that both gave."""

from distsolve.core.compiled import Array, inline
from distsolve.core.lanes import lowest_bit
from distsolve.core.stream import below
from distsolve.routes.draft import (
    cut_to,
)
from distsolve.routes.plan import Plan
from distsolve.routes.proposer import Proposer, Stretch, Style, complete, either_way, stop_at, take
from distsolve.routes.scoring.matrix import Matrix
from distsolve.routes.tables import Streets

_MOST_REGROWN = 2  # a crossing that would leave a route further short of its size is hopeless


@inline
def _crossing(plan: Plan, route: int, stop: int, rng: Array) -> tuple[Stretch, int]:
    """Another route through a stop, and how far along it the stop is; -1 if there is none."""
    others = plan.visits[stop] - 1
    if others < 1:
        return Stretch(route, 0, 1, 0), -1
    skip, other = below(rng, others), -1
    for word in range(plan.serves.shape[1]):
        routes = plan.serves[stop, word]
        while routes and skip >= 0:
            other = 64 * word + lowest_bit(routes)
            skip -= other != route
            routes &= routes - 1
    way, count = either_way(plan, other, rng), 0
    while stop_at(plan, way, count) != stop:
        count += 1
    return way, count


@inline
def cross(
    streets: Streets,
    plan: Plan,
    proposer: Proposer,
    matrix: Matrix,
    style: Style,
    way: Stretch,
    swap: bool,
) -> bool:
    """From a stop on, take another route's tail. With `swap`, that route gets this one's."""
    draft, here = proposer.draft, below(proposer.rng, way.size)
    other, there = _crossing(plan, way.route, stop_at(plan, way, here), proposer.rng)
    shortfall = abs(there - here) if swap else there - here
    if (
        there < 0
        or (style.fill and shortfall > _MOST_REGROWN)
        or (swap and other.route < streets.kept)
    ):
        return False
    if swap:
        take(draft, plan, other, 0, there + 1)
        take(draft, plan, way, here + 1, way.size)
        if not complete(streets, proposer, matrix, style, 0, other.route, draft.size[0]):
            return False
        cut_to(draft, 0)
    take(draft, plan, way, 0, here + 1)
    take(draft, plan, other, there + 1, other.size)
    return True


@inline
def _meeting_again(
    plan: Plan, way: Stretch, here: int, other: Stretch, there: int, rng: Array
) -> tuple[int, int]:
    """Where on each they come together after parting, having gone about as far; or -1."""
    found, ways = (-1, -1), 0
    for ours in range(here + 2, way.size):
        level = there + ours - here
        lowest, highest = max(there + 1, level - _MOST_REGROWN), level + _MOST_REGROWN
        for theirs in range(lowest, min(other.size, highest + 1)):
            together = stop_at(plan, way, ours) == stop_at(plan, other, theirs)
            if together and stop_at(plan, way, ours - 1) != stop_at(plan, other, theirs - 1):
                ways += 1
                found = (ours, theirs) if ways == 1 or below(rng, ways) == 0 else found
    return found


@inline
def swap_middles(
    streets: Streets, plan: Plan, proposer: Proposer, matrix: Matrix, style: Style, way: Stretch
) -> bool:
    """Exchange with another route what lies between two stops that they share."""
    draft, here = proposer.draft, below(proposer.rng, way.size - 1)
    other, there = _crossing(plan, way.route, stop_at(plan, way, here), proposer.rng)
    if there < 0 or other.route < streets.kept:
        return False
    ours, theirs = _meeting_again(plan, way, here, other, there, proposer.rng)
    drafted = (
        ours >= 0
        and take(draft, plan, other, 0, there + 1)
        and take(draft, plan, way, here + 1, ours)
        and take(draft, plan, other, theirs, other.size)
    )
    if not (drafted and complete(streets, proposer, matrix, style, 0, other.route, draft.size[0])):
        return False
    cut_to(draft, 0)
    return (
        take(draft, plan, way, 0, here + 1)
        and take(draft, plan, other, there + 1, theirs)
        and take(draft, plan, way, ours, way.size)
    )
