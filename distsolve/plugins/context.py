"""`Context`, through which a method sees its budget, offers its state and reports its metrics."""

import numbers
from collections import UserDict
from collections.abc import MutableMapping
from typing import Any, Protocol

from distsolve.core.budget import UNLIMITED, Slice


class _Replica(Protocol):
    evaluations: int
    time_slice: Slice

    def offer(self, state: Any) -> None: ...


class _Metrics(UserDict[str, float]):
    """It checks each entry as it is made, so that an error points at the user's own line."""

    def __missing__(self, name: str) -> float:
        return 0

    def __setitem__(self, name: str, value: float) -> None:
        if not isinstance(name, str) or not isinstance(value, numbers.Real):
            raise TypeError(
                f"a metric needs text for its name and a number for its value, and not {name!r} "
                f"and {value!r:.60}"
            )
        self.data[name] = value


class Context:
    """A replica's seed, budget, checkpoint and metrics. Give `search` a parameter `context` for it.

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
    metrics
        The method's own numbers by name, which become metrics of the replica's record. It is a
        dictionary in which a new name counts as 0, as in `context.metrics["restarts"] += 1`.
        Checkpoints keep it. A name that the record already has gets `method_` before it.
    """

    def __init__(self, replica: _Replica, seed: int) -> None:
        self._replica, self.seed = replica, seed
        self.restored: Any = None
        self._metrics = _Metrics()

    @property
    def metrics(self) -> MutableMapping[str, float]:
        return self._metrics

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

        Call it at the top of your main loop. distsolve saves the generator, the evaluations, the
        metrics and the best solution with it. A method that finds `restored` set should take its
        state from there, and enter that loop without drawing a number or yielding.

        Parameters
        ----------
        state
            All else that the search's future depends on: numbers, text and NumPy arrays, and lists,
            tuples, sets, dictionaries, deques or dataclasses of those.
        """
        self._replica.offer(state)
