"""The parameters of `dp`, and its replica."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from distsolve.core.budget import Budget, Slice
from distsolve.core.errors import InputError
from distsolve.core.neighbourhood_order import neighbourhoods_in_turn
from distsolve.core.neighbourhoods import Choice, neighbourhoods_option
from distsolve.core.options import option
from distsolve.core.protocols import Outcome, ReplicaFactory
from distsolve.core.tallies import named_tallies, new_tally
from distsolve.kernels.arrays import Array, new_counters
from distsolve.kernels.random import new_rng
from distsolve.kernels.score_table import ScoreTable
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.timetable.base_method import TimetableMethod
from distsolve.problems.timetable.bound import component_bounds
from distsolve.problems.timetable.dp.main_loop import (
    NAMES,
    Components,
    Parameters,
    SearchState,
    improve,
)
from distsolve.problems.timetable.dp.pull import MOST_TRIES, new_path_tree
from distsolve.problems.timetable.dp.retime import lattice_shape, new_lattice
from distsolve.problems.timetable.model import Model
from distsolve.problems.timetable.outcome import outcome_of
from distsolve.problems.timetable.problem import TimetableProblem
from distsolve.problems.timetable.state.departures import new_departures, set_all
from distsolve.problems.timetable.state.grid import Grid, build_grid, most_even_steps

_STRIDE_BITS = 10  # pulls place trips this much more finely than retiming does
_MOST_CELLS = 200_000_000
_MOST_STEPS_FOR_A_TRIP = 4_000


@dataclass(frozen=True)
class Dp(TimetableMethod):
    grid: float = option(
        0.2,
        "Minutes between the departures that retiming tries, without --resolution.",
        least=0.001,
    )
    noise: float = option(
        1.1, "How much a pair's weight may vary, as each cycle begins.", least=0, most=10
    )
    pulls: float = option(
        0.4, "Pulls after retiming a line period, for each of its trips.", least=0, most=1000
    )
    losses: float = option(
        0.1, "The share of pulls that may lose a pair, as each cycle begins.", least=0, most=1
    )

    heat: float = option(
        2.0,
        "For a feed: the temperature of shifts, in pairs, as each cycle begins.",
        least=0,
        most=100,
    )
    neighbourhoods: Choice = neighbourhoods_option(
        "Their order is fixed, and they have no weights.", NAMES
    )

    def in_use(self, grid: Grid) -> list[str]:
        """The chosen neighbourhoods that have moves in this instance."""
        chosen, useless = neighbourhoods_in_turn(self.neighbourhoods, NAMES, "dp"), {}
        if not len(grid.lags.first):
            useless["shift"] = "is for trips that lags tie together, as in a feed"
        if self.pulls * np.diff(grid.line_period_start).max() < 1:
            useless["pull"] = f"needs more than {self.pulls:g} for the parameter pulls"
        if useless.keys() >= set(chosen):
            reasons = ", and ".join(f"{name} {useless[name]}" for name in chosen)
            raise InputError(f"dp has no move to make here: {reasons}. Add retime.")
        return [name for name in NAMES if name in chosen and name not in useless]

    def _grid(self, model: Model) -> Grid:
        widest = float((model.trips.latest - model.trips.earliest).max())
        return build_grid(model, max(self.grid, widest / _MOST_STEPS_FOR_A_TRIP) / 2**_STRIDE_BITS)

    def default_budget(self, problem: TimetableProblem) -> Budget:
        model = problem.model
        if self.neighbourhoods is not None:
            self.in_use(self._grid(model))  # which refuses a bad choice before any worker starts
        if model.resolution and np.prod(lattice_shape(self._grid(model), 0)) > _MOST_CELLS:
            raise InputError(
                "--resolution is too fine for periods this long. Use a coarser one, or shorter "
                "periods."
            )
        trips, pairs = len(model.trips.even), len(model.pairs.first)
        if model.instance.lags:  # a step takes longer the more pairs its trip has
            return Budget(max(10_000, trips * min(1_500, max(200, 60_000_000 // max(pairs, 1)))))
        return Budget(max(10_000, min(30 * pairs, 5_000_000)))

    def prepare(self, problem: TimetableProblem) -> ReplicaFactory:
        model = problem.model
        grid = self._grid(model)
        order = np.argsort(grid.component, kind="stable")
        start = np.searchsorted(grid.component[order], np.arange(grid.component.max() + 2))
        components = Components(start, order, component_bounds(model))
        return partial(
            _Replica, self, model, by_reference(grid), components, most_even_steps(grid, model)
        )


class _Replica:
    stage = 0
    _SAVED = "best_departure", "best_count", "open_line_periods", "rng", "state", "tally"

    def __init__(
        self,
        parameters: Dp,
        model: Model,
        grid: Grid,
        components: Components,
        even: Array,
        seed: int,
        _: Budget,
        __: ScoreTable,
    ) -> None:
        self._parameters, self._model, self._grid = parameters, model, grid
        self._in_use, tree = parameters.in_use(grid), new_path_tree(grid)
        current = new_departures(grid, even, 2 * MOST_TRIES * len(tree.trip))
        line_periods = np.arange(len(grid.line_period_start) - 1)
        state = new_counters(evaluations=np.int64, open=np.int64, idle=np.int64)
        state["open"] = len(line_periods)
        best = even.copy(), current.meetings.copy()
        self._search = by_reference(
            SearchState(
                components,
                current,
                new_lattice(grid, 0 if model.resolution else _STRIDE_BITS),
                tree,
                *best,
                line_periods,
                new_rng(seed),
                state,
                np.isin(NAMES, self._in_use),
                new_tally(len(NAMES)),
            )
        )

    @property
    def evaluations(self) -> int:
        return int(self._search.state["evaluations"][0])

    @property
    def best(self) -> float:
        return self._model.objective(int(self._search.best_count.sum()))

    def advance(self, time_slice: Slice) -> bool:
        parameters = self._parameters
        tuning = Parameters(*(float(getattr(parameters, name)) for name in Parameters._fields))
        return improve(self._grid, self._search, tuning, time_slice)

    def outcome(self) -> Outcome:
        counted = {"within_periods": self.best} if self._model.period_by_period else {}
        outcome = outcome_of(
            self._model, self._grid.origin + self._grid.step * self._search.best_departure, counted
        )
        tallies = named_tallies(self._search.tally, NAMES, self._in_use, self._model.objective(1))
        return replace(outcome, neighbourhoods=tallies)

    def state(self) -> dict[str, Any]:
        return {name: getattr(self._search, name) for name in self._SAVED} | {
            "departure": self._search.current.departure
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        set_all(self._grid, self._search.current, state["departure"])
        for name in self._SAVED:
            getattr(self._search, name)[:] = state[name]
