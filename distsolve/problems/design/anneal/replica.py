"""The replica of `anneal`."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from distsolve.core.budget import Budget, Slice
from distsolve.core.protocols import Outcome
from distsolve.kernels.arrays import Array
from distsolve.kernels.random import new_rng
from distsolve.kernels.score_table import ScoreTable
from distsolve.problems.design.anneal.annealer import CoolingSchedule, new_annealer
from distsolve.problems.design.anneal.batches import ROUNDING
from distsolve.problems.design.anneal.main_loop import MOST_FAILED_DRAWS, anneal
from distsolve.problems.design.anneal.restart import load_restored, score_afresh, set_lines
from distsolve.problems.design.anneal.shared_data import SharedData
from distsolve.problems.design.anneal.temperature import QUENCH_BEGINS
from distsolve.problems.design.front import fleet_of
from distsolve.problems.design.moves.line_builder import new_line_builder
from distsolve.problems.design.state.lines import Lines
from distsolve.transit.network.written_lines import as_patterns


class Parameters(NamedTuple):
    hot: float
    cold: float
    optimism: float


class AnnealReplica:
    """Anneals from the lines to start from, which may be none. At the end it quenches the best."""

    stage = 0

    def __init__(
        self, parameters: Parameters, shared: SharedData, seed: int, _: Budget, table: ScoreTable
    ) -> None:
        self._shared, self._table = shared, table
        fleet = float(fleet_of(shared.specification, seed))
        # Optimism sends more moves to the assignment, which a large network can't afford.
        optimism = parameters.optimism * min(1.0, max(0.4, 4 / len(shared.trips.share)))
        self._schedule = CoolingSchedule(
            parameters.hot, parameters.cold, optimism, fleet, shared.usual_minutes
        )
        design = shared.new_design()
        set_lines(design, shared.start(fleet))
        self._annealer = new_annealer(
            new_line_builder(design, new_rng(seed)), shared.new_scorer(design)
        )
        self._state = self._annealer.state[0]
        self._score_afresh()

    @property
    def evaluations(self) -> int:
        return int(self._state["evaluations"])

    @property
    def best(self) -> float | None:
        return float(self._state["best"]) if self._state["best"] < math.inf else None

    def advance(self, time_slice: Slice) -> bool:
        state, last_draw = self._state, int(self._state["draws"]) + time_slice.steps
        while state["failed_draws"] <= MOST_FAILED_DRAWS:
            spent = max(time_slice.time_spent, self.evaluations / time_slice.evaluations)
            if spent >= 1 or state["draws"] >= last_draw:
                return True
            if spent >= QUENCH_BEGINS and not state["quenching"] and self.best is not None:
                state["quenching"] = True
                set_lines(self._annealer.design, self._annealer.best)
                self._score_afresh()
            rest = time_slice._replace(steps=last_draw - int(state["draws"]))
            anneal(self._annealer, self._schedule, self._table, rest)
            self._check_best()
        return False

    def _score_afresh(self) -> None:
        score_afresh(self._annealer, self._schedule)
        self._check_best()

    def _check_best(self) -> None:
        """Keep the committed design as the best, if that awaits its loads in float64."""
        state, lines = self._state, self._annealer.design.committed
        if state["needs_check"] and self._shared.keeps_capacity(lines):
            state["best"] = state["minutes"]
            for name in Lines._fields:
                getattr(self._annealer.best, name)[:] = getattr(lines, name)
        state["needs_check"] = False

    def outcome(self) -> Outcome:
        """The best design. If none was feasible it is the last, whose faults the check lists."""
        annealer, stated = self._annealer, self._shared.specification
        chosen = annealer.design.committed if self.best is None else annealer.best
        lines = self._shared.timed_lines(chosen)
        lines[stated.kept :] = sorted(
            lines[stated.kept :], key=lambda each: (each.headway, each.line.patterns)
        )
        counts: dict[str, float] = {
            "screened": int(self._state["screened"]),
            "assignments": int(annealer.batch["scored"][0]),
        }
        solution = [as_patterns(stated.network, *each) for each in lines]
        return Outcome(solution, counts, ROUNDING * (self.best or 0.0))

    def _saved_arrays(self) -> dict[str, Array]:
        annealer, design, scorer = self._annealer, self._annealer.design, self._annealer.scorer
        arrays = {"state": annealer.state, "batch": annealer.batch, "rng": annealer.builder.rng}
        arrays |= {"builder": annealer.builder.state, "marks": annealer.builder.marks}
        for name in ("changed", "place", "serves", "visits", "counts"):
            arrays[name] = getattr(design, name)
        all_lines = {"lines": design.lines, "committed": design.committed, "best": annealer.best}
        for name, lines in all_lines.items():
            arrays |= {f"{name}_{field}": getattr(lines, field) for field in Lines._fields}
        # Labels depend in their last bits on those before them, so they can't be worked out again.
        current = scorer.other if scorer.state["turn"][0] else scorer.one
        arrays |= {"waiting": current.labels.waiting, "alighted": current.labels.alighted}
        return arrays | {"minutes": current.minutes, "stranded": current.stranded}

    def state(self) -> dict[str, Any]:
        return self._saved_arrays()

    def restore(self, state: Mapping[str, Any]) -> None:
        for name, array in self._saved_arrays().items():
            array[:] = state[name]
        load_restored(self._annealer)
