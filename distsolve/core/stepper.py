"""A replica whose search is a Python generator, so that it reads like the paper's pseudocode."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from distsolve.core.budget import UNLIMITED, Slice


class Stepper:
    """Write `search` to yield before each candidate that it scores, and to count `evaluations`."""

    stage = 0

    def __init__(self) -> None:
        self.evaluations = 0
        self.part = Slice(0, UNLIMITED, 0.0)
        self._steps: Iterator[None] | None = None

    def search(self) -> Iterator[None]:
        raise NotImplementedError

    def advance(self, part: Slice) -> bool:
        self.part, self._steps = part, self._steps or self.search()
        for _ in range(part.steps):
            if self.evaluations >= part.evaluations:
                break
            if next(self._steps, StopIteration) is StopIteration:
                return False
        return True


class SavedStepper(Stepper):
    """One that can be saved. A generator can't be, so `search` calls `mark` at the top of its main
    loop, where all that it knows is in the attributes named by `remembered`. A restored replica
    enters that loop again, and repeats the little that it did after the mark."""

    remembered: tuple[str, ...] = ()

    def __init__(self) -> None:
        super().__init__()
        self._marked: dict[str, Any] = {}

    def mark(self) -> None:
        self._marked = {
            name: np.array(getattr(self, name)) for name in ("evaluations", *self.remembered)
        }

    def state(self) -> dict[str, Any]:
        return self._marked

    def restore(self, state: Mapping[str, Any]) -> None:
        for name in state.keys() & {"evaluations", *self.remembered}:
            if state[name].ndim:
                setattr(self, name, state[name].copy())
            else:
                setattr(self, name, state[name].item())
        self.mark()
