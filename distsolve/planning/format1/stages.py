"""The four stages of a plan.

Each stage's problems follow from the results of the stage before. So resuming a plan goes through
all the stages again, and finds the finished runs in their folders.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from distsolve.core.errors import EngineError, InputError, counted
from distsolve.core.protocols import Problem
from distsolve.engine.execution import StageRunner, in_stages
from distsolve.engine.progress import Watcher
from distsolve.engine.warm_up import compile_defaults
from distsolve.planning.folder import PlanFolder, best_of
from distsolve.planning.format1.config import PlanConfig, stored_config
from distsolve.planning.format1.outputs import Candidate, conclude
from distsolve.planning.format1.round_trips import RoundTrips
from distsolve.problems.frequencies.problem import FrequencyProblem
from distsolve.problems.routes.problem import RouteProblem
from distsolve.problems.timetable.problem import TimetableProblem
from distsolve.results.result import Result

_ROUTE_SEEDS, _OTHER_SEEDS = 17, 4
_ASSIGNMENTS_A_LINE, _MOST_ASSIGNMENTS = 60, 600
_RETIMINGS_A_TRIP = 60


def run_plan(folder: PlanFolder, watcher: Watcher) -> dict[str, Any]:
    """Run what is left, write the feed and the report, and return the plan's findings."""
    config = stored_config(folder)
    options = config.options
    most_seeds = max(_ROUTE_SEEDS, options.candidates * (options.seeds or _OTHER_SEEDS))
    with folder.held():
        compile_defaults([RouteProblem, FrequencyProblem, TimetableProblem], watcher.note)
        with in_stages(folder.engine, watcher, most_seeds) as stage:
            chain = _Chain(folder, config, stage, watcher)
            routes = chain.routes()
            candidates = chain.peak_frequencies(routes)
            chosen = min(candidates, key=lambda each: each.minutes)
            round_trips = chain.other_periods(chosen)
            timetable = chain.timetable(round_trips)
        return conclude(folder, routes, candidates, chosen, round_trips, timetable)


@dataclass(frozen=True)
class _Chain:
    folder: PlanFolder
    config: PlanConfig
    stage: StageRunner
    watcher: Watcher

    def _run(
        self, problems: Mapping[str, Problem], evaluations: int | None, seeds: int = _OTHER_SEEDS
    ) -> list[Result]:
        search = self.config.options.search(seeds, evaluations, may_raise=False)
        results = self.folder.run(problems, search, self.stage, self.watcher)
        for result in results:
            best_of(result)
        return results

    def _frequencies(self, problems: Mapping[str, Problem]) -> list[Result]:
        lines = self.config.routes.settings["routes"]
        return self._run(problems, min(_ASSIGNMENTS_A_LINE * lines, _MOST_ASSIGNMENTS))

    def routes(self) -> Result:
        self.watcher.note("1/4: route sets, from the shortest to the quickest")
        return self._run({"1-routes": self.config.routes}, None, _ROUTE_SEEDS)[0]

    def peak_frequencies(self, routes: Result) -> list[Candidate]:
        """Set peak frequencies for some route sets along the front, of those that the fleet can
        run.
        """
        config, records = self.config, {each.seed: each for each in routes.replicas}
        runnable, reasons = [], []
        for point in routes.findings["front"]["points"]:
            record = records[point["seed"]]
            try:
                problem = config.frequencies(record.solution, config.fleet)
                problem.check_solvable()
                runnable.append((record, problem))
            except InputError as error:
                reasons.append(error)
        if not runnable:
            raise EngineError(f"no route set can be run. Of the shortest: {reasons[0]}")
        spread = np.linspace(len(runnable) - 1, 0, min(len(runnable), config.options.candidates))
        runnable = [runnable[at] for at in sorted(np.rint(spread).astype(int))]
        self.watcher.note(f"2/4: peak frequencies for {counted(len(runnable), 'route set')}")
        results = self._frequencies(
            {f"2-peak-set{record.seed}": problem for record, problem in runnable}
        )
        return [Candidate(*each, result) for each, result in zip(runnable, results, strict=True)]

    def other_periods(self, chosen: Candidate) -> RoundTrips:
        """One run for each size of fleet that the rest of the day has."""
        config, model = self.config, chosen.problem.model
        least = int(model.buses[:, 0].sum())
        fleets = [max(least, part.fleet(config.fleet)) for part in config.day]
        smaller = sorted(set(fleets) - {config.fleet})
        self.watcher.note("3/4: frequencies for the rest of the day")
        lines = chosen.routes.solution
        results = self._frequencies(
            {f"3-fleet{each}": config.frequencies(lines, each) for each in smaller}
        )
        runs = dict(zip(smaller, results, strict=True)) | {config.fleet: chosen.result}
        wanted = np.array([best_of(runs[fleet]).solution for fleet in fleets], float)
        return RoundTrips(config, model, np.array(best_of(chosen.result).solution, float), wanted)

    def timetable(self, round_trips: RoundTrips) -> Result:
        self.watcher.note("4/4: the timetable")
        trips = sum(line.trips for line in round_trips.lines)
        return self._run({"4-timetable": round_trips.problem()}, _RETIMINGS_A_TRIP * trips)[0]
