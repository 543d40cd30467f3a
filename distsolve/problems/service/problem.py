"""`ServiceProblem`, which joins the instance, the check and the search."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, ClassVar

from distsolve.core.errors import counted
from distsolve.core.protocols import Evaluation, Solution
from distsolve.problems.service.check import CheckedService
from distsolve.problems.service.instance import ServiceInstance
from distsolve.problems.service.lines import lines_of
from distsolve.problems.service.stored import hash_of
from distsolve.transit.routing.warm_up import compile_routers
from distsolve.transit.vehicles.buses import Resources

ALGORITHMS = {"anneal": "distsolve.problems.service.search.anneal:Anneal"}

_HOURS_A_BUS = 12  # what one more bus weighs, where the least resources are sought


class ServiceProblem:
    """Schedule lines for one kind of day, so that journeys cost least within the limits.

    The objective is the `minutes` of `assess`. A `frugal` problem has no limits on its resources.
    It seeks the least of them with which all else can be met.
    """

    kind: ClassVar[str] = "service"
    maximise: ClassVar[bool] = False
    algorithms: ClassVar[Mapping[str, str]] = ALGORITHMS
    notes: tuple[str, ...] = ()

    def __init__(self, service: ServiceInstance, *, frugal: bool = False) -> None:
        self.service, self.frugal, self.settings = service, frugal, {"frugal": frugal}

    def __str__(self) -> str:
        service = self.service
        return f"{self.instance}: {counted(len(service.start), 'line')} on {service.days[0].date}"

    @property
    def instance(self) -> str:
        return self.service.network.label

    @cached_property
    def instance_hash(self) -> str:
        return hash_of(self.service)

    def check_solvable(self) -> None:
        """Only a search can tell."""

    def evaluate(self, solution: Solution) -> Evaluation:
        compile_routers(lambda _: None)
        checked = CheckedService(self.service, lines_of(self.service.network, solution))
        used, faults = checked.resources[0], list(checked.faults())
        metrics = {"lines": len(solution), **used._asdict(), **self.service.network.marks}
        if self.frugal:
            return Evaluation(expense(used), dict(metrics), tuple(faults))
        if not (checked.trips or self.service.staying):
            return Evaluation(None, dict(metrics), ("no bus runs", *faults))
        return Evaluation(checked.minutes(), dict(metrics), (*checked.overspending(), *faults))

    def findings(
        self, best: Solution | None, feasible: Iterable[tuple[int, Evaluation]]
    ) -> dict[str, Any]:
        return {}


def expense(used: Resources) -> float:
    """All the resources in one figure, in hours."""
    return (used.hours + used.vehicle_hours) / 2 + _HOURS_A_BUS * used.buses
