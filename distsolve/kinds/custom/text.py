"""What the terminal shows of a solution to a user's own problem; see `kind.Text`."""

import json
from collections.abc import Mapping
from typing import Any

from distsolve.core.protocols import Problem
from distsolve.kinds.kind import BestSolution


def describe(problem: Problem, best: BestSolution) -> list[str]:
    return ["The best solution is in best.json."]


def describe_details(details: Mapping[str, Any]) -> list[str]:
    return json.dumps(details, indent=2).splitlines()
