"""`anneal` for a service. It goes by estimates, and only the check says what is its best."""

import json
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import partial
from random import Random
from typing import Any, ClassVar

import numpy as np

from distsolve.core.budget import UNLIMITED, Budget, Slice
from distsolve.core.generator_replica import ResumableGeneratorReplica
from distsolve.core.neighbourhoods import Choice, neighbourhoods_option
from distsolve.core.options import option
from distsolve.core.protocols import Notify, Outcome
from distsolve.core.tallies import ACCEPTED, GAIN, TRIED, named_tallies, new_tally
from distsolve.kernels.compiling import compile_once
from distsolve.problems.service.check import CheckedService
from distsolve.problems.service.instance import ServiceInstance
from distsolve.problems.service.lines import as_solution, lines_of
from distsolve.problems.service.moves.propose import USUAL_WEIGHTS, Proposer, weights_in_use
from distsolve.problems.service.problem import ServiceProblem, expense
from distsolve.problems.service.scoring.passengers import work_of_a_scan
from distsolve.problems.service.scoring.scorer import Scorer
from distsolve.problems.service.search.judge import Judge, State
from distsolve.problems.service.search.prices import Prices
from distsolve.problems.service.search.start import starts
from distsolve.problems.service.small_town import small_town
from distsolve.transit.routing.warm_up import compile_routers

_EVALUATIONS_A_LINE, _WITHOUT_A_FEED, _FEWEST_EVALUATIONS = 4_000, 500, 2_000
_WORK, _OVERHEAD = 9 * 10**11, 6 * 10**6  # of a search, and of a move besides its scans
_AMPLE = 2_000  # evaluations for each line; with fewer, a search has no time to cool from `hot`
_EPOCHS, _SHORTEST_EPOCH, _TIMED_EPOCH = 40, 400, 600  # and evaluations in one
_LESSONS = 1_500  # times that the prices learn in a search, if it has the evaluations
_MOST_DRAWS = 200


def usual_evaluations(instance: ServiceInstance) -> int:
    """Fewer where each is slow, so that a search takes three minutes or so on any feed.

    Without a feed, the design's model is nearer the truth, and there is less left to gain.
    """
    each = _EVALUATIONS_A_LINE if instance.operation.is_feed else _WITHOUT_A_FEED
    affordable = max(_FEWEST_EVALUATIONS, _WORK // (_OVERHEAD + work_of_a_scan(instance)))
    return min(each * (len(instance.start) or 1), affordable)


@dataclass(frozen=True)
class Anneal:
    """Temperatures are shares of the first minutes, divided by the number of lines."""

    hot: float = option(0.02, "The first temperature.", above=0)
    cold: float = option(0.0004, "The last temperature.", above=0)
    neighbourhoods: Choice = neighbourhoods_option(
        "Each is drawn in proportion to its weight.",
        (f"{name}:{weight}" for name, weight in USUAL_WEIGHTS.items()),
    )

    randomised: ClassVar[bool] = True
    has_slow_scores: ClassVar[bool] = True

    def default_seeds(self, problem: ServiceProblem) -> int:
        return 2

    def default_budget(self, problem: ServiceProblem) -> Budget:
        weights_in_use(problem.service, self.neighbourhoods)  # which refuses a bad choice
        return Budget(usual_evaluations(problem.service))

    def compile(self, notify: Notify) -> None:
        def exercise() -> None:
            replica = self.prepare(ServiceProblem(small_town()))(0, Budget(20))
            while replica.advance(Slice(UNLIMITED, 20, 0.0)) and replica.evaluations < 20:
                pass
            replica.outcome()

        compile_routers(notify)
        compile_once("anneal for a service", exercise, notify)

    def prepare(self, problem: ServiceProblem) -> Callable[..., "_Replica"]:
        return partial(_Replica, self, problem)


class _Replica(ResumableGeneratorReplica):
    """The search runs in epochs. After each, the check looks at the best that seemed feasible."""

    saved_attributes = ("memory", "_tally")

    def __init__(
        self,
        method: Anneal,
        problem: ServiceProblem,
        seed: int,
        budget: Budget,
        table: object = None,
    ) -> None:
        super().__init__()
        self._method, self._problem, self._seed, self._budget = (
            method,
            problem,
            seed,
            budget.evaluations,
        )
        self._scorer = Scorer(instance := problem.service)
        self._proposer = Proposer(instance, self._scorer.timetabler, method.neighbourhoods)
        self._tally = new_tally(len(self._proposer.names))
        self._judge = Judge(problem, self._scorer, self._proposer)
        self.best: float | None = None
        self._best_lines, self._best_estimate = list(instance.start), math.inf
        self._promising: State | None = None
        self._state = self._first_state()

    def _first_state(self) -> State:
        judge = self._judge
        own, *others = map(judge.state_of, starts(self._scorer, self._proposer.times, judge.prices))
        judge.unit = self._estimate(own) or 1.0
        self._check(own)
        if self.best is not None:
            others = [state for state in others if judge.prices.allows(state.service.resources)]
        if (first := min([own, *others], key=judge.energy)) is not own:
            self._check(first)
        return first

    def _estimate(self, state: State) -> float:
        return self._judge.objective(state.service, state.costs.sum(axis=0))

    def search(self) -> Iterator[None]:
        method, judge, budget = self._method, self._judge, self._budget
        lines = len(self._problem.service.start) or 1
        epoch = max(_SHORTEST_EPOCH, budget // _EPOCHS) if budget else _TIMED_EPOCH
        hot = max(method.cold, method.hot * min(1, (budget or math.inf) / (_AMPLE * lines)))
        lesson = max(1, (budget or _EPOCHS * epoch) // _LESSONS)
        while self._proposer.has_moves:
            self.save_snapshot()
            rng = Random(f"{self._seed}-{self.evaluations}")
            self._begin_epoch(rng)
            for _ in range(epoch):
                yield
                spent = min(
                    1.0, max(self.time_slice.time_spent, self.evaluations / (budget or math.inf))
                )
                self._try_a_move(hot * (method.cold / hot) ** spent / lines, rng)
                self.evaluations += 1
                if not self.evaluations % lesson:
                    judge.prices.learn(
                        self._state.service.resources, judge.shortfall(self._state), spent
                    )
            self._check(self._promising or self._state)
        self.evaluations += 1

    def _begin_epoch(self, rng: Random) -> None:
        """A search would learn to serve only a fixed sample of destinations, so each has its own.

        But the limits on the zones' minutes are corrected for one sample, and so it is kept.
        """
        judge, passengers = self._judge, self._scorer.passengers
        self._scorer.tidy()
        if passengers.is_sampled and not len(judge.most_minutes):
            passengers.draw_destinations(rng.random())
        self.memory = self.memory  # so that a search goes on alike, whether or not it was saved
        if passengers.is_sampled and self.best is not None:
            self._best_estimate = self._estimate(judge.state_of(self._best_lines))

    def _try_a_move(self, temperature: float, rng: Random) -> None:
        judge, lines = self._judge, self._state.lines
        drawn = (self._proposer.draw(lines, rng) for _ in range(_MOST_DRAWS))
        move = next(
            (own for own in drawn if own and list(own.new) != [lines[at] for at in own.old]), None
        )
        if not move:
            return
        tally = self._tally[move.neighbourhood]
        tally[TRIED] += 1
        if not (state := judge.after(self._state, move, rng.expovariate(1 / temperature))):
            return
        estimate = self._estimate(state)
        tally[ACCEPTED] += 1
        tally[GAIN] += max(0.0, self._estimate(self._state) - estimate)
        self._state = state
        to_beat = self._estimate(self._promising) if self._promising else self._best_estimate
        if (
            estimate < to_beat
            and judge.prices.allows(state.service.resources)
            and not judge.shortfall(state)
        ):
            self._promising = state

    def _check(self, state: State) -> None:
        checked, self._promising = CheckedService(self._problem.service, state.lines), None
        self._judge.learn_from(state, checked)
        if self._estimate(state) >= self._best_estimate or any(checked.faults()):
            return
        if any(own.lacks_trips for own in state.service.lines):
            return
        if self._problem.frugal:
            objective = expense(checked.resources[0])
        else:
            objective = math.inf if any(checked.overspending()) else checked.minutes(confirm=False)
        if objective < (math.inf if self.best is None else self.best):
            self.best, self._best_lines, self._best_estimate = (
                objective,
                state.lines,
                self._estimate(state),
            )

    def outcome(self) -> Outcome:
        """If nothing was feasible it is the last service, and the check says what that misses."""
        if self._promising or self.best is None:
            self._check(self._promising or self._state)
        lines = self._state.lines if self.best is None else self._best_lines
        lines = sorted(lines, key=lambda line: (line.terms < 0, line.terms, line))
        return Outcome(
            as_solution(self._problem.service.network, lines),
            rounding=1e-6 * (self.best or 0),
            full_scores=self._judge.full_scores,
            neighbourhoods=named_tallies(self._tally, self._proposer.names, self._proposer.names),
        )

    @property
    def memory(self) -> str:
        """All that the search knows between two epochs."""
        judge, network = self._judge, self._problem.service.network
        return json.dumps(
            {
                "lines": as_solution(network, self._state.lines),
                "best": [self.best, self._best_estimate, as_solution(network, self._best_lines)],
                "prices": asdict(judge.prices),
                "most_minutes": judge.most_minutes.tolist(),
                "riders": list(judge.riders.items()),
                "full_scores": judge.full_scores,
            }
        )

    @memory.setter
    def memory(self, text: str) -> None:
        judge, network = self._judge, self._problem.service.network
        known: Mapping[str, Any] = json.loads(text)
        self.best, self._best_estimate, best = known["best"]
        judge.prices, judge.most_minutes = (
            Prices(**known["prices"]),
            np.array(known["most_minutes"]),
        )
        judge.full_scores = known["full_scores"]
        judge.riders = {tuple(map(tuple, patterns)): own for patterns, own in known["riders"]}
        self._best_lines, self._state = (
            lines_of(network, best),
            judge.state_of(lines_of(network, known["lines"])),
        )
