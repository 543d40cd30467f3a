"""A search that goes wrong on chosen seeds, and a problem that tells how it arrived."""

import os
import signal
from dataclasses import dataclass

from distsolve import CustomProblem, Evaluation, Method
from distsolve.core.options import option
from distsolve.problems.routes.problem import RouteProblem
from distsolve.problems.routes.searches.methods import Anneal


@dataclass(frozen=True)
class Faulty(Anneal):
    raises: int = option(-1, "This seed raises.")
    dies: int = option(-1, "This seed kills its worker.")

    def prepare(self, problem):
        start = super().prepare(problem)

        def start_or_fail(seed, budget, table):
            if seed == self.raises:
                raise ZeroDivisionError("as asked")
            if seed == self.dies:
                os.kill(os.getpid(), signal.SIGKILL)
            return start(seed, budget, table)

        return start_or_fail


class FaultyProblem(RouteProblem):
    algorithms = {"faulty": "tests.support.faulty:Faulty"}  # noqa: RUF012


class Writeable(CustomProblem):
    def __init__(self, array):
        self.array = array

    def evaluate(self, solution):
        return Evaluation(float(self.array.flags.writeable), {})


@dataclass(frozen=True)
class Always(Method):
    def search(self, problem, rng):
        yield 0
