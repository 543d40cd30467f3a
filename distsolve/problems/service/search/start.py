"""The services that a search may start from."""

from collections.abc import Iterator
from random import Random

import numpy as np

from distsolve.problems.service.instance import ScheduledLine, ServiceInstance
from distsolve.problems.service.moves.times import Times, nearest_place


def starts(instance: ServiceInstance, times: Times) -> Iterator[list[ScheduledLine]]:
    """The instance's own first, and then with its open headways all longer or all shorter."""
    yield [_scaled(instance, times, line, 1) for line in instance.start]
    for factor in np.geomspace(1 / 4, 16, 61).tolist():
        yield [
            times.fitted(_scaled(instance, times, line, factor), Random(0))
            for line in instance.start
        ]


def _scaled(
    instance: ServiceInstance, times: Times, line: ScheduledLine, factor: float
) -> ScheduledLine:
    """A line that runs in its busiest period still does."""
    listed, headways = times.listed(line), []
    shortest = min(filter(None, line.headways), default=0)
    for fixed, wish in zip(instance.terms_of(line).headways, line.headways, strict=True):
        own = list(filter(None, listed)) if wish == shortest else listed
        headways.append(own[nearest_place(own, factor * wish)] if fixed is None else fixed)
    return line._replace(headways=tuple(headways))
