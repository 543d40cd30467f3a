"""Running one replica: timing its slices, noting its trace, saving it, and checking its result."""

import io
import sys
import time
import zipfile
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
import psutil

from distsolve.core.budget import UNLIMITED, Slice
from distsolve.core.cooperation import Team
from distsolve.core.generator_replica import GeneratorReplica
from distsolve.core.protocols import Evaluation, Outcome, Replica, ReplicaFactory, Resumable
from distsolve.engine.compile_clock import search_clock
from distsolve.engine.job import Job
from distsolve.engine.printing import printing_to
from distsolve.engine.tasks import RoundResult
from distsolve.kernels.score_table import ScoreTable, new_score_table, seconds_a_score
from distsolve.plugins.evaluating import evaluated
from distsolve.plugins.replica import MethodReplica
from distsolve.results.record import ARCHIVE_COUNTS, Record
from distsolve.results.stored_run import flatten
from distsolve.results.targets import reaches

SLICE_SECONDS = 0.2
_SHORTEST_SLICE = 0.0005
_SLICES_IN_TIME_BUDGET = 200  # a search learns the time only between slices
_MOST_STEPS_TO_A_TARGET = 500  # in a slice
_MOST_TRACE_POINTS = 64
_FLOAT_ROUNDING = 1e-7  # of an objective, for the order in which floating-point sums were taken


def _disagreement(own: float | None, checked: Evaluation, rounding: float) -> str | None:
    """The error if a search's score and the check's differ by more than rounding, or else None.

    `own` is the search's score for its best feasible solution, if it claims to have one.
    """
    if own is None or (checked.feasible and own == checked.objective):
        return None
    if not checked.feasible or checked.objective is None:
        found = f"finds it infeasible: {'; '.join(checked.violations)}"
    elif abs(own - checked.objective) <= rounding + _FLOAT_ROUNDING * max(1.0, abs(own)):
        return None
    else:
        found = f"scores it {checked.objective!r}, and rounding explains at most {rounding:.3g}"
    return (
        f"The search scored its best solution {own!r}, but the independent check {found}. If the "
        "problem is your own, make `evaluate` give the same objective for a solution every time. "
        "If your own code did the scoring, make it agree with `evaluate`. Otherwise this is a "
        "fault in distsolve: please report it, with the run folder."
    )


@lru_cache(maxsize=1)
def _peak_megabytes(_tenth_of_a_second: int) -> float:
    """This process's peak memory. Asking is slow beside a tiny replica, so the answer is cached."""
    if sys.platform == "win32":
        return round(psutil.Process().memory_info().peak_wset / 1e6)
    import resource

    return round(
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        / (1e6 if sys.platform == "darwin" else 1e3)
    )


def thin_out(trace: list[list[float]]) -> None:
    """Of too many points, drop those that the next one follows soonest, relative to their age."""
    while len(trace) > _MOST_TRACE_POINTS:
        times = np.array([point[0] for point in trace]) + 1e-6
        del trace[1 + int(np.argmin(times[2:] / times[:-2]))]


class ReplicaRunner:
    def __init__(
        self,
        job: Job,
        start: Callable[[], Replica],
        table: ScoreTable,
        seed: int,
        *,
        saved: bytes | None = None,
        until: int | None = None,
    ) -> None:
        """A cooperating replica's round ends when it has made `until` evaluations in all."""
        self._job, self._table, self.seed, self._until = job, table, seed, until
        self._counts_before = table.counts.copy()
        self._steps = 1
        self._trace: list[list[float]] = []
        began = search_clock()
        self.replica = start()
        self.seconds = self._exchange_seconds = search_clock() - began
        if saved is not None:
            self._restore(saved)
        if job.target is not None and isinstance(self.replica, GeneratorReplica):
            self.replica.has_reached_target = self._has_reached_target
        self._saved_at, self._began_with = self.seconds, self.replica.evaluations

    @property
    def spent(self) -> float:
        """The share of the budget that is gone. In a round, only what went in that counts."""
        earlier = 0 if self._until is None else self._began_with
        return self._job.budget.spent(self.replica.evaluations - earlier, self.seconds)

    def advance(self) -> bool:
        """Run one slice. False when the replica has ended."""
        budget = self._job.budget
        time_spent = min(1.0, self.seconds / budget.seconds) if budget.seconds else 0.0
        stage, began = self.replica.stage, search_clock()
        if self._until is not None:
            self._steps = min(self._steps, self._until - self.replica.evaluations)
        if self._job.target is not None and not isinstance(self.replica, GeneratorReplica):
            # Where it ends mustn't depend on the clock, so nor may the slices, after which we look.
            fixed = max(1, min(self.replica.evaluations // 100, _MOST_STEPS_TO_A_TARGET))
            self._steps = min(self._steps, fixed) if budget.seconds else fixed
        alive = self.replica.advance(
            Slice(self._steps, budget.evaluations or UNLIMITED, time_spent)
        )
        took = search_clock() - began
        self.seconds += took
        self._steps = max(
            1, min(8 * self._steps, int(self._steps * self._next_slice() / max(took, 1e-7)), 2**30)
        )
        if self.replica.stage != stage:
            self._steps = 1
        self._note_best()
        has_budget = self.spent < 1 and self.replica.evaluations < (self._until or UNLIMITED)
        return alive and has_budget and not self._has_reached_target()

    def _has_reached_target(self) -> bool:
        if (target := self._job.target) is None or (best := self.replica.best) is None:
            return False
        return reaches(best, target, self._job.problem.maximise)

    def _next_slice(self) -> float:
        """The seconds that the next slice should take.

        Slices start short, so that the trace has many points while the search improves fast.
        """
        seconds = min(SLICE_SECONDS, self.seconds / 10)
        if limit := self._job.budget.seconds:
            seconds = min(seconds, limit / _SLICES_IN_TIME_BUDGET)
        return max(seconds, _SHORTEST_SLICE)

    def _note_best(self) -> None:
        best, trace = self.replica.best, self._trace
        if best is not None and (not trace or best != trace[-1][2]):
            trace.append([round(self.seconds, 6), self.replica.evaluations, float(best)])
            thin_out(trace)

    def checkpoint(self, *, now: bool = False) -> bytes | None:
        """The replica's state, if it is time to save it and the search can."""
        if not now and self.seconds - self._saved_at < self._job.engine.checkpoint_every:
            return None
        if not isinstance(self.replica, Resumable) or self._until is not None:
            return None
        if not (state := self.replica.state()):
            return None
        self._saved_at = self.seconds
        own = {
            "_seconds": self.seconds,
            "_trace": self._trace,
            "_search_hash": self._job.search_hash,
        }
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, **(state | own))
        return buffer.getvalue()

    def _restore(self, saved: bytes) -> None:
        """A state that is damaged, or from other code, is passed over: the seed starts afresh."""
        try:
            with np.load(io.BytesIO(saved), allow_pickle=False) as stored:
                state = dict(stored)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return
        if isinstance(self.replica, Resumable) and state["_search_hash"] == self._job.search_hash:
            self.replica.restore(state)
            self.seconds = float(state["_seconds"])
            trace = ([at, int(count), best] for at, count, best in state["_trace"].tolist())
            self._trace = [point for point in trace if point[1] <= self.replica.evaluations]

    def _archive(self) -> dict[str, float]:
        now, before = self._table.counts[0], self._counts_before[0]
        counts: dict[str, float] = {name: int(now[name] - before[name]) for name in ARCHIVE_COUNTS}
        unused = int(now["unused_hits"] - before["unused_hits"])
        saved = counts["local_hits"] + counts["remote_hits"] - unused
        counts["seconds_saved"] = round(saved * seconds_a_score(self._table), 6)
        return counts | (
            {} if self._until is None else {"exchange_seconds": self._exchange_seconds}
        )

    def round_result(self, team: Team) -> RoundResult:
        """What a cooperating replica has at the end of a round."""
        began = search_clock()
        state, took = team.hand_in(self.replica), search_clock() - began
        self._exchange_seconds += took
        return RoundResult([state], self.seconds + took, self.replica.best, self._archive())

    def close(self) -> None:
        """End a user's search now. Its `finally` would otherwise run during some other seed."""
        if isinstance(self.replica, MethodReplica):
            self.replica.close()

    def record(self, node: str, setup_seconds: float = 0.0) -> Record:
        """Score the outcome again, by the problem's own check, which must agree with the search."""
        self.close()
        began = search_clock()
        outcome = self.replica.outcome()  # which may take a search's last steps
        self.seconds += search_clock() - began
        self._note_best()
        evaluations, setup_seconds = self.replica.evaluations, round(setup_seconds, 6)
        if outcome.solution is None:
            allowed = " that extra_cost allows" * ("extra_cost" in self._job.plugins)
            fault = f"no feasible solution{allowed} was found within the budget"
            checked = Evaluation(None, {}, (fault,))
        else:
            checked = evaluated(self._job.problem, outcome.solution)
            own = self.replica.best if outcome.score is None else outcome.score
            if error := _disagreement(own, checked, outcome.rounding):
                # Not raised: the seed would be tried again, and a second try could hide the fault.
                failure = Record(self.seed, solution=outcome.solution, error=error, node=node)
                return replace(
                    failure, search_hash=self._job.search_hash, setup_seconds=setup_seconds
                )
        return Record(
            seed=self.seed,
            objective=checked.objective,
            feasible=checked.feasible,
            evaluations=evaluations,
            seconds=round(self.seconds, 6),
            metrics=self._metrics(checked, outcome),
            solution=outcome.solution,
            violations=list(checked.violations),
            archive=self._archive(),
            trace=self._trace,
            node=node,
            megabytes=_peak_megabytes(int(10 * time.monotonic())),
            search_hash=self._job.search_hash,
            full_scores=evaluations if outcome.full_scores is None else outcome.full_scores,
            setup_seconds=setup_seconds,
            neighbourhoods=outcome.neighbourhoods,
        )

    def _metrics(self, checked: Evaluation, outcome: Outcome) -> dict[str, float | None]:
        """A user's metric never replaces a figure of the check's, nor hides behind a column."""
        is_users = isinstance(self.replica, MethodReplica)
        taken = {*checked.metrics, *flatten(Record(0))} if is_users else set()
        return checked.metrics | {
            f"method_{name}" if name in taken else name: value
            for name, value in outcome.metrics.items()
        }


def first_evaluation(job: Job, start: ReplicaFactory, seed: int) -> ReplicaRunner:
    """Run a spare replica of a user's method for its first slice, with no archive and no log."""
    table = new_score_table(0, 0)
    with printing_to([]):
        runner = ReplicaRunner(job, partial(start, seed, job.budget, table), table, seed)
        with closing(runner):
            runner.advance()
    return runner
