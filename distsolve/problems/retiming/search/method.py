"""The base of the algorithms of `retime`: their budgets, their compiling and their cooperation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from distsolve.core.budget import UNLIMITED, Budget, Slice
from distsolve.core.cooperation import CooperativeMethod, Round, State
from distsolve.core.errors import InputError
from distsolve.core.neighbourhoods import Choice, chosen_neighbourhoods, neighbourhoods_option
from distsolve.core.options import option
from distsolve.core.protocols import Notify
from distsolve.kernels.compiling import compile_once
from distsolve.kernels.score_table import ScoreTable, new_score_table
from distsolve.problems.retiming.model import Model
from distsolve.problems.retiming.moves import NAMES, RUN, new_moves, sizes
from distsolve.problems.retiming.options import InstanceOptions
from distsolve.problems.retiming.problem import RetimingProblem
from distsolve.problems.retiming.radial_town import radial_town
from distsolve.problems.retiming.scoring.scorer import affordable_scores
from distsolve.problems.retiming.search.replica import OWN_COUNTS, RetimingReplica, Shared
from distsolve.problems.retiming.state.groups import groups_of
from distsolve.transit.routing.warm_up import compile_routers

NewReplica = Callable[[int, Budget, ScoreTable], RetimingReplica]

_USUAL_WEIGHTS = dict.fromkeys(reversed(NAMES), 1.0)  # from the largest moves down
_WALKS_IN_A_ROUND = 4
_FEWEST_WALKS, _MOST_WALKS = 14, 200


def walk_length(runs: int) -> int:
    """The candidates that are judged from one set of estimates."""
    return 30 + 10 * min(runs, 100) + 2 * runs


@dataclass(frozen=True)
class RetimingMethod(CooperativeMethod):
    caution: float = option(
        0.35,
        "How far the search goes by the minutes if buses run late, and not by the objective.",
        least=0,
        most=0.9,
    )
    neighbourhoods: Choice = neighbourhoods_option(
        "A weight multiplies the usual share of the moves. vns descends in the order given.",
        _USUAL_WEIGHTS,
    )

    randomised: ClassVar[bool] = True
    has_slow_scores: ClassVar[bool] = True

    def replica(
        self, shared: Shared, seed: int, budget: Budget, table: ScoreTable
    ) -> RetimingReplica:
        raise NotImplementedError

    def default_seeds(self, problem: RetimingProblem) -> int:
        return 4 if _walks(problem.model) > _FEWEST_WALKS else 2

    def default_budget(self, problem: RetimingProblem) -> Budget:
        if self.neighbourhoods is not None:
            self._check_neighbourhoods(problem.model)
        return Budget(_walks(problem.model) * _walk_length(problem.model))

    def _check_neighbourhoods(self, model: Model) -> None:
        chosen = chosen_neighbourhoods(self.neighbourhoods, _USUAL_WEIGHTS)
        families = sizes(new_moves(model, groups_of(model)))
        with_moves = [name for name, count in zip(NAMES, families, strict=True) if count]
        if with_moves and chosen.keys().isdisjoint(with_moves):
            raise InputError(
                f"this timetable has no move of the neighbourhood {' or '.join(chosen)}. Add one "
                f"of {', '.join(with_moves)}."
            )

    def compile(self, notify: Notify) -> None:
        def exercise() -> None:
            problem = RetimingProblem(radial_town(InstanceOptions(), (0, 9), hours=1))
            replica = self.prepare(problem)(0, Budget(300), new_score_table(2, 2))
            while replica.advance(Slice(UNLIMITED, 300, 0.0)):
                pass
            problem.findings(replica.outcome().solution, ())

        compile_routers(notify)
        compile_once(f"{type(self).__name__.lower()} for retime", exercise, notify)

    def prepare(self, problem: RetimingProblem) -> NewReplica:
        chosen = chosen_neighbourhoods(self.neighbourhoods, _USUAL_WEIGHTS)
        return partial(self.replica, Shared(problem.model, self.caution, chosen))

    def rounds(self, problem: RetimingProblem, evaluations: int) -> int:
        return max(2, evaluations // (_WALKS_IN_A_ROUND * _walk_length(problem.model)))

    def team(self, problem: RetimingProblem) -> "_Team":
        return _Team(self.prepare(problem))


def _walks(model: Model) -> int:
    """In a default budget. They are fewer where a score is slow."""
    return max(_FEWEST_WALKS, min(affordable_scores(model) // 3, _MOST_WALKS))


def _walk_length(model: Model) -> int:
    return walk_length(int(sizes(new_moves(model, groups_of(model)))[RUN]))


class _Team:
    """After each round, all go on from the timetable that costs least."""

    def __init__(self, new_replica: NewReplica) -> None:
        self._new_replica = new_replica

    def start(
        self, seed: int, this: Round, start: State | None, table: ScoreTable
    ) -> RetimingReplica:
        replica = self._new_replica(seed, Budget(this.evaluations), table)
        replica.ends = this.ends
        if start is not None:
            replica.restore(start | {"rng": this.rng(seed)})
        return replica

    def hand_in(self, replica: RetimingReplica) -> State:
        replica.save_snapshot()
        return replica.state()

    def merge(self, this: Round, starts: Sequence[State], ends: Sequence[State]) -> list[State]:
        holder = min(ends, key=lambda end: end["best_minutes"])
        best = {name: holder[name] for name in ("best_shift", "best_minutes")}
        start = min(ends, key=lambda end: end["cost"]) | best
        return [start | {name: end[name] for name in OWN_COUNTS} for end in ends]
