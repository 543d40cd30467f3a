"""The stages of a plan: designs, then the service of the day read, and then that of other days.

Each stage's problems follow from the results of the stage before. So resuming a plan goes through
all the stages again, and finds the finished runs in their folders.
"""

from dataclasses import replace
from typing import Any

from distsolve.core.errors import counted
from distsolve.engine.execution import in_stages
from distsolve.engine.progress import Watcher
from distsolve.engine.stopping import stopping_at_once
from distsolve.engine.warm_up import compile_all, default_of
from distsolve.planning.config import Outline, PlanConfig
from distsolve.planning.folder import PlanFolder, best_of
from distsolve.planning.outputs import conclude
from distsolve.planning.problems.syncs import synchronising
from distsolve.planning.proposal import Proposal, scored
from distsolve.planning.searches.designs import ALGORITHM, find_designs
from distsolve.planning.searches.main_day import plan_main_day
from distsolve.planning.searches.other_days import plan_other_days
from distsolve.planning.searches.runner import Runner
from distsolve.problems.frequencies.problem import FrequencyProblem
from distsolve.problems.service.check import CheckedService
from distsolve.problems.service.lines import Timetabler
from distsolve.problems.service.problem import ServiceProblem
from distsolve.problems.timetable.problem import TimetableProblem

_MOST_SEEDS = 17  # of any run, by default
_RETIMINGS_A_TRIP = 30


def run_plan(
    folder: PlanFolder, config: PlanConfig, outline: Outline, watcher: Watcher
) -> dict[str, Any]:
    """Run what is left, write the feed and the report, and return the plan's findings."""
    with folder.held(), stopping_at_once():
        design = outline.design or outline.loose_design
        first = [design.algorithms[ALGORITHM], default_of(FrequencyProblem)] if design else []
        compile_all([*first, *map(default_of, (ServiceProblem, TimetableProblem))], watcher.note)
        seeds = max(_MOST_SEEDS, config.options.seeds or 0)
        with in_stages(folder.engine, watcher, seeds, is_last=False) as stage:
            runner = Runner(folder, config, stage, watcher)
            proposal = plan_main_day(runner, outline, find_designs(runner, outline))
            if proposal.days:
                plan_other_days(runner, proposal)
        watcher.note("5/5: the feed")
        if proposal.days:
            _synchronise(folder, config, proposal, watcher)
        return conclude(folder, config, proposal, watcher.note)


def _synchronise(
    folder: PlanFolder, config: PlanConfig, proposal: Proposal, watcher: Watcher
) -> None:
    """Count the good transfers, and with --flexibility move single trips to make more."""
    day = proposal.days[0]
    timetabler, trips = Timetabler(day.instance), [*day.instance.staying, *day.trips]
    slack = {
        timetabler.route(at): minutes
        for at, line in enumerate(day.lines)
        if (minutes := timetabler.slack(line))
    }
    syncs = synchronising(config, trips, slack)
    search: dict[str, Any] = {"seeds": 1, "evaluations": 1}
    if slack:
        search = config.options.search(2, _RETIMINGS_A_TRIP * len(trips), may_raise=False)
    # With no slack, there is too little to do to be worth starting workers for.
    engine = folder.engine if slack else replace(folder.engine, workers=0)
    with in_stages(engine, watcher, search["seeds"], is_last=False) as stage:
        (result,) = folder.run({"5-transfers": syncs.problem}, search, stage, watcher)
    proposal.runs["timetable"], departures = result.folder.name, best_of(result).solution
    moved = CheckedService(day.instance, day.lines, syncs.moved(day.trips, departures))
    if slack and any(moved.overspending()):
        proposal.notes.append(
            f"Moving trips on {counted(len(slack), 'line')} would have broken the limits, so "
            "their headways are even."
        )
        proposal.scored = scored(config, trips, syncs, is_today=False)
        return
    proposal.days[0] = day._replace(trips=moved.trips)
    proposal.scored = scored(
        config, [*day.instance.staying, *moved.trips], syncs, departures, is_today=False
    )
