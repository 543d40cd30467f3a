"""The paper's main loop (sections 2.2.5 to 2.2.7)."""

from typing import NamedTuple

import numpy as np

from distsolve.core.budget import Slice
from distsolve.core.compiled import Array, inline, kernel, routine, tally
from distsolve.core.stream import below
from distsolve.core.table import MISSING, ScoreTable, look_up, remember
from distsolve.routes.connection import count_cut_off
from distsolve.routes.plan import Routes, apply, copy_routes, has_twin, key_of, set_routes, undo
from distsolve.routes.rvns.construction import draw_route_set
from distsolve.routes.rvns.neighbourhoods import NEIGHBOURHOODS, draw_neighbour
from distsolve.routes.rvns.visited import visit
from distsolve.routes.scoring.score import UNSERVED
from distsolve.routes.scoring.scorer import score_by_sweep
from distsolve.routes.workbench import Workbench

_MOST_CONSTRUCTIONS = 20_000
_MOST_BARREN_GENERATIONS = 20_000


class Rules(NamedTuple):
    initial: int
    on_best: int
    on_current: int
    redraws: int
    generations: int
    stagnation: int


def new_state() -> Array:
    whole = np.int64
    state = tally(
        evaluations=whole,
        best=whole,
        drawn=whole,  # route sets, in the initialisation
        built=whole,  # those that were feasible
        generation=whole,
        improved_at=whole,
        moved_at=whole,
        visited=whole,
    )
    state["best"] = UNSERVED
    return state


@routine
def _score_if_whole(bench: Workbench, state: Array, table: ScoreTable) -> int:
    """Score the plan and keep it if it is the best. UNSERVED or more if it is infeasible."""
    plan, now = bench.plan, state[0]
    if plan.totals[0].unserved or count_cut_off(bench.streets, plan, bench.islands):
        return UNSERVED
    for route in range(len(plan.size)):
        if has_twin(plan, route):
            return UNSERVED
    now.evaluations += 1
    score = look_up(table, key_of(plan))
    if score == MISSING:
        score = score_by_sweep(bench.scorer, plan)
        remember(table, key_of(plan), score)
    if score < now.best:
        now.best, now.improved_at = score, now.generation
        copy_routes(plan, bench.best)
    return score


@kernel
def initialise(
    bench: Workbench,
    state: Array,
    rules: Rules,
    activity: Array,
    cumulative: Array,
    table: ScoreTable,
    part: Slice,
) -> bool:
    """Draw route sets for one slice, keeping the best. False when there have been enough."""
    now = state[0]
    for _ in range(part.steps):
        if now.built >= rules.initial or now.drawn >= _MOST_CONSTRUCTIONS:
            return False
        if now.evaluations >= part.evaluations:
            break
        now.drawn += 1
        if draw_route_set(bench, activity, cumulative):
            now.built += _score_if_whole(bench, state, table) < UNSERVED
    return True


@inline
def _try_neighbourhood(
    bench: Workbench,
    state: Array,
    neighbourhood: int,
    redraws: int,
    visited: Array,
    table: ScoreTable,
) -> bool:
    """Move the plan to a new feasible neighbour. One that was seen before is drawn again."""
    streets, plan, move = bench.streets, bench.plan, bench.proposer.move
    for _ in range(redraws + 1):
        if not draw_neighbour(bench, neighbourhood):
            return False
        apply(streets, plan, move)
        new = visit(visited, plan)
        state[0].visited += new
        if new and _score_if_whole(bench, state, table) < UNSERVED:
            return True
        undo(streets, plan, move)
        if new:
            return False
    return False


@kernel
def evolve(
    bench: Workbench,
    current: Routes,
    state: Array,
    rules: Rules,
    visited: Array,
    table: ScoreTable,
    part: Slice,
) -> bool:
    """Run generations for one slice. False when the stopping rule is met."""
    now = state[0]
    for _ in range(part.steps):
        stagnant = now.generation - now.improved_at > rules.stagnation
        stuck = now.generation - now.moved_at > _MOST_BARREN_GENERATIONS
        if (
            now.generation >= rules.generations
            or stagnant
            or stuck
            or bench.streets.kept == len(current.size)
        ):
            return False
        on_best = now.generation % (rules.on_best + rules.on_current) < rules.on_best
        set_routes(bench.streets, bench.plan, bench.best if on_best else current)
        now.visited += visit(visited, bench.plan)
        now.generation += 1
        first = below(bench.rng, NEIGHBOURHOODS)
        for turn in range(NEIGHBOURHOODS):
            if now.evaluations >= part.evaluations:
                return True
            if _try_neighbourhood(
                bench, state, (first + turn) % NEIGHBOURHOODS, rules.redraws, visited, table
            ):
                copy_routes(bench.plan, current)
                now.moved_at = now.generation
                break
    return True
