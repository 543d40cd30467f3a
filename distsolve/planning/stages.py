"""The stages of a plan.

Each stage's problems follow from the results of the stage before. So resuming a plan goes through
all the stages again, and finds the finished runs in their folders.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from distsolve.core.errors import EngineError, InputError, counted
from distsolve.engine.execution import StageRunner, in_stages
from distsolve.engine.progress import Watcher
from distsolve.engine.stopping import stopping_at_once
from distsolve.engine.warm_up import compile_defaults
from distsolve.planning.config import PlanConfig
from distsolve.planning.folder import PlanFolder, best_of
from distsolve.planning.outputs import conclude
from distsolve.planning.problems.design import design_problem
from distsolve.planning.problems.service import peak_fleet, peak_problem
from distsolve.planning.proposal import (
    Candidate,
    Proposal,
    ScoredService,
    scored,
    shortcomings,
    todays_proposal,
)
from distsolve.planning.timetable.fitting import Timetable, fit_timetable
from distsolve.planning.timetable.syncs import synchronising
from distsolve.planning.today.lines import QuickestWays
from distsolve.problems.design.problem import DesignProblem
from distsolve.problems.frequencies.problem import FrequencyProblem
from distsolve.problems.routes.problem import RouteProblem
from distsolve.problems.timetable.problem import TimetableProblem
from distsolve.results.record import Record
from distsolve.results.result import Result
from distsolve.transit.network.lines import Line
from distsolve.transit.network.written_lines import read_timed_lines
from distsolve.transit.schedule.trips import revenue_hours

_SEEDS, _SEEDS_OF_A_FEED, _SEEDS_OF_A_FRONT = 6, 2, 17
_WORK = 160_000_000  # evaluations times stops, which is what the time of a feed's design follows
_EVALUATIONS_OF_A_FEED, _EVALUATIONS_A_STOP = (50_000, 400_000), 2_000
_ASSIGNMENTS_A_LINE, _MOST_ASSIGNMENTS = 10, 200
_RETIMINGS_A_TRIP = 30


def today_would_do(config: PlanConfig) -> bool:
    """Whether today's feed keeps the limits, so that only a better plan is worth writing."""
    given, routes = config.line_options, {each.route for each in config.day.chosen_trips}
    return (
        config.source_feed is not None
        and config.todays_fleet <= config.fleet
        and revenue_hours(config.day.chosen_trips) <= (config.options.hours or math.inf)
        and len(routes) <= (given.routes or math.inf)
        and given.start is None
        and given.max_length is None
        and _keep_limits(config, [each.line for each in config.division.lines])
    )


def _keep_limits(config: PlanConfig, lines: Sequence[Line]) -> bool:
    given, network = config.line_options, config.searched
    fewest, most = given.min_stops or 0, given.max_stops or math.inf
    minutes = (sum(each) for line in lines for each in line.minutes(network.link_minutes))
    return (
        all(fewest <= len(each) <= most for line in lines for each in line.patterns)
        and max(minutes, default=0) <= (given.max_minutes or math.inf)
        and (
            not given.max_detour
            or max(map(QuickestWays(network, 0).detour, lines), default=0) <= given.max_detour
        )
    )


def first_problem(config: PlanConfig) -> DesignProblem | RouteProblem | None:
    """The design, once it is known that it can be tried. None if today's service is to stay."""
    try:
        if config.source_feed and not config.division.lines:
            raise InputError("none of today's trips can be replanned. Change --keep or --day.")
        if peak_fleet(config) < 1:
            raise InputError(
                "the trips that stay as they are leave no bus or no hours for new lines. Raise "
                "--fleet or --hours, or keep fewer routes."
            )
        problem = design_problem(config)
        if not _is_solvable(problem):
            design_problem(config, tidy=False).check_solvable()
    except InputError:
        if not today_would_do(config):
            raise
        return None
    return problem


def _is_solvable(problem: DesignProblem | RouteProblem) -> bool:
    try:
        problem.check_solvable()
    except InputError:
        return False
    return True


def run_plan(
    folder: PlanFolder,
    config: PlanConfig,
    problem: DesignProblem | RouteProblem | None,
    watcher: Watcher,
) -> dict[str, Any]:
    """Run what is left, write the feed and the report, and return the plan's findings.

    `problem` is what `first_problem` returned.
    """
    with folder.held(), stopping_at_once():
        chain = _Chain(folder, config, watcher)
        kinds = [type(problem) if problem else DesignProblem, FrequencyProblem, TimetableProblem]
        compile_defaults(kinds, watcher.note)
        if problem:
            most_seeds = max(_SEEDS_OF_A_FRONT, config.options.seeds or 0)
            with in_stages(folder.engine, watcher, most_seeds, is_last=False) as stage:
                chain.find_candidates(problem, stage)
        today = None
        if config.day.chosen_trips:
            watcher.note("Scoring today's timetable")
            today = scored(
                config, config.day.chosen_trips, synchronising(config, config.day.chosen_trips, {})
            )
        proposal = chain.best_proposal(today)
        return conclude(folder, config, proposal, today, chain.candidates, watcher.note)


@dataclass
class _Chain:
    folder: PlanFolder
    config: PlanConfig
    watcher: Watcher
    candidates: list[Candidate] = field(default_factory=list)

    def find_candidates(self, problem: DesignProblem | RouteProblem, stage: StageRunner) -> None:
        self.watcher.note(f"1/3: the lines. {problem}")
        found = self._design("1-design", problem, stage) if _is_solvable(problem) else None
        if isinstance(problem, DesignProblem) and not (found and found.best):
            self.watcher.note(
                "No lines were found that keep the default limits, so some are lifted."
            )
            found = self._design("1-design-loose", design_problem(self.config, tidy=False), stage)
        assert found
        if found.best or not today_would_do(self.config):
            best_of(found)
            self._set_peak_headways(found, stage)

    def _design(
        self, name: str, problem: DesignProblem | RouteProblem, stage: StageRunner
    ) -> Result:
        seeds = _SEEDS if isinstance(problem, DesignProblem) else _SEEDS_OF_A_FRONT
        evaluations = None
        if self.config.source_feed and isinstance(problem, DesignProblem):
            stops, (fewest, most) = len(problem.network.stops), _EVALUATIONS_OF_A_FEED
            evaluations = min(max(fewest, _WORK // stops), most, _EVALUATIONS_A_STOP * stops)
            seeds = _SEEDS_OF_A_FEED
        search = self.config.options.search(seeds, evaluations, may_raise=True)
        return self.folder.run({name: problem}, search, stage, self.watcher)[0]

    def _set_peak_headways(self, found: Result, stage: StageRunner) -> None:
        config, runnable, reasons = self.config, [], []
        for record in _promising(found, config.options.candidates):
            lines = read_timed_lines(config.searched, record.solution, "", need_headways=False)
            try:
                problem = peak_problem(config, lines)
                problem.check_solvable()
                runnable.append((record, problem))
            except InputError as error:
                reasons.append(error)
        if not runnable:
            raise EngineError(f"no route set can be run. Of the shortest: {reasons[0]}")
        if "front" in found.findings:
            spread = np.linspace(
                len(runnable) - 1, 0, min(len(runnable), config.options.candidates)
            )
            runnable = [runnable[at] for at in sorted(np.rint(spread).astype(int))]
        self.watcher.note(f"2/3: the peak's headways for {counted(len(runnable), 'design')}")
        lines_count = max(len(record.solution) for record, _ in runnable)
        evaluations = min(_ASSIGNMENTS_A_LINE * lines_count, _MOST_ASSIGNMENTS)
        search = config.options.search(1, evaluations, may_raise=False) | {"seeds": 1}
        search["evaluations"] = search["evaluations"] or evaluations
        problems = {f"2-peak-set{record.seed}": problem for record, problem in runnable}
        results = self.folder.run(problems, search, stage, self.watcher)
        self.candidates = [
            Candidate(found, record, problem, result)
            for (record, problem), result in zip(runnable, results, strict=True)
            if result.best
        ]

    def best_proposal(self, today: ScoredService | None) -> Proposal:
        """That of the best candidate whose timetable keeps the limits, and beats today's."""
        config, must_win = self.config, today_would_do(self.config)
        holds_all = today and today.summary["fullest_bus"] <= (config.options.capacity or math.inf)
        for candidate in sorted(self.candidates, key=lambda each: each.minutes):
            self.watcher.note(f"3/3: the timetable of design {candidate.design.seed}")
            model, peak = candidate.problem.model, best_of(candidate.peak).solution
            if timetable := fit_timetable(config, model, peak):
                proposal = self._synchronised(candidate, timetable)
                if not (
                    today
                    and must_win
                    and holds_all
                    and (worse := shortcomings(proposal.scored, today))
                ):
                    return proposal
                self.watcher.note(f"It doesn't beat today's: {worse}.")
        if today and must_win:
            return todays_proposal(config, today)
        raise EngineError(
            "no timetable was found that keeps to the fleet, the hours and the capacity. Raise "
            "--fleet or --hours, or allow longer --headways."
        )

    def _synchronised(self, candidate: Candidate, timetable: Timetable) -> Proposal:
        config = self.config
        slack = {line.route: line.slack for line in timetable.lines if line.slack}
        syncs = synchronising(config, timetable.trips, slack)
        search: dict[str, Any] = {"seeds": 1, "evaluations": 1}
        if slack:
            evaluations = _RETIMINGS_A_TRIP * len(timetable.trips)
            search = config.options.search(2, evaluations, may_raise=False)
        # With no slack, there is too little to do to be worth starting workers for.
        engine = self.folder.engine if slack else replace(self.folder.engine, workers=0)
        with in_stages(engine, self.watcher, search["seeds"], is_last=False) as stage:
            # Another release may time the lines otherwise, and so mustn't find this run.
            problems = {f"3-timetable-{syncs.problem.instance_hash[:8]}": syncs.problem}
            (result,) = self.folder.run(problems, search, stage, self.watcher)
        solution = best_of(result).solution
        trips = syncs.moved(timetable.trips, solution)
        lines = [each.line for each in timetable.lines]
        plan = scored(config, trips, syncs, solution)
        return Proposal(plan, lines, timetable, candidate, result.folder.name)


def _promising(found: Result, count: int) -> Sequence[Record]:
    """The best designs. Of a front, it is all its points, since the fleet may not run some."""
    records = {each.seed: each for each in found.replicas}
    if "front" in found.findings:
        return [records[point["seed"]] for point in found.findings["front"]["points"]]
    feasible = [each for each in found.replicas if each.feasible]
    return sorted(feasible, key=lambda each: (each.objective, each.seed))[:count]
