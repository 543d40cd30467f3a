"""The metrics `bound` and `gap` of a route set."""

import math
from dataclasses import replace

from distsolve.core.protocols import Evaluation
from distsolve.problems.routes.bound.least_length import least_length
from distsolve.problems.routes.bound.shortest_paths import shortest_path_bound
from distsolve.problems.routes.model import Model


def with_bound(model: Model, scored: Evaluation, proven_att: float = 0.0) -> Evaluation:
    """Add `bound`, which no feasible set's objective is below, and `gap`.

    `proven_att` is a verified bound on `att`, if there is one. The gap is in percent of the
    objective. An infeasible set has none, since it may well be below the bound.
    """
    if model.extra_cost:  # which may be as low as it likes
        return scored
    if model.shortest:
        bound = least_length(model)
    else:
        bound = max(shortest_path_bound(model.network), proven_att)
        bound += model.length_cost * least_length(model) if model.length_cost else 0.0
    if math.isinf(bound):  # no set is feasible, and JSON has no such number
        return scored
    metrics = scored.metrics | {"bound": bound}
    if scored.feasible and scored.objective is not None:
        metrics["gap"] = 100 * (1 - bound / scored.objective) if scored.objective else 0.0
    return replace(scored, metrics=metrics)
