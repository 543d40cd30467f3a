"""A first route set: trunk routes between busy stops, then routes to serve the rest."""

import numpy as np

from distsolve.core.compiled import Array, inline, kernel, routine
from distsolve.core.stream import below
from distsolve.routes.draft import (
    Draft,
    append,
    cut_to,
    finish,
    flip,
    follow,
    hand_over,
    head_for,
    reach,
)
from distsolve.routes.plan import Plan, Routes, apply, has_twin, set_routes, undo
from distsolve.routes.proposer import Proposer
from distsolve.routes.tables import Streets

_TRUNK_SHARES = (0.7, 0.5, 0.3, 0.15, 0.0)
_DRAWS = 300


def construct(streets: Streets, plan: Plan, proposer: Proposer, given: Routes) -> bool:
    """Fill a plan with routes that each keep their limits, starting from any that are given.

    Fewer trunk routes are tried until every stop is served. Stops may still be left out or cut
    off, for `shaping` to mend. False if not enough different routes were found.
    """
    wanted = np.zeros(len(plan.visits), bool)
    for share in _TRUNK_SHARES:
        set_routes(streets, plan, given)
        laid = _lay_routes(streets, plan, proposer, wanted, int(share * len(plan.size)))
        if laid and plan.totals["unserved"][0] == 0:
            break
    return laid


@kernel
def _lay_routes(
    streets: Streets, plan: Plan, proposer: Proposer, wanted: Array, trunks: int
) -> bool:
    draft, move, rng = proposer.draft, proposer.move, proposer.rng
    for route in range(streets.kept, len(plan.size)):
        if _keeps_limits(streets, plan, route):
            continue
        for draw in range(_DRAWS + 1):
            if draw == _DRAWS:
                return False
            cut_to(draft, 0)
            patient = draw < _DRAWS // 10
            if plan.size[route] and patient:
                follow(draft, plan, route, 0, plan.size[route], 1)
            elif route >= trunks and plan.totals[0].unserved and patient:
                _gather_unserved(streets, plan, draft, wanted, rng)
            else:
                _trunk(streets, draft, patient, rng)
            size = max(streets.min_stops, min(streets.max_stops, draft.size[0]))
            if not patient:
                size = streets.min_stops + below(rng, streets.max_stops - streets.min_stops + 1)
            if finish(streets, draft, size, rng):
                hand_over(draft, move, 0, route)
                apply(streets, plan, move)
                if not has_twin(plan, route):
                    break
                undo(streets, plan, move)
    return True


@inline
def _keeps_limits(streets: Streets, plan: Plan, route: int) -> bool:
    size = plan.size[route]
    return bool(
        streets.min_stops <= size <= streets.max_stops
        and streets.terminal[plan.stops[route, 0]]
        and streets.terminal[plan.stops[route, size - 1]]
        and not has_twin(plan, route)
    )


@routine
def _trunk(streets: Streets, draft: Draft, from_hub: bool, rng: Array) -> None:
    """The quickest way between two hubs, carried on to further ones at both ends."""
    hubs = len(streets.hub)
    append(draft, streets.hub[below(rng, hubs)] if from_hub else below(rng, len(draft.path)))
    for _ in range(12):
        head_for(streets, draft, below(rng, hubs), streets.max_stops)
        flip(draft, 0)


@routine
def _gather_unserved(streets: Streets, plan: Plan, draft: Draft, wanted: Array, rng: Array) -> None:
    """From a served stop, if there is one, hop from each unserved stop to the nearest other."""
    start, seen = 0, 0
    for stop in range(len(wanted)):
        wanted[stop] = streets.required[stop] and plan.visits[stop] == 0
        seen += wanted[stop]
        if wanted[stop] and below(rng, seen) == 0:
            start = stop
    append(draft, start)
    if not reach(streets, draft, plan.visits, len(wanted), rng):
        cut_to(draft, 1)
    flip(draft, 0)
    cut_to(draft, streets.max_stops)
    for _ in range(2):
        while reach(streets, draft, wanted, streets.max_stops, rng):
            pass
        flip(draft, 0)
