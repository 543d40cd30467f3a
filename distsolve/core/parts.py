"""Cooperation by parts, for a problem whose solutions divide some items among parts.

A driver's duty is such a part: it covers some legs, and has a cost of its own. In each round the
replicas note the good parts that they meet. The merge picks the cheapest of all those that cover
each item once, and every replica goes on from that whole. Nothing here knows what the items are.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from distsolve.core.cooperation import ARCHIVED, Round, State
from distsolve.core.protocols import Replica
from distsolve.core.set_partitioning import best_partition, first_of_each

if TYPE_CHECKING:
    from distsolve.kernels.score_table import ScoreTable


class Parts(NamedTuple):
    cost: NDArray[np.float64]
    size: NDArray[np.int32]
    items: NDArray[np.int32]  # part after part, each in its own order

    def only(self, chosen: NDArray[np.integer]) -> "Parts":
        size, first = self.size[chosen], (self.size.cumsum() - self.size)[chosen]
        at = np.arange(size.sum()) + np.repeat(first - (size.cumsum() - size), size)
        return Parts(self.cost[chosen], size, self.items[at])

    def as_state(self, name: str) -> State:
        return {f"{name}_{field}": array for field, array in self._asdict().items()}

    @classmethod
    def in_state(cls, state: State, name: str) -> "Parts":
        return cls(*(state[f"{name}_{field}"] for field in cls._fields))


def distinct(groups: Iterable[Parts]) -> Parts:
    """Of the parts that cover the same items, the first is kept. The order stays."""
    parts = Parts(*map(np.concatenate, zip(*groups, strict=True)))
    return parts.only(first_of_each(parts.items, parts.size.cumsum() - parts.size))


class ReplicaWithParts(Replica, Protocol):
    def whole(self) -> Parts:
        """Its best solution. The costs of one that isn't feasible include a penalty."""

    def parts_met(self) -> Parts:
        """The good ones of this round. Any of them may be used beside any other."""


class PartsTeam:
    """The `Team` of a method whose replicas have parts."""

    def __init__(self, new_replica: Callable[[int, Round, Parts | None], ReplicaWithParts]) -> None:
        """`new_replica` takes a seed, the round, and the whole to start from if there is one."""
        self._new_replica = new_replica

    def start(self, seed: int, this: Round, start: State | None, table: "ScoreTable") -> Replica:
        return self._new_replica(seed, this, Parts.in_state(start, "whole") if start else None)

    def hand_in(self, replica: Any) -> State:
        return replica.whole().as_state("whole") | replica.parts_met().as_state(f"{ARCHIVED}met")

    def merge(self, this: Round, starts: Sequence[State], ends: Sequence[State]) -> list[State]:
        """The most promising of the parts that weren't picked are kept for the next merge."""
        wholes = sorted(
            (Parts.in_state(end, "whole") for end in ends), key=lambda own: own.cost.sum()
        )
        met = (Parts.in_state(end, f"{ARCHIVED}met") for end in ends)
        parts = distinct([*wholes, *(Parts.in_state(own, "kept") for own in starts), *met])
        picked, promising = best_partition(*parts, known=len(wholes[0].cost), seed=this.number)
        return [parts.only(picked).as_state("whole") | parts.only(promising).as_state("kept")]
