"""The stages of a plan. Each follows from the results of those before, so resuming retraces it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from distsolve.core.errors import EngineError, InputError, counted
from distsolve.core.protocols import Problem
from distsolve.engine.progress import Watcher
from distsolve.engine.session import Stage, in_stages
from distsolve.engine.warm_up import compile_defaults
from distsolve.frequencies.problem import FrequencyProblem
from distsolve.planning.folder import PlanFolder
from distsolve.planning.outcome import Candidate, conclude
from distsolve.planning.round_trips import RoundTrips
from distsolve.results.record import Record
from distsolve.results.result import Result
from distsolve.routes.problem import RouteProblem
from distsolve.timetable.problem import TimetableProblem

_ROUTE_SEEDS, _OTHER_SEEDS = 17, 4
_ASSIGNMENTS_A_LINE, _MOST_ASSIGNMENTS = 60, 600
_RETIMINGS_A_TRIP = 60


def carry_out(folder: PlanFolder, watcher: Watcher) -> dict[str, Any]:
    """Run what is left, write the feed and the report, and return the plan's findings."""
    options = folder.brief.options
    most_seeds = max(_ROUTE_SEEDS, options.candidates * (options.seeds or _OTHER_SEEDS))
    with folder.held():
        compile_defaults([RouteProblem, FrequencyProblem, TimetableProblem], watcher.note)
        with in_stages(folder.engine, watcher, most_seeds) as stage:
            chain = _Chain(folder, stage, watcher)
            routes = chain.routes()
            candidates = chain.peak_frequencies(routes)
            chosen = min(candidates, key=lambda each: each.minutes)
            round_trips = chain.other_periods(chosen)
            timetable = chain.timetable(round_trips)
        return conclude(folder, routes, candidates, chosen, round_trips, timetable)


def _best(result: Result) -> Record:
    assert result.best
    return result.best


@dataclass(frozen=True)
class _Chain:
    folder: PlanFolder
    stage: Stage
    watcher: Watcher

    def _run(
        self, problems: Mapping[str, Problem], usual: int | None, seeds: int = _OTHER_SEEDS
    ) -> list[Result]:
        """`usual` is the stage's budget. Its evaluations are dear, so the user's only lower it."""
        options = self.folder.brief.options
        budgets = [options.evaluations, usual if options.evaluations or not options.time else None]
        search = {
            "seeds": options.seeds or seeds,
            "evaluations": min(filter(None, budgets), default=None),
            "time": options.time,
        }
        runs = self.folder.runs(problems, search, self.watcher)
        results = self.stage(runs)
        for result in results:
            if result.summary.failed:
                raise EngineError(
                    f"seeds failed in {result.folder}; its replicas.jsonl has their tracebacks. "
                    f"`distsolve resume {self.folder.path}` tries them again."
                )
            if not result.best:
                raise EngineError(
                    f"nothing feasible was found in {result.folder}. Try a larger budget, or "
                    "looser limits."
                )
        return results

    def _frequencies(self, problems: Mapping[str, Problem]) -> list[Result]:
        lines = self.folder.brief.routes.settings["routes"]
        return self._run(problems, min(_ASSIGNMENTS_A_LINE * lines, _MOST_ASSIGNMENTS))

    def routes(self) -> Result:
        self.watcher.note("1/4: route sets, from the shortest to the quickest")
        return self._run({"1-routes": self.folder.brief.routes}, None, _ROUTE_SEEDS)[0]

    def peak_frequencies(self, routes: Result) -> list[Candidate]:
        """For sets spread along the front, of those that the fleet can run."""
        brief, records = self.folder.brief, {each.seed: each for each in routes.replicas}
        able, reasons = [], []
        for point in routes.findings["front"]["points"]:
            record = records[point["seed"]]
            try:
                problem = brief.frequencies(record.solution, brief.fleet)
                problem.check_solvable()
                able.append((record, problem))
            except InputError as error:
                reasons.append(error)
        if not able:
            raise EngineError(f"no route set can be run. Of the shortest: {reasons[0]}")
        spread = np.linspace(len(able) - 1, 0, min(len(able), brief.options.candidates))
        able = [able[at] for at in sorted(np.rint(spread).astype(int))]
        self.watcher.note(f"2/4: peak frequencies for {counted(len(able), 'route set')}")
        results = self._frequencies(
            {f"2-peak-set{record.seed}": problem for record, problem in able}
        )
        return [Candidate(*each, result) for each, result in zip(able, results, strict=True)]

    def other_periods(self, chosen: Candidate) -> RoundTrips:
        """One run for each size of fleet that the rest of the day has."""
        brief, model = self.folder.brief, chosen.problem._model
        least = int(model.buses[:, 0].sum())
        fleets = [max(least, part.fleet(brief.fleet)) for part in brief.day]
        smaller = sorted(set(fleets) - {brief.fleet})
        self.watcher.note("3/4: frequencies for the rest of the day")
        lines = chosen.routes.solution
        results = self._frequencies(
            {f"3-fleet{each}": brief.frequencies(lines, each) for each in smaller}
        )
        runs = dict(zip(smaller, results, strict=True)) | {brief.fleet: chosen.result}
        wanted = np.array([_best(runs[fleet]).solution for fleet in fleets], float)
        return RoundTrips(brief, model, np.array(_best(chosen.result).solution, float), wanted)

    def timetable(self, round_trips: RoundTrips) -> Result:
        self.watcher.note("4/4: the timetable")
        trips = sum(line.trips for line in round_trips.lines)
        return self._run({"4-timetable": round_trips.problem()}, _RETIMINGS_A_TRIP * trips)[0]
