"""`dp`: retime whole blocks exactly, and pull linked lines together, under noise that fades.

The noise fades in cycles, each five times as long as the last, so that easy components reach their
bounds early and drop out. Each component keeps its own best timetable.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from distsolve.core.budget import Budget, Slice
from distsolve.core.compiled import Array, inline, kernel, share_spent, tally
from distsolve.core.errors import InputError
from distsolve.core.options import option
from distsolve.core.protocols import Outcome, Starter
from distsolve.core.reference import by_reference
from distsolve.core.stream import below, new_stream, uniform
from distsolve.core.table import ScoreTable
from distsolve.timetable.bound import component_bounds
from distsolve.timetable.grid import Grid, evenest, make_grid
from distsolve.timetable.method import Method
from distsolve.timetable.model import Model
from distsolve.timetable.problem import TimetableProblem
from distsolve.timetable.pull import MOST_PULLED, MOST_TRIES, Rope, new_rope, pull
from distsolve.timetable.retime import Table, new_table, retime, table_shape
from distsolve.timetable.schedule import Schedule, new_schedule, set_all

_CYCLES, _GROWTH = 5, 5.0
_STRIDE_BITS = 10  # pulls place trips this much more finely than retiming does
_MOST_CELLS = 200_000_000
_MOST_STEPS_FOR_A_TRIP = 4_000


@dataclass(frozen=True)
class Dp(Method):
    grid: float = option(
        0.2,
        "Minutes between the departures that retiming tries, without --resolution.",
        least=0.001,
    )
    noise: float = option(
        1.1, "How much a pair's weight may vary, as each cycle begins.", least=0, most=10
    )
    pulls: float = option(
        0.4, "Pulls after retiming a block, for each of its trips.", least=0, most=1000
    )
    losses: float = option(
        0.1, "The share of pulls that may lose a pair, as each cycle begins.", least=0, most=1
    )

    def _grid(self, model: Model) -> Grid:
        widest = float((model.trips.latest - model.trips.earliest).max())
        return make_grid(model, max(self.grid, widest / _MOST_STEPS_FOR_A_TRIP) / 2**_STRIDE_BITS)

    def default_budget(self, problem: TimetableProblem) -> Budget:
        model = problem._model
        if model.resolution and np.prod(table_shape(self._grid(model), 0)) > _MOST_CELLS:
            raise InputError(
                "--resolution is too fine for periods this long. Use a coarser one, or shorter "
                "periods."
            )
        return Budget(max(10_000, min(30 * len(model.pairs.first), 5_000_000)))

    def prepare(self, problem: TimetableProblem) -> Starter:
        model = problem._model
        grid = self._grid(model)
        order = np.argsort(grid.component, kind="stable")
        start = np.searchsorted(grid.component[order], np.arange(grid.component.max() + 2))
        parts = Parts(start, order, component_bounds(model))
        return partial(_Replica, self, model, by_reference(grid), parts, evenest(grid, model))


class Parts(NamedTuple):
    """The independent problems."""

    start: Array  # (components + 1,) where each one's trips begin in `trip`
    trip: Array
    bound: Array  # (components,)


class Bench(NamedTuple):
    parts: Parts
    schedule: Schedule
    table: Table
    rope: Rope
    best_at: Array  # (trips,)
    best_count: Array  # (components,)
    open_blocks: Array  # those of components below their bounds come first
    rng: Array
    state: Array  # a tally: evaluations, and how many blocks are open


@inline
def _keep_if_best(bench: Bench, component: int) -> None:
    if bench.schedule.meetings[component] > bench.best_count[component]:
        bench.best_count[component] = bench.schedule.meetings[component]
        for entry in range(bench.parts.start[component], bench.parts.start[component + 1]):
            bench.best_at[bench.parts.trip[entry]] = bench.schedule.at[bench.parts.trip[entry]]


@inline
def _open_pair(grid: Grid, schedule: Schedule, trip: int, rng: Array) -> int:
    """A random pair of a trip, in a sync where that trip meets no one yet. Otherwise -1."""
    start, end = grid.pair_start[trip], grid.pair_start[trip + 1]
    if start == end:
        return -1
    pair = grid.pair[start + below(rng, end - start)]
    for entry in range(start, end):
        if schedule.met[grid.pair[entry]] and grid.sync[grid.pair[entry]] == grid.sync[pair]:
            return -1
    return int(pair)


@kernel
def _improve(
    grid: Grid, bench: Bench, noise: float, pulls: float, losses: float, part: Slice
) -> bool:
    """Work for one slice. False once every component has reached its bound."""
    now, rng, schedule = bench.state[0], bench.rng, bench.schedule
    for _ in range(part.steps):
        if now.open == 0 or now.evaluations >= part.evaluations:
            break
        slot = below(rng, now.open)
        block = bench.open_blocks[slot]
        start, trips = (
            grid.block_start[block],
            grid.block_start[block + 1] - grid.block_start[block],
        )
        component = grid.component[start]
        if bench.best_count[component] >= bench.parts.bound[component]:
            now.open -= 1
            bench.open_blocks[slot] = bench.open_blocks[now.open]
            continue
        spent = min(0.999999, max(share_spent(part, now.evaluations), _GROWTH**-_CYCLES))
        cycle_end = _GROWTH ** np.ceil(np.log(spent) / np.log(_GROWTH))
        heat = (1 - spent / cycle_end) / (1 - 1 / _GROWTH)
        now.evaluations += 1
        retime(grid, schedule, bench.table, block, noise * heat, rng)
        _keep_if_best(bench, component)
        for _ in range(int(pulls * trips)):
            pair = _open_pair(grid, schedule, start + below(rng, trips), rng)
            if pair >= 0 and now.evaluations < part.evaluations:
                now.evaluations += 1
                pull(grid, schedule, bench.rope, pair, int(uniform(rng) < losses * heat**2), rng)
                _keep_if_best(bench, component)
    return bool(now.open)


class _Replica:
    stage = 0
    _SAVED = "best_at", "best_count", "open_blocks", "rng", "state"

    def __init__(
        self,
        rules: Dp,
        model: Model,
        grid: Grid,
        parts: Parts,
        even: Array,
        seed: int,
        _: Budget,
        __: ScoreTable,
    ) -> None:
        self._rules, self._model, self._grid = rules, model, grid
        schedule = new_schedule(grid, even, 2 * MOST_TRIES * MOST_PULLED)
        blocks, state = (
            np.arange(len(grid.block_start) - 1),
            tally(evaluations=np.int64, open=np.int64),
        )
        state["open"] = len(blocks)
        best = even.copy(), schedule.meetings.copy()
        self._bench = by_reference(
            Bench(
                parts,
                schedule,
                new_table(grid, 0 if model.resolution else _STRIDE_BITS),
                new_rope(grid),
                *best,
                blocks,
                new_stream(seed),
                state,
            )
        )

    @property
    def evaluations(self) -> int:
        return int(self._bench.state["evaluations"][0])

    @property
    def best(self) -> float:
        return int(self._bench.best_count.sum())

    def advance(self, part: Slice) -> bool:
        rules = self._rules
        return _improve(self._grid, self._bench, rules.noise, rules.pulls, rules.losses, part)

    def outcome(self) -> Outcome:
        counted = {"within_periods": self.best} if self._model.period_by_period else {}
        return self._model.outcome(
            self._grid.origin + self._grid.step * self._bench.best_at, counted
        )

    def state(self) -> dict[str, Any]:
        return {name: getattr(self._bench, name) for name in self._SAVED} | {
            "at": self._bench.schedule.at
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        set_all(self._grid, self._bench.schedule, state["at"])
        for name in self._SAVED:
            getattr(self._bench, name)[:] = state[name]
