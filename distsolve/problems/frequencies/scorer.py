"""Scoring a choice of headways for the searches, and forecasting the effect of changing one."""

import math

import numpy as np

from distsolve.kernels.arrays import Floats
from distsolve.problems.frequencies.model import Levels, Model
from distsolve.problems.frequencies.specification import CAPACITY_TOLERANCE, FLEET_TOLERANCE
from distsolve.transit.assignment.fast.full import (
    LineFigures,
    line_figures,
    mean_minutes,
    new_workspace,
)
from distsolve.transit.assignment.fast.trips import build_trips

OVERLOAD_MINUTES = 100.0
"""What the searches add to a score for a line whose fullest bus has twice the capacity."""


class Scorer:
    """One scorer serves all the replicas in a process. It keeps nothing between scores."""

    def __init__(self, model: Model) -> None:
        self.model = model
        network, demand = model.network, model.served_demand
        trips = build_trips(network, demand, model.behaviour, np.float64)
        self._workspace, self._trips_an_hour = new_workspace(trips, model.calls), demand.sum()
        self._headways = np.array(model.headways)
        self.lines, self.top_level = np.arange(len(model.lines)), len(model.headways) - 1
        self.fleet = model.fleet + FLEET_TOLERANCE

    def minutes(self, levels: Levels) -> float:
        """The expected time of a trip, from a full assignment."""
        return mean_minutes(self._workspace, self._all_headways(levels))

    def buses(self, levels: Levels) -> float:
        return math.fsum(self.model.buses[self.lines, levels].tolist())

    def overload(self, levels: Levels) -> float:
        """By what share of the capacity the fullest bus is too full, summed over the lines."""
        return float(self._overloads(self._figures(levels), levels)[self.lines, levels].sum())

    def forecast(self, levels: Levels) -> Floats:
        """(lines, levels): the change in the score if one line alone took another level.

        It is exact for a single stop whose attractive lines stay the same.
        """
        figures = self._figures(levels)
        growth = self._headways[levels, None] / self._headways - 1
        change = -figures.saving[:, None] * growth / (1 + figures.own_share[:, None] * growth)
        if self.model.enforce_capacity:
            overloads = self._overloads(figures, levels)
            change += OVERLOAD_MINUTES * (overloads - overloads[self.lines, levels, None])
        return change

    def _overloads(self, figures: LineFigures, levels: Levels) -> Floats:
        """(lines, levels): a forecast, which allows for the riders that more buses draw."""
        assert self.model.capacity
        growth = self._headways[levels, None] / self._headways - 1
        on_a_bus = figures.peak_load * self._trips_an_hour * self._headways[levels] / 60
        filled = on_a_bus[:, None] / (1 + figures.own_share[:, None] * growth) / self.model.capacity
        return np.maximum(filled - 1 - CAPACITY_TOLERANCE, 0.0)

    def _figures(self, levels: Levels) -> LineFigures:
        figures = line_figures(self._workspace, self._all_headways(levels))
        return LineFigures(*(each[: len(levels)] for each in figures))

    def _all_headways(self, levels: Levels) -> Floats:
        return np.append(self._headways[levels], self.model.fixed_headways)

    def even_levels(self) -> Levels:
        """Every line at the shortest headway that the fleet allows them all."""
        return np.full(
            len(self.lines), np.count_nonzero(self.model.buses.sum(axis=0) <= self.fleet) - 1
        ).clip(0)
