"""The parameters of `vns-sa`, and its replica."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Number
from typing import Any, ClassVar, Literal

import numpy as np

from distsolve.core.budget import Budget, Slice
from distsolve.core.errors import InputError
from distsolve.core.neighbourhood_order import IN_TURN, neighbourhoods_in_turn
from distsolve.core.neighbourhoods import Choice
from distsolve.core.options import converted, option
from distsolve.core.protocols import Notify, Outcome, ReplicaFactory
from distsolve.core.tallies import named_tallies, new_tally
from distsolve.kernels.score_table import ScoreTable
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.routes.model import HasModel, Model, Route
from distsolve.problems.routes.scoring.scorer import Scoring, score_routes
from distsolve.problems.routes.search_state import (
    new_search_state,
    outcome_of,
    own_costs_now,
    restore_arrays,
    saved_arrays,
)
from distsolve.problems.routes.start.construction import construct
from distsolve.problems.routes.start.repair import ANY_SET, MOST_REPAIRS, new_repair_state, repair
from distsolve.problems.routes.state.route_set import Routes, new_routes, pack, set_routes
from distsolve.problems.routes.state.ticks import TickModel
from distsolve.problems.routes.vns_sa.iterations import (
    Parameters,
    SavedRoutes,
    Shakes,
    iterate,
    new_state,
)
from distsolve.problems.routes.vns_sa.objective import Objective, boarding_bits, counting_ticks
from distsolve.problems.routes.vns_sa.savings import demand_flows, savings_routes
from distsolve.problems.routes.warm_up import compile_search

_REPAIRING, _SEARCHING = range(2)
_MOST_PAIRS = 4_000_000
_USUAL_K, _K_RANGE = 3, {"least": 1, "most": 10_000}


@dataclass(frozen=True)
class VnsSa:
    """The defaults are the paper's, but for `neighbourhoods` and `paths`, which it doesn't give."""

    type: Literal["1", "R"] = option(
        "1", "Neighbourhood k changes exactly k stops, or from 1 to k."
    )
    neighbourhoods: int | Choice = option(
        _USUAL_K,
        "The largest k. Or which to use, as shake-1,shake-4, or which of the first three to leave "
        f"out, as no-shake-2. {IN_TURN}",
    )
    paths: int = option(3, "Yen's K, for spreading the demand.", least=1, most=100)
    a: float = option(0.1, "The weight of travel time.", least=0)
    b: float = option(0.5, "The weight of transfers.", least=0)
    p1: float = option(100.0, "The penalty for each percent of trips with one transfer.", least=0)
    p2: float = option(200.0, "The penalty for each percent with two transfers.", least=0)
    p3: float = option(300.0, "The penalty for each percent with three or more.", least=0)
    pun: float = option(10_000.0, "The penalty for each percent without a path.", least=0)
    temperature: float = option(
        0.05, "The first temperature, as a share of the first objective.", least=0
    )
    stage: int = option(1_000, "Iterations at each temperature.", least=1, most=10**18)
    iterations: int = option(
        100_000, "The most iterations, unless a budget is given.", least=1, most=10**18
    )

    randomised: ClassVar[bool] = True
    has_slow_scores: ClassVar[bool] = False

    def __post_init__(self) -> None:
        given = self.neighbourhoods
        if isinstance(given, Number) or re.fullmatch(r"[-+\d.e ]+", str(given)):
            largest = converted(given, int, "vns-sa parameter neighbourhoods", _K_RANGE)
            object.__setattr__(self, "neighbourhoods", largest)

    def shakes(self) -> dict[str, int]:
        """The k of each neighbourhood in use, by its name."""
        if isinstance(self.neighbourhoods, int):
            return {f"shake-{k}": k for k in range(1, self.neighbourhoods + 1)}
        named = re.findall(r"(?i)shake[-_](\d+)", str(self.neighbourhoods))
        sizes = [converted(k, int, "the k of a shake", _K_RANGE) for k in named]
        known = {f"shake-{k}": k for k in (*range(1, _USUAL_K + 1), *sizes)}
        chosen = neighbourhoods_in_turn(self.neighbourhoods, known, "vns-sa")
        return {name: known[name] for name in chosen}

    def default_seeds(self, problem: HasModel) -> int:
        return 10

    def default_budget(self, problem: HasModel) -> Budget:
        model = problem.model
        model.require_travel_time("vns-sa")
        self.shakes()  # which refuses a bad choice before any worker starts
        if model.has_own_costs and not self.a:
            raise InputError("vns-sa weighs your own costs as it does travel time. Set a above 0.")
        if model.max_transfers is not None:
            raise InputError(
                "vns-sa has no cap on transfers. Leave out --max-transfers, or use anneal or rvns."
            )
        if (pairs := np.count_nonzero(model.network.demand)) > _MOST_PAIRS and not model.start:
            raise InputError(
                f"vns-sa runs Yen's algorithm for each pair with demand, and {pairs:,} pairs are "
                f"more than its limit of {_MOST_PAIRS:,}. Use anneal, or give --start."
            )
        return Budget()

    def compile(self, notify: Notify) -> None:
        compile_search("vns-sa", VnsSa().factory, notify)

    def prepare(self, problem: HasModel) -> ReplicaFactory:
        return self.factory(problem.model)

    def factory(self, model: Model) -> ReplicaFactory:
        ticks = counting_ticks(model)
        scoring, units = Scoring(ticks), ticks.units
        # The paper sums over i < j, with symmetric demand: half of the sum over all pairs.
        half, percent = 0.5 / units.weight_per_trip, 100 / scoring.total_weight
        penalties = (each * percent for each in (self.p1, self.p2, self.p3, self.pun))
        per_tick, per_minute = (
            self.a * half / units.ticks_per_minute,
            self.a * model.network.trips / 2,
        )
        objective = Objective(boarding_bits(model), per_tick, per_minute, self.b * half, *penalties)
        first = model.start or savings_routes(
            demand_flows(model.network, ticks.graph, self.paths), model.route_count, model.longest
        )
        return partial(_Replica, self, scoring, Scoring(TickModel(model)), objective, first)


class _Replica:
    """If the user's function forbids the paper's first set, that is repaired before the search."""

    def __init__(
        self,
        parameters: VnsSa,
        scoring: Scoring,
        standard: Scoring,
        objective: Objective,
        first: Sequence[Route],
        seed: int,
        budget: Budget,
        table: ScoreTable,
    ) -> None:
        self._objective, self._table = objective, table
        # The paper's objective has ticks of its own, so the best set is scored again in these.
        self._standard, self._standard_search = standard, new_search_state(standard, seed)
        iterations = parameters.iterations if budget == Budget() else 0
        self._parameters = Parameters(
            parameters.type == "R", parameters.temperature, parameters.stage, iterations
        )
        shakes = parameters.shakes()
        self._names = list(shakes)
        self._shakes = Shakes(np.array(list(shakes.values()), np.int64), new_tally(len(shakes)))
        self._search = search = new_search_state(scoring, seed)
        count, width = search.routes.stops.shape
        # This changes only routes that break a limit which the paper doesn't have.
        self._constructed = construct(search, by_reference(pack(first, count, width)))
        self._kept = by_reference(SavedRoutes(new_routes(count, width), new_routes(1, width)))
        self._state = new_state()
        self._shown: tuple[float, float | None] = np.inf, None
        self._repair_state = new_repair_state(standard)
        self.stage = _SEARCHING
        if self._constructed and standard.model.extra_cost and own_costs_now(search) == np.inf:
            self.stage, other = _REPAIRING, self._standard_search
            set_routes(
                other.streets,
                other.routes,
                by_reference(Routes(search.routes.stops, search.routes.size)),
            )

    @property
    def evaluations(self) -> int:
        return int(self._state["evaluations"][0])

    @property
    def best(self) -> float | None:
        """The standard objective of the set that is best by the paper's objective."""
        if (value := self._state["best"][0]) != self._shown[0]:
            other = self._standard_search
            set_routes(other.streets, other.routes, self._search.best)
            own = own_costs_now(other) if self._standard.model.has_own_costs else 0.0
            score = score_routes(other.scorer, other.routes)
            self._shown = value, self._standard.objective(score) + own
        return self._shown[1]

    def advance(self, time_slice: Slice) -> bool:
        if self.stage == _REPAIRING:
            return self._repair(time_slice)
        return self._constructed and iterate(
            self._search,
            self._kept,
            self._state,
            self._parameters,
            self._shakes,
            self._objective,
            self._table,
            time_slice,
        )

    def _repair(self, time_slice: Slice) -> bool:
        other, search = self._standard_search, self._search
        bounded = time_slice._replace(evaluations=min(time_slice.evaluations, MOST_REPAIRS))
        goes_on = repair(other, self._repair_state, ANY_SET, bounded)
        self._state["evaluations"] = self._state["repairs"] = self._repair_state["evaluations"]
        if goes_on or not other.best.size.all():
            return goes_on
        set_routes(search.streets, search.routes, other.best)
        self.stage = _SEARCHING
        return True

    def outcome(self) -> Outcome:
        state = self._state[0]
        outcome = outcome_of(
            self._standard,
            self._standard_search,
            self._search.best,
            penalised=float(state["best"]),
            iterations=int(state["iteration"]),
        )
        if outcome.solution is None:  # which on a large network is usual, so say how far off it is
            unserved = int(self._search.routes.totals["unserved"][0])
            outcome = Outcome(None, {"unserved_stops": unserved})
        tallies = named_tallies(self._shakes.tally, self._names, self._names)
        scored = self.evaluations - int(state["repairs"])
        return replace(outcome, neighbourhoods=tallies, full_scores=scored)

    def state(self) -> dict[str, Any]:
        if not self._state["has_begun"][0]:  # it is quick to begin again
            return {}
        return saved_arrays(self._search) | {"state": self._state, "tally": self._shakes.tally}

    def restore(self, state: Mapping[str, Any]) -> None:
        restore_arrays(self._search, state)
        self.stage = _SEARCHING
        self._state[:], self._shakes.tally[:] = state["state"], state["tally"]
        self._kept.current.stops[:] = state["stops"]
        self._kept.current.size[:] = state["size"]
