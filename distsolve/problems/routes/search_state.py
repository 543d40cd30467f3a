"""The arrays that every route search works on, and how they are saved and turned into a result."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from distsolve.core.extra_cost.sheet import has_function, metrics_of
from distsolve.core.protocols import Outcome
from distsolve.core.tallies import new_tally
from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, kernel
from distsolve.kernels.random import coin, new_rng
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.routes.model import Model
from distsolve.problems.routes.moves.propose import WEIGHTS, Proposer, new_proposer
from distsolve.problems.routes.scoring.extra_cost import ExtraCost, extra_cost_of
from distsolve.problems.routes.scoring.scorer import Scorer, Scoring
from distsolve.problems.routes.state.connection import Components, new_components
from distsolve.problems.routes.state.route_set import (
    Routes,
    RouteSet,
    new_route_set,
    new_routes,
    pack,
    set_routes,
    unpack,
)
from distsolve.problems.routes.state.streets import Streets


class SearchState(NamedTuple):
    streets: Streets
    routes: RouteSet  # the current set
    best: Routes  # the best feasible set so far; empty routes until there is one
    proposer: Proposer
    scorer: Scorer
    components: Components
    extra: ExtraCost
    length_cost: float  # minutes of the objective, for a tick of length
    tally: Array  # of the kinds of move in `moves`
    rng: Array


def new_search_state(scoring: Scoring, seed: int, frozen: int | None = None) -> SearchState:
    """No move changes the first `frozen` routes. By default, those that the user keeps."""
    model, streets, rng = scoring.model, scoring.streets, new_rng(seed)
    if frozen is not None:
        arrays = {name: getattr(streets, name) for name in Streets._fields}
        streets = by_reference(Streets(**arrays | {"kept": frozen}))
    width = max([model.longest, *map(len, model.start)])
    routes = new_route_set(streets, model.route_count, width)
    best = new_routes(model.route_count, width)
    proposer = new_proposer(streets, routes, rng)
    scorer, components = scoring.new_scorer(routes), new_components(routes)
    sheet = scoring.sheets.new_sheet(model.route_count, width, model.kept)
    extra = ExtraCost(sheet, np.zeros(model.route_count, np.int64))
    return by_reference(
        SearchState(
            streets=streets,
            routes=routes,
            best=best,
            proposer=proposer,
            scorer=scorer,
            components=components,
            extra=extra,
            length_cost=float(scoring.cost_of_length(1)),
            tally=new_tally(len(WEIGHTS)),
            rng=rng,
        )
    )


@inline
def own_costs(search: SearchState) -> float:
    """What the user adds to the current set's objective, in minutes. Infinity forbids the set."""
    length = search.routes.totals[0].length
    return float(search.length_cost * length + extra_cost_of(search.extra, search.routes))


@kernel
def own_costs_now(search: SearchState) -> float:
    """`own_costs` for a caller in Python."""
    return own_costs(search)


@inline
def fills_routes(search: SearchState, length_is_free: bool) -> bool:
    """Whether the next move is to give routes as many stops as they may have.

    A further stop never slows a trip. But the user's function may be against it, or for it.
    """
    return length_is_free and (not has_function(search.extra.sheet) or coin(search.rng))


def given_routes(model: Model, search: SearchState) -> Routes:
    """The routes that the user asked to start from, then empty ones."""
    return by_reference(pack(model.start, *search.routes.stops.shape))


def saved_arrays(search: SearchState) -> dict[str, Any]:
    """What a checkpoint needs. The rest of the state can be worked out from these."""
    routes, best = search.routes, search.best
    current = {"stops": routes.stops, "size": routes.size, "shown": search.extra.sheet.is_shown}
    return current | {"best": best.stops, "best_size": best.size, "rng": search.rng}


def restore_arrays(search: SearchState, saved: Mapping[str, Any]) -> None:
    current = by_reference(Routes(saved["stops"].copy(), saved["size"].copy()))
    set_routes(search.streets, search.routes, current)
    search.best.stops[:], search.best.size[:] = saved["best"], saved["best_size"]
    search.rng[:], search.extra.sheet.is_shown[:] = saved["rng"], saved["shown"]


def outcome_of(scoring: Scoring, search: SearchState, best: Routes, **metrics: float) -> Outcome:
    """The best routes, in the user's stop ids.

    The routes are sorted, and each is written from its lower end, except those that the user asked
    to keep.
    """
    model = scoring.model
    if not best.size.all():
        return Outcome(None)
    routes = unpack(best)
    routes[model.kept :] = sorted(min(route, route[::-1]) for route in routes[model.kept :])
    solution = [[model.network.stops[stop] for stop in route] for route in routes]
    return Outcome(
        solution, metrics | metrics_of(search.extra.sheet), scoring.rounding(search.scorer, best)
    )
