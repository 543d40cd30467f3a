"""The configuration of such a plan, as its plan.json has it."""

from dataclasses import dataclass, replace
from functools import cached_property

from distsolve.core.options import build
from distsolve.formats.folders import INSTANCE
from distsolve.kinds.routes.files import restore_problem
from distsolve.planning.folder import PlanFolder
from distsolve.planning.options import PlanSearchOptions, PublishOptions
from distsolve.planning.service_day import DayPart, parse_day
from distsolve.problems.frequencies.problem import FrequencyProblem
from distsolve.problems.routes.problem import RouteProblem
from distsolve.transit.network.network import Network, StopId


@dataclass(frozen=True)
class StoredOptions(PlanSearchOptions):
    fleet: int = 0
    day: str = ""
    candidates: int = 0
    headways: str = ""
    flexibility: float = 0
    transfer_window: str = ""
    layover: float = 0
    wait_factor: float = 1


@dataclass(frozen=True)
class PlanConfig:
    routes: RouteProblem  # a front: its seeds are spread from short sets to quick ones
    options: StoredOptions
    publisher: PublishOptions  # every field has a value

    @property
    def network(self) -> Network:
        return self.routes.network

    @property
    def fleet(self) -> int:
        return self.options.fleet

    @cached_property
    def day(self) -> list[DayPart]:
        return parse_day(self.options.day)

    def frequencies(self, lines: list[list[StopId]], fleet: int) -> FrequencyProblem:
        """The frequency problem of some lines.

        Each line gets whole buses, enough to keep even the shortest headways that the timetable may
        give it.
        """
        options = self.options
        return FrequencyProblem(
            replace(self.network, zones=None),  # as for the routes, trips use their nearest stops
            lines=lines,
            fleet=fleet,
            headways=options.headways,
            wait_factor=options.wait_factor,
            transfer_penalty=self.routes.settings["transfer_penalty"],
            layover=options.layover,
            recovery=options.flexibility / (1 - options.flexibility),
            whole_buses=True,
        )


def stored_config(folder: PlanFolder) -> PlanConfig:
    return PlanConfig(
        restore_problem(folder.path / INSTANCE, folder.stored("instance"), folder.stored("routes")),
        build(StoredOptions, folder.stored("options")),
        build(PublishOptions, folder.stored("publisher")),
    )
