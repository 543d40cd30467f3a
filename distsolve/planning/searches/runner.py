"""Running a plan's searches, and what to do when one for a service finds nothing."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from distsolve.core.errors import EngineError, InputError
from distsolve.core.protocols import Problem
from distsolve.engine.execution import StageRunner
from distsolve.engine.progress import Watcher
from distsolve.planning.config import PlanConfig
from distsolve.planning.folder import PlanFolder
from distsolve.planning.today.week import DayKind
from distsolve.problems.service.check import CheckedService
from distsolve.problems.service.instance import ServiceInstance
from distsolve.problems.service.lines import lines_of
from distsolve.problems.service.problem import ServiceProblem
from distsolve.problems.service.search.anneal import usual_evaluations
from distsolve.results.result import Result

_UNLIMITED = "with unlimited buses and hours"
_RESCUE = 0.25  # of a full budget, for each search that follows a failure


class Found(NamedTuple):
    """What a search for a service ended with."""

    instance: ServiceInstance  # its start is the best service, or else the nearest to feasible
    objective: float | None  # None unless that is feasible
    run: str


class Settled(NamedTuple):
    found: Found | None
    reason: str = ""  # why nothing was found, with what it would need
    is_uncovered: bool = False  # it was found only without the need to reach every zone


@dataclass(frozen=True)
class Runner:
    folder: PlanFolder
    config: PlanConfig
    stage: StageRunner
    watcher: Watcher

    def run(self, problems: Mapping[str, Problem], search: Mapping[str, Any]) -> list[Result]:
        return self.folder.run(problems, search, self.stage, self.watcher)

    def search(
        self,
        instances: Mapping[str, ServiceInstance],
        share: float,
        *,
        seeds: int | None = 1,
        frugal: bool = False,
    ) -> list[Found]:
        """Each gets a share of the full budget. With None for `seeds`, they are the user's."""
        options = self.config.options
        full = options.search(2, max(map(usual_evaluations, instances.values())), may_raise=False)
        search = {
            "seeds": seeds or full["seeds"],
            "evaluations": full["evaluations"] and math.ceil(share * full["evaluations"]),
            "time": full["time"] and share * full["time"],
        }
        problems = {name: ServiceProblem(own, frugal=frugal) for name, own in instances.items()}
        found = []
        for instance, result in zip(instances.values(), self.run(problems, search), strict=True):
            record = result.best or min(
                result.replicas, key=lambda own: (len(own.violations), own.seed)
            )
            lines = tuple(lines_of(instance.network, record.solution))
            objective = record.objective if record.feasible else None
            found.append(Found(replace(instance, start=lines), objective, result.folder.name))
        return found

    def settle(self, kind: DayKind, name: str, found: Found, *, may_uncover: bool) -> Settled:
        """Go on from a search that may have failed, by seeking the least that would do."""
        if found.objective is not None:
            return Settled(found)
        # It routes no passengers, unless it has to limit their losses, and so it is quick.
        share = _RESCUE if found.instance.policies.most_minutes else 1
        (least,) = self.search({f"{name}-least": found.instance}, share, seeds=2, frugal=True)
        checked = CheckedService(least.instance, least.instance.start)
        if least.objective is not None and not any(checked.overspending()):
            (found,) = self.search({f"{name}-again": least.instance}, _RESCUE, seeds=2)
            if found.objective is not None:
                return Settled(found)
        policies = found.instance.policies
        if may_uncover and any(policies.coverage):
            loose = replace(found.instance, policies=policies._replace(coverage=()))
            (found,) = self.search({f"{name}-loose": loose}, _RESCUE, seeds=2)
            settled = self.settle(kind, f"{name}-loose", found, may_uncover=False)
            return settled._replace(is_uncovered=True)
        return Settled(None, _reason(self.config, kind, checked))

    def refusal(self, kind: DayKind, reason: str) -> Exception:
        scenario, again = self.config.scenario, f"Its searches are in {self.folder.path}"
        again += ", so another try needs another folder."
        if not scenario.table:
            more = "Give" if _UNLIMITED in reason else "Allow more, or"
            return EngineError(
                f"no timetable was found that keeps the limits: {reason}. {more} a larger "
                f"--evaluations, or longer --headways. {again}"
            )
        when = f' on the kind of day "{kind.name}"' * (kind is not self.config.main_kind)
        return InputError(
            f"{scenario.file} can't be met{when}: {reason}. You could also ask for less, leave "
            f"more open, or search for longer. {again}"
        )


def _reason(config: PlanConfig, kind: DayKind, least: CheckedService) -> str:
    if faults := list(least.faults()):
        more = f" (and {len(faults) - 1:,} more)" * (len(faults) > 1)
        return f"in the best that was found {_UNLIMITED}, {faults[0]}{more}"
    groups = list(zip(kind.groups, least.resources, least.instance.days, strict=True))
    cures, excesses = [], next(filter(None, (used.above(day.most) for _, used, day in groups)), [])
    if buses := [
        max(used.buses, config.today.buses + used.buses - own.today.buses)
        if used.buses > own.today.buses
        else used.buses
        for group, used, day in groups
        for own in group
        if used.buses > config.limits(own.today).buses
    ]:
        cures.append(f"--fleet {max(buses):g}")
    if any(used._replace(buses=0).above(day.most) for _, used, day in groups):
        if config.is_feed:
            shares = (
                a / b
                for group, used, _ in groups
                for own in group
                for a, b in zip(used[:2], own.today[:2], strict=True)
            )
            cures.append(f"--hours {math.ceil(1000 * max(shares) - 1e-6) / 10:g}%")
        else:
            cures.append(f"--hours {math.ceil(10 * least.resources[0].hours) / 10:g}")
    return f"the least that was found needs {'; '.join(excesses)}. That takes {' '.join(cures)}"
