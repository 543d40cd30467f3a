"""The parameters of `anneal`, `vns` and `tabu` on route sets, and how their replicas start."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from distsolve.core.budget import Budget, Slice
from distsolve.core.cooperation import CooperativeMethod, Team
from distsolve.core.errors import InputError
from distsolve.core.neighbourhoods import Choice, chosen_neighbourhoods, neighbourhoods_option
from distsolve.core.options import option
from distsolve.core.protocols import Notify, ReplicaFactory
from distsolve.kernels.score_table import new_score_table
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.routes.model import HasModel, Model
from distsolve.problems.routes.moves.propose import WEIGHTS
from distsolve.problems.routes.scoring.estimator import DemandWeights, build_demand
from distsolve.problems.routes.scoring.scorer import Scoring
from distsolve.problems.routes.search_state import new_search_state
from distsolve.problems.routes.searches.anneal import anneal
from distsolve.problems.routes.searches.schemes import route_tabu, route_vns
from distsolve.problems.routes.state.ticks import TickModel
from distsolve.problems.routes.walk.replica import RouteReplica
from distsolve.problems.routes.walk.team import HOTTER, RouteTeam, round_count
from distsolve.problems.routes.walk.walker import new_walker
from distsolve.problems.routes.warm_up import compile_search
from distsolve.schemes.scheme import (
    BY_ORDER,
    BY_WEIGHT,
    Scheme,
    TabuParameters,
    VnsParameters,
    tolerance_option,
)

_DESCENT = (
    "swap-middles",
    "reroute",
    "swap-tails",
    "detour",
    "reverse",
    "regrow",
    "borrow-tail",
    "head-for-hub",
    "between-hubs",
)


class _RouteMethod(CooperativeMethod):
    name: ClassVar[str]
    randomised: ClassVar[bool] = True
    has_slow_scores: ClassVar[bool] = False

    @abstractmethod
    def scheme(self) -> Scheme: ...

    def __post_init__(self) -> None:
        self.scheme()  # which checks the neighbourhoods

    def default_seeds(self, problem: HasModel) -> int:
        return 33 if problem.model.front else 10

    def default_budget(self, problem: HasModel) -> Budget:
        """In proportion to the size of a solution, but less where scoring one is slow."""
        model = problem.model
        size = model.route_count * model.longest
        if model.shortest and self.name != "anneal":
            raise InputError(
                f"{self.name} goes by travel time. Use --algorithm anneal for --objective length."
            )
        if model.shortest:
            return Budget(min(10_000 * size, 30_000_000))
        affordable = 1_000_000_000 // len(model.network.origins)
        return Budget(min(1_500 * size, affordable, 5_000_000))

    def compile(self, notify: Notify) -> None:
        usual = type(self)()
        compile_search(self.name, usual.factory, notify, partial(_compile, usual.scheme()))

    def prepare(self, problem: HasModel) -> ReplicaFactory:
        return self.factory(problem.model)

    def factory(self, model: Model) -> ReplicaFactory:
        return replica_factory(self.scheme(), Scoring(TickModel(model), for_estimates=True))

    def rounds(self, problem: HasModel, evaluations: int) -> int:
        return round_count(problem.model, evaluations)

    def team(self, problem: HasModel) -> Team:
        scoring, scheme = Scoring(TickModel(problem.model), for_estimates=True), self.scheme()
        hotter = scheme._replace(first=HOTTER * scheme.first, last=HOTTER * scheme.last)
        return RouteTeam(scoring, replica_factory(hotter, scoring))


def _compile(scheme: Scheme, scoring: Scoring) -> None:
    search, table = new_search_state(scoring, 0), new_score_table(0, 0)
    walker = new_walker(scoring, build_demand(scoring), search, table)
    scheme.run(walker, scheme.new_memory(1), Slice(0, 1, 0.0))


def replica_factory(
    scheme: Scheme, scoring: Scoring, demand: DemandWeights | None = None
) -> Callable[..., RouteReplica]:
    return partial(RouteReplica, scheme, scoring, by_reference(demand or build_demand(scoring)))


@dataclass(frozen=True)
class Anneal(_RouteMethod):
    """Temperatures are fractions of the typical uphill step, which a replica keeps measuring."""

    hot: float = option(0.11, "The temperature after the opening melt.", above=0)
    cold: float = option(0.035, "The temperature before the final quench.", above=0)
    screen: float = option(
        0.25,
        "Where moves are scored one by one, score those whose estimate is within this many "
        "temperatures of being accepted.",
        least=0,
    )
    neighbourhoods: Choice = neighbourhoods_option(BY_WEIGHT, WEIGHTS)

    name: ClassVar[str] = "anneal"

    def scheme(self) -> Scheme:
        weights = chosen_neighbourhoods(self.neighbourhoods, WEIGHTS)
        return Scheme(anneal, lambda _: float(self.screen), self.hot, self.cold, weights)


@dataclass(frozen=True)
class Vns(_RouteMethod, VnsParameters):
    """General variable neighbourhood search."""

    hot: float = tolerance_option(0.11, "first")
    cold: float = tolerance_option(0.035, "last")
    screen: float = option(
        0.0,
        "Where iterations are scored one by one, score those whose estimate is within this many "
        "tolerances of being kept.",
        least=0,
    )
    neighbourhoods: Choice = neighbourhoods_option(BY_ORDER, _DESCENT)

    name: ClassVar[str] = "vns"

    def scheme(self) -> Scheme:
        return self.scheme_of(route_vns, WEIGHTS, _DESCENT, self.screen)


@dataclass(frozen=True)
class Tabu(_RouteMethod, TabuParameters):
    """Tabu search."""

    hot: float = tolerance_option(0.11, "first")
    cold: float = tolerance_option(0.035, "last")
    neighbourhoods: Choice = neighbourhoods_option(BY_WEIGHT, WEIGHTS)

    name: ClassVar[str] = "tabu"

    def scheme(self) -> Scheme:
        return self.scheme_of(route_tabu, WEIGHTS)
