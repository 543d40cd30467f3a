"""The parameters of `anneal`, `vns` and `tabu` on designs, and how their replicas start."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from distsolve.core.budget import Budget, Slice
from distsolve.core.cooperation import CooperativeMethod, Team
from distsolve.core.neighbourhoods import Choice, chosen_neighbourhoods, neighbourhoods_option
from distsolve.core.options import option
from distsolve.core.protocols import Notify
from distsolve.kernels.compiling import compile_once
from distsolve.kernels.score_table import new_score_table
from distsolve.kernels.simd_float import lanes_of
from distsolve.problems.design.build_specification import build_specification, with_defaults
from distsolve.problems.design.defaults import with_search_defaults
from distsolve.problems.design.front import fleets
from distsolve.problems.design.moves.propose import WEIGHTS
from distsolve.problems.design.options import FleetFrontOptions
from distsolve.problems.design.searches.anneal import anneal
from distsolve.problems.design.searches.schemes import design_tabu, design_vns
from distsolve.problems.design.specification import HasSpecification, Specification
from distsolve.problems.design.walk.replica import DesignReplica
from distsolve.problems.design.walk.shared_data import SharedData
from distsolve.problems.design.walk.team import DesignTeam
from distsolve.schemes.scheme import (
    BY_ORDER,
    BY_WEIGHT,
    Scheme,
    TabuParameters,
    VnsParameters,
    tolerance_option,
)
from distsolve.transit.assignment.loads import compile_label_setting

_MOST_SEEDS_OF_A_FRONT = 33
_MOST_ROUNDS, _SHORTEST_TURN = 100, 200  # evaluations


_DESCENT = sorted(WEIGHTS, key=lambda name: -WEIGHTS[name])


def _optimism_option(default: float) -> Any:
    return option(
        default,
        "In an estimate, gains count for this share more, and losses for this share less. With "
        "more, more moves get an assignment. Past 128 destinations it is scaled down.",
        least=0,
        most=1,
    )


class _DesignMethod(CooperativeMethod):
    name: ClassVar[str]
    optimism: float
    randomised: ClassVar[bool] = True
    has_slow_scores: ClassVar[bool] = True

    @abstractmethod
    def scheme(self) -> Scheme: ...

    def __post_init__(self) -> None:
        self.scheme()  # which checks the neighbourhoods

    def default_seeds(self, problem: HasSpecification) -> int:
        if problem.specification.least_fleet is None:
            return 10
        return max(10, min(len(fleets(problem.specification)), _MOST_SEEDS_OF_A_FRONT))

    def default_budget(self, problem: HasSpecification) -> Budget:
        """In proportion to the stops, but less where an evaluation is slow.

        It is worked out from sizes and never from a clock, so it is the same on every machine.
        """
        network = problem.specification.network
        stops, zones = len(network.stops), network.zones_or_stops
        chunks = np.count_nonzero(zones.demand.any(axis=0)) / lanes_of(np.float32)
        microseconds = 20 + chunks * (12 + 1.3 * len(zones.access.start) / stops)
        return Budget(max(20 * stops, min(5_000 * stops, int(round(40e6 / microseconds, -3)))))

    def compile(self, notify: Notify) -> None:
        def exercise() -> None:
            start = type(self)().factory(SharedData(tiny_town()))
            replica = start(0, Budget(), new_score_table(0, 0))
            replica.advance(Slice(200, 200, 0.0))
            replica.restore(replica.state())

        compile_once(f"{self.name} for designs", exercise, notify)
        compile_label_setting(notify)

    def prepare(self, problem: HasSpecification) -> Callable[..., DesignReplica]:
        return self.factory(SharedData(problem.specification))

    def factory(self, shared: SharedData) -> Callable[..., DesignReplica]:
        return partial(DesignReplica, self.scheme(), self.optimism, shared)

    def rounds(self, problem: HasSpecification, evaluations: int) -> int:
        return max(2, min(_MOST_ROUNDS, evaluations // _SHORTEST_TURN))

    def team(self, problem: HasSpecification) -> Team:
        return DesignTeam(self.prepare(problem), problem.specification.service.fleet)


@dataclass(frozen=True)
class Anneal(_DesignMethod):
    """Temperatures are fractions of the typical uphill step, which a replica keeps measuring."""

    hot: float = option(0.2, "The temperature at the start.", above=0)
    cold: float = option(0.012, "The temperature before the final quench.", above=0)
    optimism: float = _optimism_option(0.15)
    neighbourhoods: Choice = neighbourhoods_option(BY_WEIGHT, WEIGHTS)

    name: ClassVar[str] = "anneal"

    def scheme(self) -> Scheme:
        weights = chosen_neighbourhoods(self.neighbourhoods, WEIGHTS)
        return Scheme(anneal, lambda _: 0.0, self.hot, self.cold, weights)


@dataclass(frozen=True)
class Vns(_DesignMethod, VnsParameters):
    """General variable neighbourhood search."""

    hot: float = tolerance_option(0.11, "first")
    cold: float = tolerance_option(0.007, "last")
    optimism: float = _optimism_option(0.15)
    neighbourhoods: Choice = neighbourhoods_option(BY_ORDER, _DESCENT)

    name: ClassVar[str] = "vns"

    def scheme(self) -> Scheme:
        return self.scheme_of(design_vns, WEIGHTS, _DESCENT)


@dataclass(frozen=True)
class Tabu(_DesignMethod, TabuParameters):
    """Tabu search."""

    hot: float = tolerance_option(0.2, "first")
    cold: float = tolerance_option(0.012, "last")
    optimism: float = _optimism_option(0.2)
    neighbourhoods: Choice = neighbourhoods_option(BY_WEIGHT, WEIGHTS)

    name: ClassVar[str] = "tabu"

    def scheme(self) -> Scheme:
        return self.scheme_of(design_tabu, WEIGHTS)


def tiny_town() -> Specification:
    """A problem on which to compile the kernels."""
    from distsolve.transit.network.city import generate_city  # slow to import

    network, options = generate_city(5), {"fleet": 9, "capacity": 1e9}
    stated = build_specification(network, with_defaults(network, options, searching=True))
    return with_search_defaults(stated, options, FleetFrontOptions())[0]
