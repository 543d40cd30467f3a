"""The parameters of `anneal`, and how its replicas are started."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from distsolve.core.budget import Budget, Slice
from distsolve.core.cooperation import CooperativeMethod, Team
from distsolve.core.options import option
from distsolve.core.protocols import Notify
from distsolve.kernels.compiling import compile_once
from distsolve.kernels.score_table import new_score_table
from distsolve.kernels.simd_float import lanes_of
from distsolve.problems.design.anneal.replica import AnnealReplica, Parameters
from distsolve.problems.design.anneal.shared_data import SharedData
from distsolve.problems.design.anneal.team import DesignTeam
from distsolve.problems.design.build_specification import build_specification, with_defaults
from distsolve.problems.design.defaults import with_search_defaults
from distsolve.problems.design.front import fleets
from distsolve.problems.design.options import FleetFrontOptions
from distsolve.problems.design.specification import HasSpecification, Specification
from distsolve.transit.assignment.loads import compile_label_setting

_MOST_SEEDS_OF_A_FRONT = 33
_MOST_ROUNDS, _SHORTEST_TURN = 100, 200  # evaluations


@dataclass(frozen=True)
class Anneal(CooperativeMethod):
    """Temperatures are fractions of the typical uphill step, which a replica keeps measuring."""

    hot: float = option(0.2, "The temperature at the start.", above=0)
    cold: float = option(0.012, "The temperature before the final quench.", above=0)
    optimism: float = option(
        0.15,
        "In an estimate, gains count for this share more, and losses for this share less. With "
        "more, more moves get an assignment. Past 128 destinations it is scaled down.",
        least=0,
        most=1,
    )

    randomised: ClassVar[bool] = True
    has_slow_scores: ClassVar[bool] = True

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
        compile_once("the search for a design", _exercise, notify)
        compile_label_setting(notify)

    def prepare(self, problem: HasSpecification) -> Callable[..., AnnealReplica]:
        return self.factory(SharedData(problem.specification))

    def factory(self, shared: SharedData) -> Callable[..., AnnealReplica]:
        return partial(AnnealReplica, Parameters(self.hot, self.cold, self.optimism), shared)

    def rounds(self, problem: HasSpecification, evaluations: int) -> int:
        return max(2, min(_MOST_ROUNDS, evaluations // _SHORTEST_TURN))

    def team(self, problem: HasSpecification) -> Team:
        return DesignTeam(self.prepare(problem), problem.specification.service.fleet)


def tiny_town() -> Specification:
    """A problem on which to compile the kernels."""
    from distsolve.transit.network.city import generate_city  # slow to import

    network, options = generate_city(5), {"fleet": 9, "capacity": 1e9}
    stated = build_specification(network, with_defaults(network, options, searching=True))
    return with_search_defaults(stated, options, FleetFrontOptions())[0]


def _exercise() -> None:
    replica = Anneal().factory(SharedData(tiny_town()))(0, Budget(), new_score_table(0, 0))
    replica.advance(Slice(200, 200, 0.0))
    replica.restore(replica.state())
