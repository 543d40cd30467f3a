import copy
import math
from dataclasses import replace

from distsolve.core.budget import Budget, Slice
from distsolve.engine.job import build_job
from distsolve.engine.options import EngineOptions, SearchOptions
from distsolve.kernels.score_table import new_score_table
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.routes.scoring.scorer import Scoring
from distsolve.problems.routes.search_state import new_search_state
from distsolve.problems.routes.state.route_set import pack, set_routes
from distsolve.problems.routes.state.ticks import TickModel


def search_with(problem, routes):
    """A scoring, and a search state that holds these routes of stop ids, whatever their sizes."""
    scoring = Scoring(TickModel(replace(problem.model, routes=len(routes), max_stops=None)))
    search = new_search_state(scoring, 0)
    packed = pack(problem.network.positions_of(routes, "routes"), *search.routes.stops.shape)
    set_routes(search.streets, search.routes, by_reference(packed))
    return scoring, search


def replica_factory(problem, algorithm=None, **parameters):
    search = build_job(problem, SearchOptions(algorithm, parameters), EngineOptions()).method
    search.compile(print)
    return search.prepare(problem)


def run_replica(start, seed, evaluations, steps, slots=0, move_after=None, moves=math.inf):
    """Run in slices of `steps`.

    With `move_after`, a new replica takes over after so many slices, up to `moves` times.
    """
    table, budget = new_score_table(slots, 0), Budget(evaluations)
    replica, slices = start(seed, budget, table), 0
    while replica.advance(Slice(steps, evaluations, 0.0)) and replica.evaluations < evaluations:
        slices += 1
        if move_after and slices % move_after == 0 and slices <= moves * move_after:
            state = copy.deepcopy(replica.state())
            replica = start(seed, budget, table)
            replica.restore(state)
    return replica.evaluations, replica.outcome()
