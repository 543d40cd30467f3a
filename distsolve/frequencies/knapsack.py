"""Sharing out the fleet by forecast, with no assignment."""

import heapq

import numpy as np

from distsolve.frequencies.model import Floats, Levels
from distsolve.frequencies.scorer import Scorer


def fill_fleet(scorer: Scorer, forecast: Floats, low: Levels, high: Levels) -> Levels:
    """From `low`, raise the line that saves most for each bus, while one fits up to `high`."""
    buses, levels = scorer.model.buses, low.copy()
    spare = scorer.fleet - scorer.buses(low) - 1e-12

    def offer(line: int) -> tuple[float, float, int]:
        level = levels[line]
        extra = buses[line, level + 1] - buses[line, level]
        change = forecast[line, level + 1] - forecast[line, level]
        return change / extra if extra else -np.inf, extra, line

    offers = [offer(line) for line in np.flatnonzero(low < high).tolist()]
    heapq.heapify(offers)
    while offers:
        _, extra, line = heapq.heappop(offers)
        if extra <= spare:
            spare -= extra
            levels[line] += 1
            if levels[line] < high[line]:
                heapq.heappush(offers, offer(line))
    return levels
