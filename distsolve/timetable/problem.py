"""Timetable synchronisation as a problem for the engine."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from distsolve.core.errors import InputError, counted, require
from distsolve.core.options import build
from distsolve.core.protocols import Evaluation, Solution
from distsolve.timetable.check import count_by_node, departures_of, violations
from distsolve.timetable.grid import make_grid
from distsolve.timetable.instance import TimetableInstance
from distsolve.timetable.model import Model
from distsolve.timetable.options import TimetableOptions


def proof(count: float, bound: float) -> dict[str, float]:
    """The gap is in percent of the bound."""
    return {"bound": bound, "gap": 100 * (bound - count) / bound if bound else 0.0}


class TimetableProblem:
    """Choose departures, within the headway limits, so that the most pairs of trips meet.

    The keywords are the flags of `distsolve timetable`: `resolution` and `period_by_period`.
    """

    kind: ClassVar[str] = "timetable"
    maximise: ClassVar[bool] = True
    algorithms: ClassVar[Mapping[str, str]] = {
        "dp": "distsolve.timetable.dp:Dp",
        "mvns": "distsolve.timetable.mvns:Mvns",
        "milp": "distsolve.timetable.milp:Milp",
    }

    def __init__(self, timetable: TimetableInstance, **options: Any) -> None:
        require(timetable, TimetableInstance, "read_timetable")
        self.timetable, self.notes = timetable, timetable.notes
        self.settings = asdict(build(TimetableOptions, options))
        if timetable.source:
            step = self.settings["resolution"] or timetable.source.resolution
            if abs(60 * step - round(60 * step)) > 1e-9:
                raise InputError("a feed's times are whole seconds. Give such a --resolution.")
            self.settings["resolution"] = step
        self._model = Model(timetable, **self.settings)

    def __str__(self) -> str:
        lines, nodes = self.timetable.lines, {sync.node for sync in self.timetable.syncs}
        trips = sum(line.trips for line in lines)
        return (
            f"{self.instance}: {counted(len(lines), 'line')}, {counted(trips, 'trip')}, "
            f"{counted(len(nodes), 'node')}"
        )

    def __repr__(self) -> str:
        return f"<TimetableProblem on {self}>"

    @property
    def instance(self) -> str:
        return self.timetable.name

    @property
    def instance_hash(self) -> str:
        return self.timetable.content_hash

    @cached_property
    def bound(self) -> int:
        """No timetable has more synchronisations than this, on any times."""
        # Imported here, so that bad input is refused before Numba is loaded.
        from distsolve.timetable.bound import compile_bound, component_bounds

        compile_bound(logging.getLogger("distsolve").warning)
        return int(component_bounds(self._model.whole).sum())

    def check_solvable(self) -> None:
        """Raise InputError if some period has no timetable at the resolution asked for."""
        if self._model.resolution:
            make_grid(self._model, self._model.resolution)

    def evaluate(self, solution: Mapping[str, Sequence[float]]) -> Evaluation:
        """Count a timetable's synchronisations and check its limits. `details` has them by node."""
        timetable = self.timetable
        departures = departures_of(timetable, solution)
        after = count_by_node(timetable, departures)
        before = count_by_node(
            timetable, [np.array(line.even_departures()) for line in timetable.lines]
        )
        broken = [
            violation
            for line, times in zip(timetable.lines, departures, strict=True)
            for violation in violations(line, times.tolist(), self._model.resolution)
        ]
        nodes = [
            {"node": node, "even": before[node], "synchronised": count}
            for node, count in after.items()
        ]
        return Evaluation(
            after.total(),
            {**proof(after.total(), self.bound), "even": before.total()},
            tuple(broken),
            {"nodes": nodes},
        )

    def findings(
        self, best: Solution | None, feasible: Iterable[tuple[int, Evaluation]]
    ) -> dict[str, Any]:
        if best is None:
            return {}
        found = self.evaluate(best)
        if not self.timetable.source:
            return found.details
        published = np.concatenate([line.even_departures() for line in self.timetable.lines])
        shifts = np.abs(np.concatenate(departures_of(self.timetable, best)) - published).round(6)
        feed = {
            "before": found.metrics["even"],
            "after": found.objective,
            "trips": len(shifts),
            "moved": int(np.count_nonzero(shifts)),
            "largest_shift": float(shifts.max()),
        }
        return found.details | {"feed": feed}
