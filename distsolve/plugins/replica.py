"""The replica that drives a user's method, and scores what it yields."""

import json
import math
import traceback
from collections.abc import Callable, Generator, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from distsolve.core.budget import Budget
from distsolve.core.generator_replica import GeneratorReplica
from distsolve.core.moves import Move
from distsolve.core.protocols import FastScorer, Outcome, Solution
from distsolve.kernels.score_table import ScoreTable
from distsolve.plugins.context import Context
from distsolve.plugins.messages import Batch, Progress
from distsolve.plugins.stored import names_beside
from distsolve.plugins.values import as_json, from_arrays, plain, to_arrays

_OWN_ROUNDING = 1e-4  # of an objective that the user's code worked out, perhaps in float32


class MethodReplica(GeneratorReplica):
    def __init__(
        self,
        method: Any,
        problem: Any,
        scorer: FastScorer,
        takes_context: bool,
        seed: int,
        _: Budget,
        table: ScoreTable,
    ) -> None:
        super().__init__()
        self._method, self._problem, self._takes_context = method, problem, takes_context
        self._scorer, self._table, self._sign = scorer, table, -1 if problem.maximise else 1
        self._rng, self._context = np.random.default_rng(seed), Context(self, seed)
        self.best: float | None = None
        self._best_text = "null"
        self._not_in_full = 0  # the evaluations that weren't full scores
        self._rounding: Callable[[Solution], float] = scorer.rounding  # of the best's objective
        self._snapshot: dict[str, Any] = {}
        self._wants_snapshot = self._has_offered = False
        self._search: Generator[Any, Any, Any] | None = None  # the user's

    def search(self) -> Iterator[None]:
        given = {"context": self._context} if self._takes_context else {}
        search = self._method.search(self._problem, self._rng, **given)
        answer: float | list[float] | None = None
        if not isinstance(search, Generator):
            raise TypeError(
                "`search` must yield its candidates, as in `objective = yield solution`"
            )
        self._search = search
        while True:
            try:
                asked = search.send(answer)
            except StopIteration:
                return
            if isinstance(asked, Batch):
                answer = yield from self._score_batch(asked)
                continue
            if isinstance(asked, Progress):
                self._take(asked)
                answer = None
            else:
                answer = self._score(asked)
            yield

    def close(self) -> None:
        """An error in the method's cleaning up is printed, and doesn't cost the seed its result."""
        search, self._search = self._search, None
        try:
            if search:
                search.close()
        except Exception:
            traceback.print_exc()

    def _score(self, candidate: Any, *, estimate: bool = False) -> float:
        self.evaluations += 1
        if not isinstance(candidate, Move):
            return self._score_whole(candidate)
        current, objective = candidate.current, math.nan
        current.check(candidate)
        self._not_in_full += bool(estimate) or candidate.packed is None
        if candidate.packed is not None:
            score = current.estimate if estimate else current.score
            objective = score(candidate.packed, self._table)
        if not estimate and self._improves(objective):
            rounding = partial(current.rounding, objective=objective)
            self._keep(objective, as_json(current.solution_after(candidate)), rounding)
        return self._or_worst(objective)

    def _score_whole(self, candidate: Solution) -> float:
        objective = self._scorer.score(candidate, self._table)
        if self._improves(objective):
            self._keep(objective, as_json(candidate), self._scorer.rounding)
        return self._or_worst(objective)

    def _score_batch(self, batch: Batch) -> Generator[None, None, list[float]]:
        """Each candidate is a step, unless the problem scores them all at once."""
        given, objectives = batch.candidates, []
        candidates = given if isinstance(given, np.ndarray) else list(given)
        if len(candidates) and getattr(self._problem, "evaluate_batch", None):
            objectives = self._score_together(candidates[: self._context.evaluations_left])
        else:
            for candidate in candidates[:-1]:
                objectives.append(self._score(candidate, estimate=batch.estimate))
                yield
            objectives += [self._score(each, estimate=batch.estimate) for each in candidates[-1:]]
        yield
        return objectives

    def _score_together(self, candidates: Any) -> list[float]:
        found = np.asarray(self._problem.evaluate_batch(candidates), float)
        if found.shape != (len(candidates),):
            raise ValueError(
                f"`evaluate_batch` must return {len(candidates)} objectives, one for each "
                f"solution, and not an array of shape {found.shape}"
            )
        self.evaluations += len(found)
        objectives = np.where(np.isfinite(found), found, self._sign * math.inf)
        at = int(np.argmin(self._sign * objectives))
        self._take(Progress(0, objectives[at], candidates[at]))
        return list(objectives.tolist())

    def _take(self, progress: Progress) -> None:
        if progress.evaluations < 0:
            raise ValueError(f"a Progress can't have {progress.evaluations} evaluations")
        if progress.full_scores is not None:
            if progress.full_scores < 0:
                raise ValueError(f"a Progress can't have {progress.full_scores} full scores")
            self._not_in_full += int(progress.evaluations) - int(progress.full_scores)
        self.evaluations += int(progress.evaluations)
        if progress.objective is not None and self._improves(best := float(progress.objective)):
            if progress.solution is None:
                raise ValueError("a Progress with a better objective needs its solution too")
            self._keep(best, as_json(progress.solution), lambda _: _OWN_ROUNDING * abs(best))

    def _improves(self, objective: float) -> bool:
        is_better = self.best is None or self._sign * objective < self._sign * self.best
        return is_better and math.isfinite(objective)

    def _keep(self, objective: float, text: str, rounding: Callable[[Solution], float]) -> None:
        self.best, self._best_text, self._rounding = objective, text, rounding

    def _or_worst(self, objective: float) -> float:
        return objective if math.isfinite(objective) else self._sign * math.inf

    def outcome(self) -> Outcome:
        solution = json.loads(self._best_text)
        return Outcome(
            solution,
            plain(self._context.metrics),
            rounding=0.0 if solution is None else self._rounding(solution),
            full_scores=self.evaluations - self._not_in_full,
        )

    def offer(self, state: Any) -> None:
        if not self._has_offered:  # so that a state that can't be saved shows at once
            from_arrays(to_arrays(state), names_beside(type(self._method)))
            self._has_offered = True
        if self._wants_snapshot:
            ours = self.evaluations, self.best, self._best_text, self.outcome().rounding
            counts = self._not_in_full, dict(self._context.metrics)
            self._snapshot = to_arrays([state, self._rng.bit_generator.state, *ours, *counts])
            self._wants_snapshot = False

    def state(self) -> dict[str, Any]:
        """Empty at first. The method's next offer is then kept for the next call."""
        snapshot, self._snapshot = self._snapshot, {}
        self._wants_snapshot = not snapshot
        return snapshot

    def restore(self, state: Mapping[str, Any]) -> None:
        saved = from_arrays(state, names_beside(type(self._method)))
        self._context.restored, self._rng.bit_generator.state, self.evaluations = saved[:3]
        self.best, self._best_text, rounding = saved[3:6]
        # A checkpoint of an earlier release ends there.
        self._not_in_full, metrics = saved[6:] or (0, {})
        self._context.metrics.update(metrics)
        self._rounding = lambda _: rounding
