"""The services that a search may start from."""

from collections.abc import Sequence
from random import Random

import numpy as np

from distsolve.problems.service.instance import ScheduledLine, ServiceInstance
from distsolve.problems.service.moves.times import Times, nearest_place
from distsolve.problems.service.scoring.scorer import Scorer
from distsolve.problems.service.search.prices import Prices

_TRIED = 5  # of the scaled services, those that are nearest to using all that is allowed


def starts(scorer: Scorer, times: Times, prices: Prices) -> list[Sequence[ScheduledLine]]:
    """The instance's own first, and then with its open headways all longer or all shorter."""
    instance = scorer.instance
    scaled = {
        tuple(
            times.fitted(_scaled(instance, times, own, factor), Random(0)) for own in instance.start
        ): None
        for factor in np.geomspace(1 / 4, 16, 61).tolist()
    }
    services = (scorer.service(list(map(scorer.runs_of, lines))) for lines in scaled)
    allowed = (at for at, service in enumerate(services) if prices.allows(service.resources))
    first = max(0, next(allowed, len(scaled)) - _TRIED // 2)
    own = [_scaled(instance, times, line, 1) for line in instance.start]
    return [own, *list(scaled)[first : first + _TRIED]]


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
