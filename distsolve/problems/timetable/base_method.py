"""The base of the timetable algorithms."""

from typing import Any, ClassVar

from distsolve.core.budget import Budget, Slice
from distsolve.core.protocols import Notify
from distsolve.kernels.compiling import compile_once
from distsolve.kernels.score_table import new_score_table
from distsolve.problems.timetable.generator import generate_timetable
from distsolve.problems.timetable.problem import TimetableProblem


class TimetableMethod:
    """None of them uses the archive, since they update a score for less than a look-up costs."""

    randomised: ClassVar[bool] = True
    has_slow_scores: ClassVar[bool] = False

    def default_seeds(self, problem: TimetableProblem) -> int:
        return 10 if self.randomised else 1

    def compile(self: Any, notify: Notify) -> None:
        from distsolve.problems.timetable.bound import compile_bound

        def exercise() -> None:
            replica = self.prepare(TimetableProblem(generate_timetable("A5", lines=3)))(
                0, Budget(), new_score_table(0, 0)
            )
            replica.advance(Slice(20, 10**6, 0.0))

        compile_bound(notify)
        if self.randomised:
            compile_once(type(self).__name__.lower(), exercise, notify)
