import copy

from distsolve.core.budget import Budget, Slice
from distsolve.core.table import new_table
from distsolve.engine.job import make_job
from distsolve.engine.options import EngineOptions, SearchOptions


def starter(problem, algorithm=None, **parameters):
    search = make_job(problem, SearchOptions(algorithm, parameters), EngineOptions()).search
    search.compile(print)
    return search.prepare(problem)


def run_replica(start, seed, evaluations, steps, slots=0, move_after=None):
    """Run in slices of `steps`.

    With `move_after`, a new replica takes over after so many slices.
    """
    table, budget = new_table(slots, 0), Budget(evaluations)
    replica, slices = start(seed, budget, table), 0
    while replica.advance(Slice(steps, evaluations, 0.0)) and replica.evaluations < evaluations:
        slices += 1
        if move_after and slices % move_after == 0:
            state = copy.deepcopy(replica.state())
            replica = start(seed, budget, table)
            replica.restore(state)
    return replica.evaluations, replica.outcome()
