"""The budget of a replica, and the slices in which it is spent.

The engine never lets a search run to its end in one call. It asks for one slice at a time, so that
it can report progress, save a checkpoint or stop in between.
"""

from dataclasses import dataclass
from typing import NamedTuple

from distsolve.core.errors import counted

UNLIMITED = 2**62


@dataclass(frozen=True)
class Budget:
    """A replica stops at the first limit that it meets. With neither, the method decides."""

    evaluations: int | None = None
    seconds: float | None = None

    def spent(self, evaluations: int, seconds: float) -> float:
        """The share used so far, from 0 to 1."""
        made = evaluations / self.evaluations if self.evaluations else 0.0
        timed = seconds / self.seconds if self.seconds else 0.0
        return min(1.0, max(made, timed))

    def __str__(self) -> str:
        limits = []
        if self.evaluations:
            limits.append(counted(self.evaluations, "evaluation"))
        if self.seconds:
            limits.append(f"{self.seconds:g} s")
        return " or ".join(limits) or "the method's own stopping rule"


class Slice(NamedTuple):
    """One short stretch of a search.

    Under an evaluation budget, a replica's result must not depend on where its slices end.
    """

    steps: int  # at most this many of the search's own steps; the engine fits it to the clock
    evaluations: int  # stop on reaching this total; UNLIMITED if the budget doesn't count them
    time_spent: float  # the share of a time budget that is gone; 0 if there is none
