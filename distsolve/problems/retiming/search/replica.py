"""What the replicas of both searches have: a current timetable, and the two ways to change it."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any

import numpy as np

from distsolve.core.budget import UNLIMITED, Budget, Slice
from distsolve.core.generator_replica import ResumableGeneratorReplica
from distsolve.core.protocols import Outcome
from distsolve.core.tallies import GAIN, TRIED, named_tallies, new_tally
from distsolve.kernels.arrays import Floats, Ints
from distsolve.kernels.random import new_rng
from distsolve.kernels.score_table import ScoreTable
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.retiming.model import Model
from distsolve.problems.retiming.moves import NAMES, RUN, sizes
from distsolve.problems.retiming.scoring.pairs import Pairs
from distsolve.problems.retiming.scoring.scorer import Scorer
from distsolve.problems.retiming.search.tidying import tidied
from distsolve.problems.retiming.search.walker import (
    NOTICES,
    TIE_BREAKS,
    draw_allowance,
    jump,
    new_walker,
    penalty,
    start_at,
    walk,
)
from distsolve.problems.retiming.solutions import solution_of
from distsolve.problems.retiming.state.fleets import has_buses
from distsolve.problems.retiming.state.groups import groups_of

# With no more groups than this, a search goes by the minutes alone, and finds their optimum. With
# more, it has the freedom to count on tight transfers, and to make many changes of no real worth.
_FEW_GROUPS = 16
_TIME_FOR_TIDYING = 0.08  # of a time budget
_ROUNDING = 1e-6  # of the minutes
_FEWEST_IN_A_BATCH, _BATCH_FACTOR = 4.0, 1.25

OWN_COUNTS = "tally", "full_scores"
"""What a cooperating replica keeps of its own state, when it goes on from another's."""


class Shared:
    """What the replicas in one process share. `chosen` has each neighbourhood's weight."""

    def __init__(self, model: Model, caution: float, chosen: Mapping[str, float]) -> None:
        self.model, self.groups = model, groups_of(model)
        self.size = len(self.groups.least) - 1  # the groups that can move
        is_small = self.size <= _FEW_GROUPS
        self.scorer = Scorer(model, self.groups, 0.0 if is_small else caution)
        self.published = self.scorer.score(np.zeros(self.size + 1, np.int64))
        notices = TIE_BREAKS if is_small else NOTICES
        self.walker = new_walker(model, self.groups, self.published.minutes, notices)
        self.sizes = sizes(self.walker.moves)
        self.runs = int(self.sizes[RUN])
        self.order = [at for at in map(NAMES.index, chosen) if self.sizes[at]]  # those with moves
        self.weights = np.array([chosen.get(name, 0.0) for name in NAMES]) * (self.sizes > 0)


class RetimingReplica(ResumableGeneratorReplica):
    """A subclass writes `explore`. Each candidate is an evaluation, however it is judged.

    The last evaluation of a budget is the tidying of the best timetable.
    """

    saved_attributes: tuple[str, ...] = (
        "shift",
        "cost",
        "best_shift",
        "best_minutes",
        "batch",
        "rng",
        "is_watched",
        *OWN_COUNTS,
    )

    def __init__(self, shared: Shared, seed: int, budget: Budget, table: ScoreTable) -> None:
        super().__init__()
        self.shared, self._table = shared, table
        self.walker = by_reference(deepcopy(shared.walker))
        self.rng, self.is_watched = self.walker.rng, self.walker.fleets.is_watched
        self.rng[:] = new_rng(seed)
        self._budget = self.ends = budget.evaluations or UNLIMITED  # a round may end sooner
        self._current = shared.published
        self._pairs: Pairs | None = None
        self.best_shift, self.best_minutes = self.shift, np.inf
        self.batch = float(max(shared.size, _FEWEST_IN_A_BATCH))  # the most moves in a walk
        self._tidying: Iterator[tuple[Ints, float, bool]] | None = None
        self.tally, self.full_scores = new_tally(len(NAMES)), 0
        self._note_best()

    def explore(self) -> Iterator[None]:
        """Search while there is budget `left`."""
        raise NotImplementedError

    def search(self) -> Iterator[None]:
        if self.shared.size:
            yield from self.explore()
        if self.ends == self._budget:
            yield from self._tidy()
            self.evaluations += 1

    def advance(self, time_slice: Slice) -> bool:
        return super().advance(time_slice._replace(evaluations=self.ends))

    @property
    def left(self) -> int:
        """The evaluations that may still be made."""
        if self.time_slice.time_spent >= 1 - _TIME_FOR_TIDYING:
            return 0
        return min(self.ends, self._budget - 1) - self.evaluations

    @property
    def spent(self) -> float:
        """The share of the whole budget."""
        timed = self.time_slice.time_spent / (1 - _TIME_FOR_TIDYING)
        return min(1.0, max(timed, self.evaluations / self._budget))

    @property
    def shift(self) -> Ints:
        return self._current.shift

    @shift.setter
    def shift(self, shift: Ints) -> None:
        self._current = self.shared.scorer.score(shift)
        self._note_best()

    @property
    def cost(self) -> float:
        return self._current.cost + penalty(self.walker, self.shift)

    @property
    def best(self) -> float | None:
        return self.best_minutes if np.isfinite(self.best_minutes) else None

    def _note_best(self) -> None:
        minutes = self._current.minutes
        if minutes < self.best_minutes and penalty(self.walker, self.shift) < self.walker.miss:
            self.best_shift, self.best_minutes = self.shift, minutes

    def allowance(self, temperature: float) -> float:
        """A draw of what Metropolis's rule allows."""
        return draw_allowance(self.walker, temperature)

    def price(self) -> None:
        """Bring the estimates up to date."""
        if self._pairs is None or (self._pairs.shift != self.shift).any():
            self._pairs = self.shared.scorer.price(self.shift, self._pairs)

    def try_walk(
        self, chances: Floats, temperature: float, candidates: int, allowed: float
    ) -> bool:
        """Make a batch of moves by their estimates, and keep it if a full score confirms them.

        It may cost what was estimated, or nothing if that is less, and `allowed` more. Batches grow
        while they are confirmed. Returns False if this one wasn't.
        """
        assert self._pairs is not None
        start_at(self.walker, self.shift)
        limits = min(candidates, self.left), int(self.batch)
        self.evaluations += walk(self.walker, self._pairs, chances, temperature, *limits)
        kept, estimate = self.walker.walk[0].tolist()
        is_unchanged = bool((self.walker.timetable.shift == self.shift).all())
        is_confirmed = not is_unchanged and self._confirm(allowed + max(estimate, 0.0))
        self._count_moves(is_confirmed)
        if is_unchanged:
            return True
        if is_confirmed:
            self.batch = min(self.batch * _BATCH_FACTOR, candidates + _FEWEST_IN_A_BATCH)
            return True
        self.batch = max(min(self.batch, kept) / _BATCH_FACTOR, _FEWEST_IN_A_BATCH)
        return False

    def try_jumps(self, chances: Floats, moves: int, allowed: float) -> None:
        """Make some moves that may be too long for the estimates, and score them in full."""
        if not self.left:
            return
        start_at(self.walker, self.shift)
        for _ in range(moves):
            jump(self.walker, chances)
        self.evaluations += 1
        before, made = self.cost, self.walker.tally
        is_confirmed = self._confirm(allowed)
        if count := made[:, TRIED].sum():  # the moves of a shake share its gain
            made[:, GAIN] = max(0.0, before - self.cost) * made[:, TRIED] / count
        self._count_moves(is_confirmed)

    def _count_moves(self, is_confirmed: bool) -> None:
        """The walker's moves are accepted only if a full score has confirmed them."""
        columns = slice(None) if is_confirmed else TRIED
        self.tally[:, columns] += self.walker.tally[:, columns]

    def _confirm(self, allowed: float) -> bool:
        """Take the walker's timetable, if it costs less than `allowed` more than the current."""
        walker, shift = self.walker, self.walker.timetable.shift
        allowed -= penalty(walker, shift) - penalty(walker, self.shift)
        if not has_buses(walker.fleets, shift):
            return False
        change = self.shared.scorer.change(self._current, shift, allowed, self._table)
        self.full_scores += bool(change < np.inf and (shift != self.shift).any())
        if change >= allowed:
            return False
        self.shift = shift
        return True

    def _tidy(self) -> Iterator[None]:
        if self._tidying is None and self.best is not None:
            scorer = self.shared.scorer.without_caution()
            self._tidying = tidied(
                self.shared.model, self.walker, scorer, self.best_shift, self._table
            )
        for shift, minutes, is_full_score in self._tidying or ():
            self.best_shift, self.best_minutes = shift, minutes
            self.full_scores += bool(is_full_score)
            yield

    def outcome(self) -> Outcome:
        for _ in self._tidy():
            pass
        shift = (
            self.shift if self.best is None else self.best_shift
        )  # the check says what it misses
        solution = solution_of(self.shared.model, shift[self.shared.groups.of_leg[:-1]])
        return Outcome(
            solution,
            rounding=_ROUNDING * self.shared.published.minutes,
            full_scores=self.full_scores,
            neighbourhoods=named_tallies(
                self.tally, NAMES, (NAMES[at] for at in self.shared.order)
            ),
        )

    def restore(self, state: Mapping[str, Any]) -> None:
        super().restore({name: state[name] for name in state.keys() - {"cost", "shift"}})
        self.walker.rng[:], self.walker.fleets.is_watched[:] = self.rng, self.is_watched
        self.rng, self.is_watched = self.walker.rng, self.walker.fleets.is_watched
        self.shift = state["shift"]
        self.save_snapshot()
