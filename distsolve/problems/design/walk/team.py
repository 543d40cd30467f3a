"""Cooperation on a design: after each round, all replicas go on from the best few designs.

This is Aldous and Vazirani's "go with the winners". The lines aren't shared out as routes are,
since they all draw on one fleet.
"""

from collections.abc import Callable, Sequence

from distsolve.core.budget import Budget
from distsolve.core.cooperation import Round, State
from distsolve.kernels.score_table import ScoreTable
from distsolve.problems.design.walk.replica import DesignReplica

_WINNERS = 0.125  # of the replicas


class DesignTeam:
    def __init__(self, new_replica: Callable[..., DesignReplica], fleet: float) -> None:
        self._new_replica, self._fleet = new_replica, fleet

    def start(
        self, seed: int, this: Round, start: State | None, table: ScoreTable
    ) -> DesignReplica:
        replica = self._new_replica(seed, Budget(this.evaluations), table)
        if start is not None:
            replica.restore(start | {"rng": this.rng(seed)})
        replica.end_round_at(this.ends)
        return replica

    def hand_in(self, replica: DesignReplica) -> State:
        return replica.state()

    def merge(self, this: Round, starts: Sequence[State], ends: Sequence[State]) -> list[State]:
        """Each winner also takes over the best design that any replica has met."""
        holder = min(ends, key=lambda each: each["state"]["best"][0])
        best = {name: array for name, array in holder.items() if name.startswith("best_")}
        price = sum(each["state"]["bus_price"][0] for each in ends) / len(ends)

        def cost(end: State) -> tuple[float, float]:
            state = end["state"][0]
            penalties = price * (state["buses"] - self._fleet) * (not state["quenching"])
            penalties += state["overload_price"] * state["overload"]
            return state["defects"], state["minutes"] + state["extra"] + penalties

        winners = []
        for end in sorted(ends, key=cost)[: max(1, round(_WINNERS * len(ends)))]:
            state = end["state"].copy()
            state["best"] = holder["state"]["best"]
            winners.append(end | best | {"state": state})
        return winners
