"""The fourth stage: other kinds of day get the same lines, with their own headways and spans."""

from distsolve.core.errors import some
from distsolve.planning.outline import may_give_up_zones
from distsolve.planning.problems.service import DayService
from distsolve.planning.proposal import DayPlan, Proposal
from distsolve.planning.searches.runner import Runner
from distsolve.problems.service.check import CheckedService

_EACH, _ALL = 0.2, 0.8  # the most of the full budget


def plan_other_days(runner: Runner, proposal: Proposal) -> None:
    config, main = runner.config, proposal.days[0]
    services = [
        DayService(config, kind)
        for kind in config.week.kinds[1:]
        if len(kind.members[0].staying) < len(kind.day.chosen_trips)
        or kind.name in config.scenario.kinds
    ]
    if not services:
        return
    runner.watcher.note(f"4/5: the other kinds of day: {some([own.kind.name for own in services])}")
    instances = {f"4-{own.kind.name}": own.of_lines(proposal.lines, main.lines) for own in services}
    results = runner.search(instances, min(_EACH, _ALL / len(services)))
    for name, service, result in zip(instances, services, results, strict=True):
        kind = service.kind
        may_uncover = may_give_up_zones(config, kind.name)
        found, reason, is_uncovered = runner.settle(kind, name, result, may_uncover=may_uncover)
        if found:
            proposal.days.append(
                DayPlan.of(service, CheckedService(found.instance, found.instance.start))
            )
        elif config.scenario.asks_for_something(kind.name):
            raise runner.refusal(kind, reason)
        else:
            proposal.warnings.append(
                f'The kind of day "{kind.name}" keeps today\'s trips, since {reason}.'
            )
        if found and is_uncovered:
            proposal.warnings.append(
                f'On the kind of day "{kind.name}", the buses and hours are too few to keep a bus '
                "within reach of every zone that has one."
            )
