"""What the engine asks of a method whose replicas can cooperate.

The budget is cut into rounds. In each, every replica goes on from a given start, with random
numbers of its own. A merge then makes the next round's starts from the states that they ended in.
After the last round there is no merge, and each replica gives its result.

Nothing here depends on a clock or on a worker, so neither does the result.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from distsolve.core.protocols import Replica

if TYPE_CHECKING:
    from distsolve.kernels.score_table import ScoreTable

State = dict[str, Any]
"""A replica's arrays and numbers, as for a checkpoint. Those that a team is given are read-only."""

ARCHIVED = "archived_"
"""The arrays of a round's end whose names begin so go to the merge by way of the archive."""


class Round(NamedTuple):
    number: int  # from 0
    rounds: int
    replicas: int
    evaluations: int  # each replica's whole budget

    @property
    def begins(self) -> int:
        return self.evaluations * self.number // self.rounds

    @property
    def ends(self) -> int:
        """The evaluations that each replica has made when the round is over."""
        return self.evaluations * (self.number + 1) // self.rounds

    @property
    def is_last(self) -> bool:
        return self.number + 1 == self.rounds

    def following(self) -> "Round":
        return self._replace(number=self.number + 1)

    def rng(self, seed: int) -> NDArray[Any]:
        """The state of a replica's generator at the start of the round."""
        return np.random.SeedSequence(seed, spawn_key=[self.number]).generate_state(1, np.uint64)


class Team(Protocol):
    """What all cooperating replicas in one process share. A step makes at most one evaluation."""

    def start(self, seed: int, this: Round, start: State | None, table: "ScoreTable") -> Replica:
        """A replica that is ready for a round. In the first there is no start."""

    def hand_in(self, replica: Any) -> State:
        """The state of a replica at the end of a round."""

    def merge(self, this: Round, starts: Sequence[State], ends: Sequence[State]) -> list[State]:
        """The next round's starts. Replica n gets start n, counting round and round the list."""


class CooperativeMethod(ABC):
    @abstractmethod
    def rounds(self, problem: Any, evaluations: int) -> int:
        """How many rounds to cut a replica's budget into."""

    @abstractmethod
    def team(self, problem: Any) -> Team:
        """It takes the place of `prepare`."""


class MethodWithParts(CooperativeMethod):
    """One whose team is a `PartsTeam`; see `core.parts`. The archive is started for it."""
