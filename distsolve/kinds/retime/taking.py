"""Taking only some of a retiming's changes."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from distsolve.core.errors import InputError, counted, some
from distsolve.core.protocols import Solution
from distsolve.formats.gtfs.routes import listed_names
from distsolve.problems.retiming.changes import only_on
from distsolve.problems.retiming.check import violations
from distsolve.problems.retiming.problem import RetimingProblem
from distsolve.problems.retiming.solutions import shifts_of, solution_of

Listed = Mapping[str, Any]
"""A change, as a run's JSON has it."""


def chosen_changes(
    listed: Sequence[Listed], count: object, without: int | str | Iterable[int] | None
) -> list[Listed]:
    if not listed:
        raise InputError("the run found no change to make, so there is none to take.")
    numbers = [str(change["number"]) for change in listed]
    if str(count) not in numbers:
        raise InputError(
            f"the run lists {counted(len(listed), 'change')}, so take from 1 to {len(listed)}, and "
            f"not {count!r:.40}."
        )
    numbers = numbers[: int(str(count))]
    left_out = [] if without is None or without == [] else listed_names(without, "--without")
    if not set(left_out) < set(numbers):
        raise InputError(
            f"--without takes some of the numbers from 1 to {count}, but not all, and not "
            f"{some(left_out)}."
        )
    return [change for change, own in zip(listed, numbers, strict=False) if own not in left_out]


def taken(
    problem: RetimingProblem, whole: Solution, changes: Sequence[Listed]
) -> tuple[Solution, dict[str, Any]]:
    """The solution that has only these changes of a whole one, and its findings."""
    model = problem.model
    routes = {route for change in changes for route in change["route_ids"]}
    shifts = only_on(routes, model.limits.legs, shifts_of(model, whole))
    if fault := next(violations(model.limits, shifts), None):
        raise InputError(
            f"a change that is left out is needed: {fault}. Take that change too, or run `retime` "
            "again with --only-routes."
        )
    solution = solution_of(model, shifts)
    order = [(own["number"], own["route_ids"], own["for_meetings"]) for own in changes]
    return solution, problem.findings_of(solution, order)
