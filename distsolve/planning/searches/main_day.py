"""The third stage: the service of the day that is read, as the router judges it.

Each design gets a short search, and so do today's lines. The best of them gets a long one.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from distsolve.core.errors import counted
from distsolve.planning.config import Outline, PlanConfig
from distsolve.planning.names import in_order, name_lines
from distsolve.planning.outline import may_give_up_zones, today_would_do
from distsolve.planning.problems.service import DayService
from distsolve.planning.problems.start import HELD
from distsolve.planning.proposal import DayPlan, Proposal, todays_service
from distsolve.planning.scenario.scenario import MAIN, GivenLine
from distsolve.planning.searches.designs import Design
from distsolve.planning.searches.runner import Found, Runner, Settled
from distsolve.problems.service.check import CheckedService
from distsolve.problems.service.instance import FREE, ServiceInstance
from distsolve.problems.service.lines import Timetabler
from distsolve.transit.assignment.periods import score
from distsolve.transit.schedule.trips import patterns_of

_TRIAL = 0.2  # of the full budget
_LEAST_GAIN = 0.001  # of the minutes; less isn't worth a change


def plan_main_day(runner: Runner, outline: Outline, designs: Sequence[Design]) -> Proposal:
    """It has no days if today's service is to stay."""
    config, service = runner.config, DayService(runner.config, runner.config.main_kind)
    proposal = Proposal(todays_service(config))
    holds_all = proposal.today and proposal.today.summary["fullest_bus"] <= (
        config.options.capacity or float("inf")
    )
    must_win = today_would_do(config) and bool(holds_all)
    if outline.lines or not (designs or must_win):
        designs = [Design(outline.lines, outline.drawing), *designs]
    if not designs:
        return proposal.unchanged("none of today's trips can be replanned")
    runner.watcher.note(f"3/5: the service, from {counted(len(designs), 'set')} of lines")
    instances = [service.of_candidate(own.lines, own.drawing) for own in designs]
    may_uncover = not must_win and may_give_up_zones(config, MAIN)
    chosen, trials, settled = _best(runner, "3", designs, instances, may_uncover=may_uncover)
    proposal.runs["routes"], proposal.runs["frequencies"] = (
        designs[chosen].runs if any(designs[chosen].runs) else designs[-1].runs
    )
    if not (found := settled.found):
        if must_win:
            return proposal.unchanged(f"no plan keeps the limits, as {settled.reason}")
        raise runner.refusal(config.main_kind, settled.reason)
    assert found.objective is not None
    trials[chosen], proposal.runs["service"] = found, found.run
    proposal.candidates = [
        _candidate(config, own) | {"seed": design.seed, "chosen": own is found}
        for design, own in zip(designs, trials, strict=True)
        if own.objective is not None
    ]
    if must_win and found.objective > (today := service.todays_minutes) * (1 - _LEAST_GAIN):
        for candidate in proposal.candidates:
            candidate["chosen"] = False
        return proposal.unchanged(
            f"in the best plan a trip takes {found.objective:.2f} minutes, against {today:.2f} "
            f"today, and a change must save {100 * _LEAST_GAIN:g} %"
        )
    if not (found.instance.start or len(config.staying) < len(config.day.chosen_trips)):
        return proposal
    if settled.is_uncovered:
        proposal.warnings.append(
            "The buses and hours are too few to keep a bus within reach of every zone that has one."
        )
    if found.instance.policies.most_minutes:
        free = [replace(own, policies=own.policies._replace(most_minutes=())) for own in instances]
        runner.watcher.note("The same again without most_loss, to see what that costs")
        without = _best(
            runner, "3-without-most-loss", designs, free, may_uncover=settled.is_uncovered
        )[2].found
        proposal.without_most_loss = min(
            found.objective, (without and without.objective) or found.objective
        )
    _add_lines(config, proposal, service, found, designs[chosen].lines)
    return proposal


def _best(
    runner: Runner,
    stage: str,
    designs: Sequence[Design],
    instances: Sequence[ServiceInstance],
    *,
    may_uncover: bool,
) -> tuple[int, list[Found], Settled]:
    """The position of the design that is chosen, each one's trial, and what came of the chosen."""
    trials = [Found(instances[0], None, "")]
    if len(designs) > 1:
        names = (
            f"{stage}-trial-{'today' if own.seed is None else f'set{own.seed}'}" for own in designs
        )
        trials = runner.search(dict(zip(names, instances, strict=True)), _TRIAL)
    # If none is feasible yet, a design is the likeliest to become so, as it knew the limits.
    order = sorted(
        range(len(trials)),
        key=lambda at: (trials[at].objective or float("inf"), designs[at].seed is None),
    )
    (found,) = runner.search({f"{stage}-service": trials[order[0]].instance}, 1, seeds=None)
    settled = runner.settle(
        runner.config.main_kind, f"{stage}-service", found, may_uncover=may_uncover
    )
    return order[0], trials, settled


def _candidate(config: PlanConfig, found: Found) -> dict[str, Any]:
    """`att` is the peak's, by the model with headways and without the waiting."""
    instance = found.instance
    trips = [
        *instance.staying,
        *Timetabler(instance).trips(instance.start),
        *config.day.other_trips,
    ]
    (peak,) = score(
        config.network, config.behaviour, [config.parts[config.peak]], patterns_of(trips)
    )
    minutes = sum(config.streets.minutes(own) for line in instance.start for own in line.patterns)
    return {
        "length": minutes / 2,
        "att": peak.figures["minutes"] - peak.figures["waiting"],
        "minutes": found.objective,
    }


def _add_lines(
    config: PlanConfig,
    proposal: Proposal,
    service: DayService,
    found: Found,
    started_from: Sequence[GivenLine],
) -> None:
    """Those with terms stay in their order, and the others follow by name."""
    instance, given = found.instance, {line.name: line for line in started_from if not line.is_free}
    named = name_lines(
        config, instance.start, [instance.terms_of(own).name for own in instance.start]
    )
    named.sort(key=lambda own: (own[1].terms == FREE, own[1].terms, in_order(own[0])))
    for name, line in named:
        own = given.get(name, GivenLine(name, (), {}, HELD))
        times = {kind: each for kind, each in own.times.items() if kind != MAIN}
        proposal.lines.append(own._replace(patterns=line.patterns, times=times))
    lines = [line for _, line in named]
    proposal.days.append(DayPlan.of(service, CheckedService(instance, lines)))
