"""A search that goes wrong on chosen seeds."""

import os
import signal
from dataclasses import dataclass

from distsolve.core.options import option
from distsolve.routes.anneal.search import Anneal
from distsolve.routes.problem import RouteProblem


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
