"""Sharing out the fleet by a forecast, with the greedy rule for a multiple-choice knapsack."""

import heapq

import numpy as np

from distsolve.kernels.arrays import Floats
from distsolve.problems.frequencies.model import Levels
from distsolve.problems.frequencies.scorer import Scorer


def fill_fleet(scorer: Scorer, forecast: Floats, low: Levels, high: Levels) -> Levels:
    """Start with every line at its `low` level, and spend the rest of the fleet.

    Each step raises the line that saves most minutes for each bus, up to its `high` level.
    """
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
