"""The coordinator's bookkeeping for a run whose replicas cooperate; see `core.cooperation`.

The replicas' states pass through the coordinator, and not through the archive, which may lose what
it holds. Only what can be made again goes that way; see `archive.deposits`. The latest starts are
saved in the run folder, and `resume` goes on from those.
"""

import io
import json
import math
import time
import zipfile
from dataclasses import asdict, dataclass, field, replace

import numpy as np

from distsolve.core.cooperation import CooperativeMethod, Round, State
from distsolve.engine.job import Job
from distsolve.engine.replica_runner import thin_out
from distsolve.engine.run import Run
from distsolve.engine.tasks import MERGE, Merge, RoundResult, RoundTask, Task, WorkerUpdate
from distsolve.results.folder import ROUNDS, RunFolder
from distsolve.results.record import Record
from distsolve.results.seeds import Seeds

_SAVE_SECONDS = 1.0  # at least, between saves: a round can take less time than to save it


@dataclass
class _History:
    """What the finished rounds add to the records. Its lists have an entry for each replica."""

    search_hash: str
    seconds: list[float]
    archives: list[dict[str, float]]
    rounds: int = 0
    trace: list[list[float]] = field(default_factory=list)  # of the best of all replicas


class CooperativeRun(Run):
    def __init__(self, job: Job, folder: RunFolder, seeds: Seeds) -> None:
        super().__init__(job, folder, seeds)
        assert isinstance(job.method, CooperativeMethod) and job.budget.evaluations
        evaluations, self._to_record = job.budget.evaluations, self._not_started
        self._place = {seed: place for place, seed in enumerate(seeds.tolist())}
        self._history, self._starts = self._saved() or (self._no_history(), [])
        rounds = max(1, min(job.method.rounds(job.problem, evaluations), evaluations))
        self._round = Round(self._history.rounds, rounds, len(seeds), evaluations)
        self._results: dict[int, RoundResult] = {}
        self._saved_at = -math.inf
        self._begin_round()

    def _no_history(self) -> _History:
        return _History(self.job.search_hash, [0.0] * self.total, [{} for _ in range(self.total)])

    def _begin_round(self) -> None:
        self._results, self._failures = {}, {}
        is_ending = self._round.is_last or not self.unfinished
        self._not_started = self._to_record if is_ending else np.array(list(self._place))

    @property
    def has_more_rounds(self) -> bool:
        return bool(self.unfinished) and not self._round.is_last

    @property
    def done(self) -> float:
        rounds = self._round.number + len(self._results) / self.total
        return super().done + self.unfinished * rounds / self._round.rounds

    def _task(self, seed: int) -> Task:
        if seed == MERGE:
            ends = [self._results[each].states[0] for each in self._place]
            return seed, Merge(self._round, self._starts, ends)
        start = self._starts[self._place[seed] % len(self._starts)] if self._starts else None
        return seed, RoundTask(self._round, start)

    def take_in(self, update: WorkerUpdate) -> None:
        if not self.unfinished:  # it was given up while this worker went on
            return
        finished = list(map(self._with_history, update.finished))
        unfinished = update.unfinished and self._with_history(update.unfinished)
        super().take_in(replace(update, finished=finished, unfinished=unfinished))
        self._ended_now += len(update.round_results)
        if merged := update.round_results.get(MERGE):
            self._end_round(merged)
        elif update.round_results and self.unfinished:
            self._results |= update.round_results
            if len(self._results) == self.total:
                self._not_started = np.array([MERGE])
        if not self.unfinished and not self._failed:
            self.folder.drop_checkpoint(ROUNDS)

    def _end_round(self, merged: RoundResult) -> None:
        history, sign = self._history, -1 if self.job.problem.maximise else 1
        for seed, result in self._results.items():
            place, waited = self._place[seed], {"exchange_seconds": merged.seconds}
            history.seconds[place] += result.seconds + merged.seconds
            history.archives[place] = _added(history.archives[place], result.archive, waited)
        if bests := [sign * each.best for each in self._results.values() if each.best is not None]:
            if not history.trace or min(bests) < sign * history.trace[-1][2]:
                seconds = round(min(history.seconds), 6)
                history.trace.append([seconds, self._round.ends, sign * min(bests)])
            thin_out(history.trace)
        history.rounds += 1
        self._round, self._starts = self._round.following(), merged.states
        if time.monotonic() - self._saved_at > min(_SAVE_SECONDS, self.job.engine.checkpoint_every):
            self._save()
        self._begin_round()

    def _with_history(self, record: Record) -> Record:
        history, place = self._history, self._place[record.seed]
        earlier, trace = history.seconds[place], list(history.trace)
        trace += [[round(earlier + seconds, 6), *rest] for seconds, *rest in record.trace]
        thin_out(trace)
        archive = _added(history.archives[place], record.archive)
        seconds = round(earlier + record.seconds, 6)
        return replace(record, seconds=seconds, archive=archive, trace=trace)

    def give_up(self, seed: int, error: str, node: str) -> None:
        """Before the last round, no replica can go on without the others."""
        if self._round.is_last:
            super().give_up(seed, error, node)
        elif self.unfinished:
            for each in self._to_record.tolist():
                super().give_up(each, error, node)
            self._not_started = self._not_started[:0]

    @property
    def waiting(self) -> int:
        return super().waiting if self.unfinished else 0

    def _save(self) -> None:
        arrays = {
            f"{number}/{name}": array
            for number, start in enumerate(self._starts)
            for name, array in start.items()
        }
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, history=json.dumps(asdict(self._history)), **arrays)
        self.folder.save_checkpoint(ROUNDS, buffer.getvalue())
        self._saved_at = time.monotonic()

    def _saved(self) -> tuple[_History, list[State]] | None:
        """What is damaged, or from other code, is passed over: the rounds then begin again."""
        starts: dict[int, State] = {}
        try:
            with np.load(io.BytesIO(self.folder.checkpoint(ROUNDS) or b"")) as stored:
                history = _History(**json.loads(str(stored["history"])))
                for key in set(stored) - {"history"}:
                    number, _, name = key.partition("/")
                    starts.setdefault(int(number), {})[name] = stored[key]
        except (OSError, ValueError, EOFError, KeyError, TypeError, zipfile.BadZipFile):
            return None
        is_ours = history.search_hash == self.job.search_hash
        return (history, [starts[each] for each in sorted(starts)]) if is_ours else None


def _added(*counts: dict[str, float]) -> dict[str, float]:
    names = dict.fromkeys(name for each in counts for name in each)
    return {name: round(sum(each.get(name, 0) for each in counts), 6) for name in names}
