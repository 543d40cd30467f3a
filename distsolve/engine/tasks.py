"""What a worker can be asked to do, and what it answers."""

from dataclasses import dataclass, field
from typing import NamedTuple

from distsolve.core.cooperation import Round, State
from distsolve.results.record import Record

MERGE = -1
"""Stands in for the seed in the task that merges a round."""


class RoundTask(NamedTuple):
    """One round of a cooperating replica."""

    this: Round
    start: State | None


class Merge(NamedTuple):
    this: Round
    starts: list[State]
    ends: list[State]


class WrapUp:
    """The run is being stopped. Report what the replica in hand has found, and do no more."""


Task = tuple[int, bytes | RoundTask | Merge | WrapUp | None]
"""A seed, with its checkpoint if it has one, or else with its work in a round."""


class RoundResult(NamedTuple):
    """The answer to a `RoundTask`, or to a `Merge`."""

    states: list[State]  # the replica's at the round's end, or the next round's starts
    seconds: float
    best: float | None
    archive: dict[str, float]  # as in a record


@dataclass
class WorkerUpdate:
    """What a worker has done since it was last asked."""

    node: str
    finished: list[Record] = field(default_factory=list)
    unfinished: Record | None = None  # the answer to `WrapUp`
    round_results: dict[int, RoundResult] = field(default_factory=dict)
    errors: dict[int, str] = field(default_factory=dict)  # seed -> traceback
    hung: dict[int, str] = field(default_factory=dict)  # likewise; these aren't tried again
    printed: dict[int, list[str]] = field(default_factory=dict)  # by a plug-in
    checkpoints: dict[int, bytes] = field(default_factory=dict)
    spent: float = 0.0  # of the budget of the replica in hand
    best: float | None = None  # of that replica
    seconds: float = 0.0
    loading_seconds: float = 0.0  # of those, to get ready for a new job
    scoring_seconds: float = 0.0  # on the job's scores that the archive lacked, so far
    keeps_growing: bool = False  # its memory does, so it is to be replaced

    @property
    def tasks_ended(self) -> int:
        return len(self.finished) + len(self.round_results) + len(self.errors) + len(self.hung)
