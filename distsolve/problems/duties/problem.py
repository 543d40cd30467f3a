"""`DutyProblem`, which joins the check, the bound and the algorithms of drivers' duties."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from distsolve.core.errors import InputError, counted, require
from distsolve.core.protocols import Evaluation, Solution
from distsolve.problems.duties.bound import least_paid_seconds
from distsolve.problems.duties.check import Duty, duties_in, violations
from distsolve.problems.duties.instance import DutyInstance
from distsolve.problems.duties.options import ALGORITHMS
from distsolve.transit.schedule.clock import short_clock


class DutyProblem:
    """Give each leg to one driver, within the rules and at the least cost.

    A solution is a list of duties, each a list of legs by their positions in the instance, from 0.

    Parameters
    ----------
    duties
        From `read_duties`. It has the rules.

    Attributes
    ----------
    duties
        The instance.
    settings
        An empty dictionary, as the problem has no options of its own.

    Raises
    ------
    InputError
        If it isn't given such an instance.

    Examples
    --------
    >>> distsolve.DutyProblem(distsolve.read_duties("demo"))
    <DutyProblem on demo: 244 legs of 12 buses>
    """

    kind: ClassVar[str] = "duties"
    maximise: ClassVar[bool] = False
    algorithms: ClassVar[Mapping[str, str]] = ALGORITHMS

    def __init__(self, duties: DutyInstance) -> None:
        require(duties, DutyInstance, "read_duties")
        self.duties, self.notes, self.settings = duties, duties.notes, dict[str, Any]()

    def __str__(self) -> str:
        return str(self.duties)

    def __repr__(self) -> str:
        return f"<DutyProblem on {self}>"

    @property
    def instance(self) -> str:
        return self.duties.name

    @property
    def instance_hash(self) -> str:
        return self.duties.content_hash

    @cached_property
    def least_paid_hours(self) -> float:
        return math.floor(least_paid_seconds(self.duties) / 36 + 1e-6) / 100

    def check_solvable(self) -> None:
        """Raise InputError for a leg that breaks a rule in any duty that has it."""
        duties = self.duties
        # With other legs before and after it, a duty may sign on and off at a better place.
        least = (np.full_like(own, own.min()) for own in (duties.sign_on, duties.sign_off))
        at_best = replace(duties, sign_on=next(least), sign_off=next(least))
        faults = [
            f"{duties.label(leg)}, as it {breach}"
            for leg in range(len(duties.legs))
            for breach in list(Duty(at_best, [leg]).too_long())[:1]
        ]
        if faults:
            others = f" The same holds for {counted(len(faults) - 1, 'other leg')}."
            raise InputError(
                f"no legal duty can cover {faults[0]}.{others * (len(faults) > 1)} Change that rule"
                + ", or add --relief-points along the way" * bool(duties.source)
                + "."
            )

    def evaluate(self, solution: Sequence[Sequence[int]]) -> Evaluation:
        """Find the cost of some duties, and check every rule.

        Parameters
        ----------
        solution
            For each duty, its legs in any order.

        Returns
        -------
        Evaluation
            Its metrics are `duties`, `paid_hours`, `least_paid_hours`, which no legal duties can
            beat, `driving_hours`, `overtime_hours`, `splits` and `changes`. `details["duties"]` has
            each one's times, in minutes.

        Raises
        ------
        InputError
            If it isn't a list of lists of legs.
        """
        duties = duties_in(self.duties, solution)

        def hours(name: str) -> float:
            return round(sum(getattr(duty, name) for duty in duties) / 3600, 4)

        metrics: dict[str, float | None] = {
            "duties": len(duties),
            "paid_hours": hours("paid"),
            "least_paid_hours": self.least_paid_hours,
            "driving_hours": hours("driving"),
            "overtime_hours": hours("overtime"),
            "splits": sum(len(duty.splits) for duty in duties),
            "changes": sum(duty.changes for duty in duties),
        }
        cost, rows = round(math.fsum(duty.cost for duty in duties), 6), map(_row, duties)
        details = {"duties": [{"duty": number} | row for number, row in enumerate(rows, 1)]}
        return Evaluation(cost, metrics, tuple(violations(self.duties, duties)), details)

    def first_solution(self, rng: np.random.Generator) -> Solution:
        """Construct duties as the built-in searches do, for a method of your own to start from.

        Parameters
        ----------
        rng
            The generator that the method was given. The construction needs none of it.

        Returns
        -------
        list
            For each duty, its legs.
        """
        from distsolve.problems.duties.forms import first_duties  # slow to import

        return first_duties(self.duties)

    def findings(
        self, best: Solution | None, feasible: Iterable[tuple[int, Evaluation]]
    ) -> dict[str, Any]:
        if best is None:
            return {}
        found, source = self.evaluate(best), self.duties.source
        return {"figures": found.metrics, **found.details} | (
            {"date": source.date} if source else {}
        )


def _row(duty: Duty) -> dict[str, Any]:
    names = "spread", "driving", "work", "unpaid_rest", "overtime", "paid"
    return {
        "sign_on": short_clock(duty.sign_on),
        "sign_off": short_clock(duty.sign_off),
        **{name: round(getattr(duty, name) / 60, 2) for name in names},
        "splits": len(duty.splits),
        "changes": duty.changes,
        "cost": round(duty.cost, 4),
    }
