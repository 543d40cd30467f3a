"""The paper's main loop: shaking, local search and acceptance (figure 2, sections 3.2 to 3.4)."""

from typing import NamedTuple

import numpy as np

from distsolve.core.budget import Slice
from distsolve.core.compiled import Array, inline, kernel, routine, share_spent, tally
from distsolve.core.stream import allowance, below, coin
from distsolve.core.table import MISSING, ScoreTable, look_up, remember
from distsolve.routes.connection import count_cut_off
from distsolve.routes.draft import cut_to, finish, flip, follow, hand_over, keeps_limits, wander
from distsolve.routes.plan import (
    Routes,
    apply,
    copy_route,
    copy_routes,
    has_twin,
    key_of,
    set_route,
    set_routes,
    undo,
)
from distsolve.routes.vns_sa.objective import Objective, penalised
from distsolve.routes.workbench import Workbench

_MOST_BARREN_ITERATIONS = 20_000


class Rules(NamedTuple):
    random_size: bool  # type R; otherwise type 1
    neighbourhoods: int
    first_temperature: float  # as a share of the first objective
    stage: int
    iterations: int  # 0 if a budget sets the pace


class Kept(NamedTuple):
    current: Routes
    found: Routes  # the one route that the local search would change


def new_state() -> Array:
    whole, real = np.int64, np.float64
    state = tally(
        evaluations=whole,
        iteration=whole,
        scored_at=whole,
        k=whole,
        improved=np.bool_,  # in this stage
        first=real,
        current=real,
        best=real,
        temperature=real,
    )
    state["best"] = np.inf
    return state


@routine
def _make_k_changes(bench: Workbench, route: int, changes: int) -> bool:
    """Add stops at a route's end, or remove its first ones, as many as the limits allow.

    As in Fan and Mumford's make-small-change, a route that can't grow at its end is turned round.
    """
    streets, plan, draft = bench.streets, bench.plan, bench.proposer.draft
    size = plan.size[route]
    cut_to(draft, 0)
    if size > streets.min_stops and (size >= streets.max_stops or coin(bench.rng)):
        follow(draft, plan, route, min(changes, size - streets.min_stops), size, 1)
    else:
        follow(draft, plan, route, 0, size, 1)
        wander(streets, draft, min(size + changes, streets.max_stops), bench.rng)
        if draft.size[0] == size:
            flip(draft, 0)
    # The paper has no terminals. Where a network has, the changed ends are brought to some.
    if not keeps_limits(streets, draft) and not finish(streets, draft, draft.size[0], bench.rng):
        return False
    hand_over(draft, bench.proposer.move, 0, route)
    return True


@routine
def _score(bench: Workbench, state: Array, objective: Objective, table: ScoreTable) -> float:
    """Score the plan, feasible or not. Keep it if it is the best feasible one."""
    plan, now = bench.plan, state[0]
    now.evaluations, now.scored_at = now.evaluations + 1, now.iteration
    bits = look_up(table, key_of(plan))
    if bits == MISSING:
        bits = int(np.float64(penalised(objective, bench.scorer, plan)).view(np.int64))
        remember(table, key_of(plan), bits)
    value = float(np.int64(bits).view(np.float64))
    if value < now.best and not plan.totals[0].unserved:
        for route in range(len(plan.size)):
            if has_twin(plan, route):
                return value
        if not count_cut_off(bench.streets, plan, bench.islands):
            now.best = value
            copy_routes(plan, bench.best)
    return value


@inline
def _local_search(
    bench: Workbench, kept: Kept, state: Array, objective: Objective, table: ScoreTable, most: int
) -> float:
    """Try one small change to each route, and make the best of them if it helps."""
    streets, plan, move = bench.streets, bench.plan, bench.proposer.move
    least, chosen = _score(bench, state, objective, table), -1
    for route in range(streets.kept, len(plan.size)):
        if state[0].evaluations < most and _make_k_changes(bench, route, 1):
            apply(streets, plan, move)
            value = _score(bench, state, objective, table)
            if value < least:
                least, chosen = value, route
                copy_route(plan, route, kept.found, 0)
            undo(streets, plan, move)
    if chosen >= 0:
        set_route(streets, plan, chosen, kept.found, 0)
    return least


@inline
def _begin_stage(state: Array, rules: Rules, part: Slice) -> bool:
    """Lower the temperature in a straight line, to 0 in the last stage.

    False if it is time to stop.
    """
    now = state[0]
    if rules.iterations == 0:
        cooled = share_spent(part, now.evaluations)
    elif now.iteration > 0 and not now.improved:
        return False
    else:
        cooled = (
            1.0
            if now.iteration + rules.stage >= rules.iterations
            else now.iteration / rules.iterations
        )
    now.temperature, now.improved = rules.first_temperature * now.first * (1 - cooled), False
    return True


@kernel
def iterate(
    bench: Workbench,
    kept: Kept,
    state: Array,
    rules: Rules,
    objective: Objective,
    table: ScoreTable,
    part: Slice,
) -> bool:
    """Run one slice. False when the stopping rule is met."""
    streets, plan, rng, now = bench.streets, bench.plan, bench.rng, state[0]
    if now.evaluations == 0:
        now.first = now.current = _score(bench, state, objective, table)
        copy_routes(plan, kept.current)
    for _ in range(part.steps):
        if now.evaluations >= part.evaluations:
            break
        stuck = now.iteration - now.scored_at > _MOST_BARREN_ITERATIONS or streets.kept == len(
            plan.size
        )
        if stuck or 0 < rules.iterations <= now.iteration:
            return False
        if now.iteration % rules.stage == 0 and not _begin_stage(state, rules, part):
            return False
        now.iteration += 1
        changes = 1 + (below(rng, now.k + 1) if rules.random_size else now.k)
        now.k = (now.k + 1) % rules.neighbourhoods
        if not _make_k_changes(
            bench, streets.kept + below(rng, len(plan.size) - streets.kept), changes
        ):
            continue
        apply(streets, plan, bench.proposer.move)
        value = _local_search(bench, kept, state, objective, table, part.evaluations)
        if value - now.current <= allowance(rng, now.temperature):
            now.improved |= value < now.current
            now.current, now.k = value, 0
            copy_routes(plan, kept.current)
        else:
            set_routes(streets, plan, kept.current)
    return True
