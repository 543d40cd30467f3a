"""Cooperation on a route set: each replica searches one district, and the changes are merged.

A district is a few routes that overlap. The others are frozen meanwhile. The districts are drawn
anew in each round. Where there are more replicas than districts, the best in each district counts.
Where there can be only one district, all replicas go on from the best replica's set.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from distsolve.core.budget import Budget
from distsolve.core.cooperation import Round, State
from distsolve.kernels.score_table import ScoreTable, new_score_table
from distsolve.problems.routes.model import Model, Route
from distsolve.problems.routes.scoring.scorer import Scoring
from distsolve.problems.routes.state.route_set import Routes, pack, unpack
from distsolve.problems.routes.walk.districts import districts_of, merged_routes
from distsolve.problems.routes.walk.replica import WALKING, RouteReplica

_FEWEST_ROUTES = 4  # in a district
_SHORTEST_ROUND, _LONGEST_ROUND = 100, 3000  # evaluations
_USUAL_ROUNDS = 300
_SLACK = 3.0  # tolerances by which a merge may be worse than expected, for each district in it
_LEAST_KEPT = 0.1  # of the gains that several districts promise

HOTTER = 1.5
"""Times the usual tolerances, since to take the best of several changes cools a search."""


class _Change(NamedTuple):
    rise: float  # in the cost
    routes: dict[int, Route]  # by their positions in the set


def round_count(model: Model, evaluations: int) -> int:
    """Short rounds merge best. But each needs a full score, which is slow with many origins."""
    each_round = min(evaluations // _USUAL_ROUNDS, _LONGEST_ROUND)
    return max(2, evaluations // max(each_round, _SHORTEST_ROUND, len(model.network.origins)))


class RouteTeam:
    """A start has a replica's arrays, with the routes in an order that puts its district last.

    It also has that `order`, and the number of routes that are `frozen`.
    """

    def __init__(self, scoring: Scoring, new_replica: Callable[..., RouteReplica]) -> None:
        self._model, self._new_replica = scoring.model, new_replica
        self._no_table = new_score_table(0, 0)
        self._reused: dict[tuple[int, ScoreTable], RouteReplica] = {}

    def start(self, seed: int, this: Round, start: State | None, table: ScoreTable) -> RouteReplica:
        if start is None:
            replica = self._new_replica(seed, Budget(this.evaluations), table)
        else:
            replica = self._restored(start | {"rng": this.rng(seed)}, table)
        replica.end_round_at(this.ends)
        return replica

    def _restored(self, state: State, table: ScoreTable) -> RouteReplica:
        """Replicas are used again, since on a small network a new one costs more than a round."""
        frozen = int(state["frozen"])
        if (frozen, table) not in self._reused:
            self._reused[frozen, table] = self._new_replica(0, Budget(), table, frozen)
        replica = self._reused[frozen, table]
        replica.restore(state)
        replica.score_what_is_in_hand()
        return replica

    def hand_in(self, replica: RouteReplica) -> State:
        replica.score_what_is_in_hand()
        return {name: array.copy() for name, array in replica.state().items()}

    def merge(self, this: Round, starts: Sequence[State], ends: Sequence[State]) -> list[State]:
        model, count = self._model, max(1, len(starts))
        whole = {"order": np.arange(model.route_count), "frozen": model.kept}
        chosen = [min(ends[at::count], key=self._cost) for at in range(count)]
        state = chosen[0] | whole
        if state["stages"]["stage"][0] != WALKING:
            return [state]
        state = _with_counters(state, ends, this.ends)
        if count > 1:
            state = self._merged(state, starts, chosen)
        free = model.route_count - model.kept
        districts = min(this.replicas, free // _FEWEST_ROUTES)
        if districts < 2 or model.max_length or this.following().is_last:
            return [state]
        routes, rng = _routes_of(state), np.random.default_rng(state["rng"].tolist())
        return [
            _with_district(state, routes, district)
            for district in districts_of(routes, model.kept, districts, rng)
        ]

    def _cost(self, end: State) -> tuple[bool, float]:
        """A replica that is still repairing its set goes by the length, which it is shortening."""
        if end["stages"]["stage"][0] != WALKING:
            return True, end["repair"]["best_cost"][0]
        state = end["walker"][0]
        return False, state["best" if self._model.max_length else "cost"]

    def _merged(self, state: State, starts: Sequence[State], ends: Sequence[State]) -> State:
        """Try all the districts' changes at once. If that is too poor, try each half, and so on.

        Each change was judged without the others. Two may fill the same gap, or each leave to the
        other what both had served. The best district's change is always taken.
        """
        routes = _routes_of(starts[0])
        routes = [routes[at] for at in np.argsort(starts[0]["order"])]
        first = score = _score_of(starts[0])
        changes = [
            _Change(_score_of(end) - first, _district_of(start, end))
            for start, end in zip(starts, ends, strict=True)
        ]
        slack = _SLACK * state["walker"]["tolerance"][0]
        groups, is_merged = [sorted(changes, key=lambda each: each.rise)], False
        while groups:
            group = groups.pop()
            trial = merged_routes(routes, [each.routes for each in group], self._model.required)
            trial_score = _score_of(
                self._restored(_with_routes(state, trial), self._no_table).state()
            )
            promised = sum(min(each.rise, 0) for each in group) * (len(group) > 1)
            allowed = sum(max(each.rise, 0) + slack for each in group) + _LEAST_KEPT * promised
            if trial_score - score <= allowed or (len(group) == 1 and not is_merged):
                routes, score, is_merged = trial, trial_score, True
            elif len(group) > 1:
                groups += [group[len(group) // 2 :], group[: len(group) // 2]]
        return state | self.hand_in(self._restored(_with_routes(state, routes), self._no_table))


def _routes_of(state: State) -> list[Route]:
    return unpack(Routes(state["stops"], state["size"]))


def _score_of(state: State) -> float:
    return float(state["walker"]["cost"][0])


def _district_of(start: State, end: State) -> dict[int, Route]:
    frozen = int(start["frozen"])
    return dict(zip(start["order"][frozen:].tolist(), _routes_of(end)[frozen:], strict=True))


def _with_routes(state: State, routes: Sequence[Route]) -> State:
    stops, size = pack(routes, *state["stops"].shape)
    return state | {"stops": stops, "size": size, "scored": stops, "scored_size": size}


def _with_district(state: State, routes: Sequence[Route], district: Sequence[int]) -> State:
    order = [*(at for at in range(len(routes)) if at not in district), *district]
    ordered = _with_routes(state, [routes[at] for at in order])
    return ordered | {"order": np.array(order), "frozen": len(routes) - len(district)}


def _with_counters(state: State, ends: Sequence[State], evaluations: int) -> State:
    """With the best set that any replica has met, and the mean of what they have measured."""
    walking = [each for each in ends if each["stages"]["stage"][0] == WALKING]
    holder = min(walking, key=lambda each: each["walker"]["best"][0])
    walker, batch = state["walker"].copy(), state["batch"].copy()
    for name in ("best", "best_rounded"):
        walker[name] = holder["walker"][name]
    walker["log_step"] = sum(each["walker"]["log_step"] for each in walking) / len(walking)
    batch["size"] = sum(each["batch"]["size"] for each in walking) / len(walking)
    walker["evaluations"], walker["failed_draws"], walker["draws"] = evaluations, 0, 0
    best = {name: holder[name] for name in ("best", "best_size")}
    return state | best | {"walker": walker, "batch": batch}
