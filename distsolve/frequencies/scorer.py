"""Scoring a choice of headways for the searches, and forecasting the effect of changing one."""

import math

import numpy as np

from distsolve.assignment.label_correcting import marginal_values, mean_minutes, new_workspace
from distsolve.frequencies.model import Floats, Levels, Model
from distsolve.frequencies.specification import FLEET_TOLERANCE


class Scorer:
    """One scorer serves all the replicas in a process. It keeps nothing between scores."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._workspace = new_workspace(
            model.network, model.calls, *model.served_demand, model.behaviour
        )
        self.frequencies = 1 / np.array(model.headways)
        self.lines, self.top_level = np.arange(len(model.lines)), len(model.headways) - 1
        self.fleet = model.fleet + FLEET_TOLERANCE

    def minutes(self, levels: Levels) -> float:
        """The expected time of a trip, from a full assignment."""
        return mean_minutes(self._workspace, self.frequencies[levels])

    def buses(self, levels: Levels) -> float:
        return math.fsum(self.model.buses[self.lines, levels].tolist())

    def forecast(self, levels: Levels) -> Floats:
        """(lines, levels): the change in minutes if one line alone took another level.

        It is exact for a single stop whose attractive lines stay the same.
        """
        frequency = self.frequencies[levels]
        saving, own_share = np.zeros((2, len(levels)))
        marginal_values(self._workspace, frequency, saving, own_share)
        growth = self.frequencies / frequency[:, None] - 1
        return -saving[:, None] * growth / (1 + own_share[:, None] * growth)

    def even_levels(self) -> Levels:
        """Every line at the shortest headway that the fleet allows them all."""
        return np.full(
            len(self.lines), np.count_nonzero(self.model.buses.sum(axis=0) <= self.fleet) - 1
        ).clip(0)
