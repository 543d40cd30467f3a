"""The replica of `anneal`, `vns` and `tabu`."""

import math
from collections.abc import Mapping
from typing import Any

from distsolve.core.budget import Budget, Slice
from distsolve.core.extra_cost.sheet import metrics_of
from distsolve.core.protocols import Outcome
from distsolve.core.tallies import TRIED, named_tallies
from distsolve.kernels.arrays import Array
from distsolve.kernels.random import new_rng
from distsolve.kernels.score_table import ScoreTable
from distsolve.problems.design.front import fleet_of
from distsolve.problems.design.moves.line_builder import new_line_builder
from distsolve.problems.design.moves.propose import WEIGHTS, running_weights
from distsolve.problems.design.state.lines import Lines
from distsolve.problems.design.walk.batches import ROUNDING
from distsolve.problems.design.walk.restart import load_restored, score_afresh, set_lines
from distsolve.problems.design.walk.shared_data import SharedData
from distsolve.problems.design.walk.tolerance import QUENCH_BEGINS
from distsolve.problems.design.walk.walker import Schedule, new_walker
from distsolve.schemes.scheme import Scheme, saved_memory
from distsolve.schemes.walker import MOST_FAILED_DRAWS
from distsolve.transit.network.written_lines import as_patterns


class DesignReplica:
    """Walks from the lines to start from, which may be none. At the end it quenches the best."""

    stage = 0

    def __init__(
        self,
        scheme: Scheme,
        optimism: float,
        shared: SharedData,
        seed: int,
        _: Budget,
        table: ScoreTable,
    ) -> None:
        self._scheme, self._shared = scheme, shared
        fleet = float(fleet_of(shared.specification, seed))
        # Optimism sends more moves to the assignment, which a large network can't afford.
        optimism *= min(1.0, max(0.4, 4 / len(shared.trips.share)))
        schedule = Schedule(scheme.first, scheme.last, optimism, fleet, shared.usual_minutes)
        design = shared.new_design()
        set_lines(design, shared.start(fleet))
        builder, scorer = new_line_builder(design, new_rng(seed)), shared.new_scorer(design)
        weights = running_weights(scheme.weights)
        self._walker = new_walker(builder, scorer, shared.new_sheet(), table, schedule, weights)
        self._memory = scheme.new_memory(design.lines.stops.size + len(design.place))
        self._state = self._walker.state[0]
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
            if spent >= 1 or state["draws"] >= last_draw or self.evaluations >= state["round_ends"]:
                return True
            if spent >= QUENCH_BEGINS and not state["quenching"] and self.best is not None:
                state["quenching"] = True
                set_lines(self._walker.design, self._walker.best)
                self._score_afresh()
            rest = time_slice._replace(steps=last_draw - int(state["draws"]))
            self._scheme.run(self._walker, self._memory, rest)
            self._check_best()
        return False

    def end_round_at(self, evaluations: int) -> None:
        self._state["round_ends"] = evaluations

    def _score_afresh(self) -> None:
        score_afresh(self._walker)
        self._check_best()

    def _check_best(self) -> None:
        """Keep the unchecked design as the best, if its loads in float64 are within capacity."""
        state, lines = self._state, self._walker.unchecked
        if state["unchecked"] < math.inf and self._shared.keeps_capacity(lines):
            state["best"] = state["unchecked"]
            for name in Lines._fields:
                getattr(self._walker.best, name)[:] = getattr(lines, name)
        state["unchecked"] = math.inf

    def outcome(self) -> Outcome:
        """The best design. If none was feasible it is the last, whose faults the check lists."""
        walker, stated = self._walker, self._shared.specification
        chosen = walker.design.committed if self.best is None else walker.best
        lines = self._shared.timed_lines(chosen)
        lines[stated.kept :] = sorted(
            lines[stated.kept :], key=lambda each: (each.headway, each.line.patterns)
        )
        counts: dict[str, float] = {
            "screened": int(self._state["screened"]),
            "assignments": int(walker.batch["scored"][0]),
        }
        solution = [as_patterns(stated.network, *each) for each in lines]
        # Stops are served, and the first lines added, whichever neighbourhoods were chosen.
        tried = (name for name, count in zip(WEIGHTS, walker.tally[:, TRIED], strict=True) if count)
        return Outcome(
            solution,
            counts | metrics_of(walker.sheet),
            0.0 if self.best is None else ROUNDING * self._minutes_of_best(),
            full_scores=int(counts["assignments"]),
            neighbourhoods=named_tallies(walker.tally, [*WEIGHTS], [*self._scheme.weights, *tried]),
        )

    def _minutes_of_best(self) -> float:
        """Where there is an extra cost, those of the last design stand in."""
        has_extra_cost = self._shared.specification.extra_cost is not None
        return float(self._state["minutes" if has_extra_cost else "best"])

    def _saved_arrays(self) -> dict[str, Array]:
        walker, design, scorer = self._walker, self._walker.design, self._walker.scorer
        arrays = {"state": walker.state, "batch": walker.batch, "rng": walker.builder.rng}
        arrays |= {"builder": walker.builder.state, "marks": walker.builder.marks}
        arrays |= {"tally": walker.tally, "scored_tally": walker.scored_tally}
        arrays |= saved_memory(self._memory)
        for name in ("changed", "place", "serves", "visits", "counts"):
            arrays[name] = getattr(design, name)
        all_lines = {"lines": design.lines, "committed": design.committed, "best": walker.best}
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
        self._walker.design.is_touched[:] = True
        load_restored(self._walker)
