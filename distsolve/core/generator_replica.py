"""Bases for a replica whose search is a Python generator.

Such a search is one ordinary loop that reads like a paper's pseudocode. Each `yield` is a point at
which the engine may end the slice.
"""

import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from distsolve.core.budget import UNLIMITED, Slice

_LONGEST_SLICE = 0.5  # seconds, in case steps have become much slower than those that were timed


class GeneratorReplica:
    """A subclass writes `search`, which yields before each candidate and counts `evaluations`."""

    stage = 0

    def __init__(self) -> None:
        self.evaluations = 0
        self.time_slice = Slice(0, UNLIMITED, 0.0)
        self.has_reached_target: Callable[[], bool] | None = None  # the engine may set it
        self._steps: Iterator[None] | None = None

    def search(self) -> Iterator[None]:
        raise NotImplementedError

    def advance(self, time_slice: Slice) -> bool:
        self.time_slice, self._steps = time_slice, self._steps or self.search()
        deadline = time.perf_counter() + _LONGEST_SLICE
        for _ in range(time_slice.steps):
            if self.evaluations >= time_slice.evaluations or time.perf_counter() > deadline:
                break
            if next(self._steps, StopIteration) is StopIteration:
                return False
            if self.has_reached_target and self.has_reached_target():
                return False
        return True


class ResumableGeneratorReplica(GeneratorReplica):
    """A generator replica that can be saved in a checkpoint.

    A generator itself can't be saved. So `search` calls `save_snapshot` at the top of its main
    loop, where all that it knows is in the attributes that `saved_attributes` names. A restored
    replica enters that loop again, and repeats the little that it had done since the snapshot.
    """

    saved_attributes: tuple[str, ...] = ()

    def __init__(self) -> None:
        super().__init__()
        self._snapshot: dict[str, Any] = {}

    def save_snapshot(self) -> None:
        self._snapshot = {
            name: np.array(getattr(self, name)) for name in ("evaluations", *self.saved_attributes)
        }

    def state(self) -> dict[str, Any]:
        return self._snapshot

    def restore(self, state: Mapping[str, Any]) -> None:
        for name in state.keys() & {"evaluations", *self.saved_attributes}:
            if state[name].ndim:
                setattr(self, name, state[name].copy())
            else:
                setattr(self, name, state[name].item())
        self.save_snapshot()
