"""From an instance to the first duties, and from a search's duties to parts and a solution."""

import numpy as np

from distsolve.core.parts import Parts
from distsolve.core.protocols import Solution
from distsolve.kernels.arrays import Array
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.duties.instance import DutyInstance
from distsolve.problems.duties.model import Model, model_of
from distsolve.problems.duties.scoring import PENALTY
from distsolve.problems.duties.state import Duties, construct, new_duties, set_duties


def prepared(instance: DutyInstance) -> tuple[Model, Array, Array]:
    """The model, the instance's number for each of its legs, and the first duties."""
    duties = by_reference(new_duties(model := model_of(instance)))
    construct(model, duties)
    return model, instance.order, duties.places["next"].copy()


def first_duties(instance: DutyInstance) -> Solution:
    model, order, following = prepared(instance)
    return solution_of(parts_of(duties_with(model, following)), order)


def duties_with(model: Model, following: Array) -> Duties:
    duties = by_reference(new_duties(model))
    set_duties(model, duties, following)
    return duties


def parts_of(duties: Duties) -> Parts:
    """The costs are in minutes, and include the penalty of a duty that isn't legal."""
    used = duties.about[is_used := duties.about["size"] > 0]
    legs = duties.rows[is_used][np.arange(duties.rows.shape[1]) < used["size"][:, None]]
    return Parts((used["cost"] + PENALTY * used["excess"]) / 60, used["size"], legs)


def solution_of(parts: Parts, order: Array) -> Solution:
    return [own.tolist() for own in np.split(order[parts.items], parts.size.cumsum()[:-1])]
