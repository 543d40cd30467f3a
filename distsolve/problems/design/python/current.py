"""The `CurrentSolution` of a design problem."""

import logging
import math
from collections import Counter
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import numpy as np

from distsolve.core.errors import InputError
from distsolve.core.extra_cost.checking import cost_of
from distsolve.core.moves import CurrentSolution, Packed, require_position
from distsolve.core.protocols import Solution
from distsolve.kernels.compiling import compile_once
from distsolve.kernels.random import new_rng
from distsolve.kernels.score_table import ScoreTable, new_score_table
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.design.moves.line_builder import new_line_builder
from distsolve.problems.design.moves.propose import WEIGHTS, running_weights
from distsolve.problems.design.python.move_kernels import (
    FIRST_STOP,
    LEVEL,
    POSITION,
    SIZES,
    CurrentState,
    draw_packed,
    estimate_packed,
    score_packed,
    set_current,
)
from distsolve.problems.design.python.start import first_design
from distsolve.problems.design.scoring.estimate import new_estimator
from distsolve.problems.design.scoring.scorer import MOST_ROWS_OF_A_MOVE
from distsolve.problems.design.searches.methods import Anneal, tiny_town
from distsolve.problems.design.state.lines import pack
from distsolve.problems.design.walk.batches import ROUNDING
from distsolve.problems.design.walk.restart import set_lines
from distsolve.problems.design.walk.shared_data import SharedData
from distsolve.problems.frequencies.specification import FLEET_TOLERANCE
from distsolve.transit.network.lines import Line, TimedLine
from distsolve.transit.network.written_lines import as_patterns, missing_link, read_timed_lines

LineAndLevel = tuple[Line, int]
"""A line and its level."""


class CurrentDesign(CurrentSolution):
    """Its scores don't go into the archive, since their last bits depend on the current design."""

    kinds = tuple(WEIGHTS)

    def __init__(self, shared: SharedData, solution: Solution) -> None:
        self._shared, self._stated = shared, shared.specification
        design = shared.new_design()
        self._width = design.lines.stops.shape[2]
        set_lines(design, shared.start(math.inf))  # the scorer leaves room for lines this long
        builder, scorer = new_line_builder(design, new_rng(0)), shared.new_scorer(design)
        fleet = float(self._stated.service.fleet + FLEET_TOLERANCE)
        sheet, weights = shared.new_sheet(), running_weights(WEIGHTS)
        self._state = by_reference(
            CurrentState(builder, scorer, new_estimator(shared.trips), sheet, weights, fleet)
        )
        self._stand_at(self._kept_first(self._read(solution, "the solution")))
        super().__init__(list(map(self._written_line, self._rows)))

    def _read(self, lines: Any, what: str) -> list[TimedLine]:
        return read_timed_lines(self._stated.network, lines, what)

    def _kept_first(self, given: list[TimedLine]) -> list[LineAndLevel]:
        stated, free = self._stated, list(given)
        ordered = []
        for kept, _ in stated.start[: stated.kept]:
            same = [each for each in free if each.line.canonical() == kept.canonical()]
            if not same:
                raise InputError("the solution lacks a line that must be kept. Add it.")
            free.remove(same[0])
            ordered.append(TimedLine(kept, same[0].headway))
        rows = [self._row(at, each) for at, each in enumerate(ordered + free)]
        if None in rows or len(rows) > stated.line_count:
            raise InputError(
                "the solution has too many lines, or one that can't be run. `evaluate` says why."
            )
        return list(filter(None, rows))

    def _row(self, position: int, timed: TimedLine) -> LineAndLevel | None:
        """None for a line that the kernels can't hold. They find any other fault themselves."""
        stated, rules, (line, headway) = self._stated, self._shared.rules, timed
        levels = (
            [rules.levels + position] if position < rules.kept_headways else range(rules.levels)
        )
        level = next((at for at in levels if math.isclose(rules.headways[at], headway)), None)
        if level is None:
            return None
        if position < stated.kept:
            kept = stated.start[position].line
            return (kept, level) if kept.canonical() == line.canonical() else None
        calls = [pattern[line.is_loop :] for pattern in line.patterns]
        repeated = [stop for each in calls for stop, count in Counter(each).items() if count > 1]
        fits = (
            (line.is_loop or len(calls) == 2)
            and max(map(len, calls)) <= stated.longest
            and stated.may_repeat[repeated].all()
            and not (line.own_minutes or missing_link(stated.network, line))
        )
        return (line, level) if fits else None

    def _written_line(self, row: LineAndLevel) -> dict[str, Any]:
        return as_patterns(self._stated.network, row[0], float(self._shared.rules.headways[row[1]]))

    def _stand_at(self, rows: list[LineAndLevel]) -> None:
        self._rows = rows
        everything = dict.fromkeys(range(self._stated.line_count)) | dict(enumerate(rows))
        set_current(self._state, self._packed(everything))

    def _no_move(self, changes: int) -> Packed:
        return np.zeros((changes, FIRST_STOP + 2 * self._width), np.int64)

    def _packed(self, rows: Mapping[int, LineAndLevel | None]) -> Packed:
        packed = self._no_move(len(rows))
        for target, (position, row) in zip(packed, rows.items(), strict=True):
            target[POSITION], target[LEVEL] = position, row[1] if row else 0
            for way, pattern in enumerate(row[0].patterns if row else ()):
                first = FIRST_STOP + way * self._width
                target[SIZES + way], target[first : first + len(pattern)] = len(pattern), pattern
        return packed

    def _rows_in(self, packed: Packed) -> dict[int, LineAndLevel | None]:
        rows: dict[int, LineAndLevel | None] = {}
        for each in packed.tolist():
            firsts = (FIRST_STOP, FIRST_STOP + self._width)
            sizes = zip(firsts, each[SIZES:FIRST_STOP], strict=True)
            patterns = tuple(tuple(each[first : first + size]) for first, size in sizes if size)
            rows[each[POSITION]] = (Line(patterns), each[LEVEL]) if patterns else None
        return rows

    def _rows_after(self, packed: Packed) -> list[LineAndLevel]:
        rows = dict(enumerate(self._rows)) | self._rows_in(packed)
        return list(filter(None, map(rows.get, sorted(rows))))

    def _draw(self, random_bits: int, kind: int) -> tuple[Packed, int]:
        self._state.builder.rng[0], packed = random_bits, self._no_move(self._stated.line_count)
        changes = draw_packed(self._state, kind, packed)
        drawn = int(self._state.builder.state["kind"][0])
        return packed[:changes].copy() if changes else None, drawn

    def _pack(self, changes: Mapping[int, Any]) -> Packed:
        rows: dict[int, LineAndLevel | None] = {}
        for position, line in changes.items():
            require_position(position, self._stated.line_count)
            row = None if line is None else self._row(position, self._read([line], "a move")[0])
            if row is None and (line is not None or position < self._stated.kept):
                return None
            rows[position] = row
        return self._packed(rows)

    def unpacked(self, packed: Packed) -> dict[int, Any]:
        return {at: row and self._written_line(row) for at, row in self._rows_in(packed).items()}

    def _apply(self, packed: Packed) -> None:
        self._stand_at(self._rows_after(packed))

    def score(self, packed: Packed, table: ScoreTable) -> float:
        minutes = score_packed(self._state, packed)
        if math.isnan(minutes) or not self._stated.service.capacity:
            return minutes
        lines, levels = zip(*self._rows_after(packed), strict=True)
        fits = self._shared.keeps_capacity(pack(lines, levels, len(lines), self._width))
        return minutes if fits else math.nan

    def estimate(self, packed: Packed, table: ScoreTable) -> float:
        """For a move too large for the estimator, this is the exact score."""
        if len(packed) > MOST_ROWS_OF_A_MOVE:
            return self.score(packed, table)
        return estimate_packed(self._state, packed)

    def rounding(self, solution: Solution, objective: float) -> float:
        function = self._stated.extra_cost
        return ROUNDING * (objective - (cost_of(function, deepcopy(solution)) if function else 0))


def compile_moves() -> None:
    def exercise() -> None:
        shared, table = SharedData(tiny_town()), new_score_table(0, 0)
        current = CurrentDesign(shared, first_design(shared, 0))
        move = current.random_move(np.random.default_rng(0))
        assert move is not None
        current.score(move.packed, table)
        current.estimate(move.packed, table)

    notify = logging.getLogger("distsolve").warning
    Anneal().compile(notify)
    compile_once("the moves of a design", exercise, notify)
