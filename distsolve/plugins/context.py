"""`Context`, through which a method sees its budget and offers its state."""

from typing import Any, Protocol

from distsolve.core.budget import UNLIMITED, Slice


class _Replica(Protocol):
    evaluations: int
    time_slice: Slice

    def offer(self, state: Any) -> None: ...


class Context:
    """A replica's seed, budget and checkpoint. To get one, give `search` a parameter `context`.

    Attributes
    ----------
    seed
        The replica's seed.
    evaluations
        How many it has made.
    evaluations_left
        How many more it may make. If the budget is only one of time, this is a huge number.
    spent
        The share of the budget that is gone, from 0 to 1. It suits a cooling schedule.
    restored
        None, unless the replica goes on from a checkpoint. Then it is the state that was saved.
    """

    def __init__(self, replica: _Replica, seed: int) -> None:
        self._replica, self.seed = replica, seed
        self.restored: Any = None

    @property
    def evaluations(self) -> int:
        return self._replica.evaluations

    @property
    def evaluations_left(self) -> int:
        return max(0, self._replica.time_slice.evaluations - self.evaluations)

    @property
    def spent(self) -> float:
        _, budget, time_spent = self._replica.time_slice
        return min(1.0, max(time_spent, self.evaluations / budget if budget < UNLIMITED else 0.0))

    def save(self, state: Any) -> None:
        """Offer the state for a checkpoint. It is copied only when one is due, so this is cheap.

        Call it at the top of your main loop. distsolve saves the generator, the evaluations and the
        best solution with it. A method that finds `restored` set should take its state from there,
        and enter that loop without drawing a number or yielding.

        Parameters
        ----------
        state
            All else that the search's future depends on: numbers, text and NumPy arrays, and lists,
            tuples, sets, dictionaries, deques or dataclasses of those.
        """
        self._replica.offer(state)
