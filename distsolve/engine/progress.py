"""How the coordinator reports notes and progress."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from distsolve.core.errors import counted, some
from distsolve.display.numbers import format_duration, format_metric
from distsolve.results.stored_run import StoredRun, failures
from distsolve.results.summary import Summary


@dataclass(frozen=True)
class RunProgress:
    done: int
    total: int
    share: float  # of all the work, unfinished replicas included
    seconds_left: float | None
    workers: int
    summary: Summary | None  # of the finished replicas, where there is one run
    best: float | None  # likewise, and of the unfinished ones too

    def words(self) -> str:
        parts = [f"{self.done:,}/{self.total:,} replicas done"]
        if self.best is not None:
            parts.append(f"best so far {format_metric(self.best)}")
        if self.seconds_left is not None and self.done < self.total:
            parts.append(f"{format_duration(self.seconds_left)} left")
        return ", ".join(parts)


class Watcher:
    """Receives notes and progress. This base, used from Python, logs the notes and no more."""

    def note(self, message: str) -> None:
        logging.getLogger("distsolve").warning(message)

    def note_failures(self, results: Sequence[StoredRun]) -> None:
        """Of several runs, only the first error is shown, since the others are mostly the same."""
        failing = [each for each in results if each.summary.failed]
        if failing and len(results) > 1:
            counts = [f"{each.summary.failed:,} in {each.folder.name}" for each in failing]
            seeds = counted(sum(each.summary.failed for each in failing), "seed")
            self.note(f"{seeds} failed in all: {some(counts)}.")
        if failing:
            self.note(
                f"{failing[0].folder.name}: " * (len(results) > 1) + f"{failures(failing[0])}"
            )

    def worked(self, worker: int, seconds: float) -> None:
        """Called when a worker reports, with how long it has searched since its last report."""

    def show(self, progress: RunProgress) -> None:
        """Called a few times a second."""


class SilentWatcher(Watcher):
    """For the runs of a larger work, which has given the instance's notes already."""

    def note(self, message: str) -> None:
        pass
