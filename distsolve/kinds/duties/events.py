"""All that a driver does in a duty, in order, as the sheets and the tables list it."""

from collections.abc import Iterator
from typing import NamedTuple

from distsolve.problems.duties.check import Duty
from distsolve.problems.duties.instance import Stop, Task

SIGN_ON, SIGN_OFF, TRAVEL, REST, SPLIT = "Sign-on", "Sign-off", "Travel", "Rest", "Split"


class Event(NamedTuple):
    task: Task
    bus: str = ""  # if one is driven
    piece: int = 0  # a piece is a stay on one bus. They count from 1
    leg: int = -1


def events_of(duty: Duty) -> Iterator[Event]:
    """A short wait is none."""
    instance, rules, source = duty.instance, duty.instance.rules, duty.instance.source
    tasks = [_tasks_of(duty, at) for at in range(len(duty.legs))]
    first, last = tasks[0][0], tasks[-1][-1]
    home = source.garage if source and rules.paid_from_garage else None
    leaves = min(duty.sign_on + round(60 * rules.sign_on), first.start) if home else first.start
    yield from _idle(SIGN_ON, home or first.origin, home or first.origin, duty.sign_on, leaves)
    yield from _idle(TRAVEL, home or first.origin, first.origin, leaves, first.start)
    piece = 0
    for at, (leg, own) in enumerate(zip(duty.legs, tasks, strict=True)):
        gap = duty.gaps[at - 1] if at else None
        if gap:
            here, leaves = tasks[at - 1][-1].destination, gap.begins + gap.free
            if gap in duty.splits or gap in duty.rests:
                yield from _idle(
                    SPLIT if gap in duty.splits else REST, here, here, gap.begins, leaves
                )
            yield from _idle(TRAVEL, here, own[0].origin, leaves, leg.start)
        piece += not gap or gap.changes_bus or gap in duty.splits or gap.travel > 0
        yield from (Event(task, instance.buses[leg.bus], piece, duty.numbers[at]) for task in own)
    comes = max(duty.sign_off - round(60 * rules.sign_off), last.end) if home else last.end
    yield from _idle(TRAVEL, last.destination, home or last.destination, last.end, comes)
    yield from _idle(
        SIGN_OFF, home or last.destination, home or last.destination, comes, duty.sign_off
    )


def _tasks_of(duty: Duty, at: int) -> list[Task]:
    instance, leg = duty.instance, duty.legs[at]
    if instance.source:
        return list(instance.source.tasks[duty.numbers[at]])
    here, there = (Stop("", instance.places[place]) for place in (leg.origin, leg.destination))
    return [Task("Leg", "", "", here, there, leg.start, leg.end)]


def _idle(kind: str, origin: Stop, destination: Stop, start: int, end: int) -> Iterator[Event]:
    if end > start or kind in (SIGN_ON, SIGN_OFF):
        yield Event(Task(kind, "", "", origin, destination, start, end))
