"""The parameters of `anneal`, and how its replicas are started."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

from distsolve.core.budget import Budget, Slice
from distsolve.core.cooperation import CooperativeMethod, Team
from distsolve.core.options import option
from distsolve.core.protocols import Notify, ReplicaFactory
from distsolve.kernels.score_table import new_score_table
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.routes.anneal.annealer import CoolingSchedule, new_annealer
from distsolve.problems.routes.anneal.main_loop import anneal
from distsolve.problems.routes.anneal.replica import AnnealReplica, Parameters
from distsolve.problems.routes.anneal.team import HOTTER, RouteTeam, round_count
from distsolve.problems.routes.model import HasModel, Model
from distsolve.problems.routes.scoring.estimator import DemandWeights, build_demand
from distsolve.problems.routes.scoring.scorer import Scoring
from distsolve.problems.routes.search_state import (
    new_search_state,
)
from distsolve.problems.routes.start.repair import ANY_LENGTH
from distsolve.problems.routes.state.ticks import TickModel
from distsolve.problems.routes.warm_up import compile_search


@dataclass(frozen=True)
class Anneal(CooperativeMethod):
    """Temperatures are fractions of the typical uphill step, which a replica keeps measuring."""

    hot: float = option(0.11, "The temperature after the opening melt.", above=0)
    cold: float = option(0.035, "The temperature before the final quench.", above=0)
    screen: float = option(
        0.25,
        "Where moves are scored one by one, score those whose estimate is within this many "
        "temperatures of being accepted.",
        least=0,
    )

    randomised: ClassVar[bool] = True
    has_slow_scores: ClassVar[bool] = False

    def default_seeds(self, problem: HasModel) -> int:
        return 33 if problem.model.front else 10

    def default_budget(self, problem: HasModel) -> Budget:
        """In proportion to the size of a solution, but less where scoring one is slow."""
        model = problem.model
        size = model.route_count * model.longest
        if model.shortest:
            return Budget(min(10_000 * size, 30_000_000))
        affordable = 1_000_000_000 // len(model.network.origins)
        return Budget(min(1_500 * size, affordable, 5_000_000))

    def compile(self, notify: Notify) -> None:
        compile_search("anneal", Anneal().factory, notify, _compile_main_loop)

    def prepare(self, problem: HasModel) -> ReplicaFactory:
        return self.factory(problem.model)

    def factory(self, model: Model) -> ReplicaFactory:
        return self.factory_for(Scoring(TickModel(model), for_estimates=True))

    def factory_for(
        self, scoring: Scoring, demand: DemandWeights | None = None
    ) -> Callable[..., AnnealReplica]:
        parameters, demand = (
            Parameters(self.hot, self.cold, self.screen),
            demand or build_demand(scoring),
        )
        return partial(AnnealReplica, parameters, scoring, by_reference(demand))

    def rounds(self, problem: HasModel, evaluations: int) -> int:
        return round_count(problem.model, evaluations)

    def team(self, problem: HasModel) -> Team:
        scoring = Scoring(TickModel(problem.model), for_estimates=True)
        hotter = replace(self, hot=HOTTER * self.hot, cold=HOTTER * self.cold)
        return RouteTeam(scoring, hotter.factory_for(scoring))


def _compile_main_loop(scoring: Scoring) -> None:
    annealer = new_annealer(scoring, build_demand(scoring), new_search_state(scoring, 0))
    annealer.state["has_labels"] = True  # there are no routes to find them for
    anneal(
        annealer,
        CoolingSchedule(1.0, 1.0, 0.0, 0.0, ANY_LENGTH),
        new_score_table(0, 0),
        Slice(0, 1, 0.0),
    )
