"""What a replica of any route search works with."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from distsolve.core.compiled import Array
from distsolve.core.protocols import Outcome
from distsolve.core.reference import by_reference
from distsolve.core.stream import new_stream
from distsolve.routes.connection import Islands, new_islands
from distsolve.routes.model import Model
from distsolve.routes.moves import new_proposer
from distsolve.routes.plan import Plan, Routes, new_plan, new_routes, pack, set_routes, unpack
from distsolve.routes.proposer import Proposer
from distsolve.routes.scoring.scorer import Scorer, Scoring, restore_scorer
from distsolve.routes.tables import Streets


class Workbench(NamedTuple):
    streets: Streets
    plan: Plan  # the route set in hand
    best: Routes  # the best feasible set so far; empty routes until there is one
    proposer: Proposer
    scorer: Scorer
    islands: Islands
    rng: Array


def new_workbench(scoring: Scoring, seed: int) -> Workbench:
    model, streets, rng = scoring.tables.model, scoring.streets, new_stream(seed)
    width = max([model.longest, *map(len, model.start)])
    plan = new_plan(streets, model.route_count, width)
    best = new_routes(model.route_count, width)
    proposer = new_proposer(streets, plan, rng)
    scorer, islands = scoring.new_scorer(plan), new_islands(plan)
    return by_reference(Workbench(streets, plan, best, proposer, scorer, islands, rng))


def given_routes(model: Model, bench: Workbench) -> Routes:
    """The routes that the user asked to start from, then empty ones."""
    return by_reference(pack(model.start, *bench.plan.stops.shape))


def bench_state(bench: Workbench) -> dict[str, Any]:
    """All else follows from these."""
    plan, best = bench.plan, bench.best
    routes = {"stops": plan.stops, "size": plan.size, "best": best.stops, "best_size": best.size}
    return routes | {"rng": bench.rng, "by_matrix": bench.scorer.mode["by_matrix"][0]}


def restore_bench(bench: Workbench, state: Mapping[str, Any]) -> None:
    set_routes(
        bench.streets, bench.plan, by_reference(Routes(state["stops"].copy(), state["size"].copy()))
    )
    bench.best.stops[:], bench.best.size[:], bench.rng[:] = (
        state["best"],
        state["best_size"],
        state["rng"],
    )
    if bench.plan.size.all():
        restore_scorer(bench.streets, bench.scorer, bench.plan, bool(state["by_matrix"]))


def outcome_of(model: Model, best: Routes, **metrics: float) -> Outcome:
    """Routes in the user's ids. All but the kept ones are put in a standard order and direction."""
    if not best.size.all():
        return Outcome(None)
    routes = unpack(best)
    routes[model.kept :] = sorted(min(route, route[::-1]) for route in routes[model.kept :])
    return Outcome([[model.network.stops[stop] for stop in route] for route in routes], metrics)
