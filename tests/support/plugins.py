"""A small problem and a method for it, as text that tests edit, move and run."""

import sys
import types

SOURCE = """
from dataclasses import dataclass
import numpy as np
import distsolve

SCALE = 1.0

def cost(weights, order):
    return SCALE * weights[order] @ np.arange(len(order))

@dataclass
class Ordering(distsolve.CustomProblem):
    weights: np.ndarray

    def evaluate(self, order):
        return distsolve.Evaluation(cost(self.weights, order), {"first": self.weights[order[0]]})

@dataclass
class Shuffle(distsolve.Method):
    def search(self, problem, rng):
        while True:
            yield rng.permutation(len(problem.weights))

class Unrelated:
    number = 1
"""

QUICK = {"seeds": 2, "evaluations": 20, "workers": 0}


def new_notebook(monkeypatch):
    """Returns a function that runs a cell, and gives the notebook's names."""
    main = types.ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", main)

    def run_cell(source):
        exec(source, vars(main))
        return main

    return run_cell
