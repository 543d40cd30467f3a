"""A first design, for a user's method."""

from distsolve.core.budget import Budget, Slice
from distsolve.core.protocols import Solution
from distsolve.kernels.score_table import new_score_table
from distsolve.problems.design.searches.methods import Anneal
from distsolve.problems.design.walk.shared_data import SharedData

_BUDGETS = 2_000, 20_000, 200_000  # a short run raises its prices sooner, a long one finds more
_STEPS = 20


def first_design(shared: SharedData, seed: int) -> Solution | None:
    """The first feasible design that `anneal` meets. That takes none of the method's budget."""
    for evaluations in _BUDGETS:
        replica = Anneal().factory(shared)(seed, Budget(evaluations), new_score_table(0, 0))
        while replica.best is None and replica.evaluations < evaluations:
            if not replica.advance(Slice(_STEPS, evaluations, 0.0)):
                break
        if replica.best is not None:
            return replica.outcome().solution
    return None
