"""What the four frequency algorithms have in common."""

from typing import ClassVar

from distsolve.core.protocols import Notify
from distsolve.frequencies.problem import FrequencyProblem
from distsolve.frequencies.scorer import compile_kernels


class Method:
    randomised: ClassVar[bool] = True

    def default_seeds(self, problem: FrequencyProblem) -> int:
        return 10 if self.randomised else 1

    def compile(self, notify: Notify) -> None:
        compile_kernels(notify)
