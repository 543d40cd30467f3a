"""`TimetableProblem`, which joins the options, the check and the algorithms of timetabling."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from itertools import chain
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import InputError, counted, require
from distsolve.core.keywords import checks_keywords, options_among
from distsolve.core.options import build
from distsolve.core.protocols import Evaluation, Solution
from distsolve.kernels.arrays import Floats
from distsolve.problems.timetable.check import (
    broken_lags,
    count_by_node,
    departures_of,
    first_waits,
    violations,
)
from distsolve.problems.timetable.fleet import fewest_after, schedule_after
from distsolve.problems.timetable.instance import LONGEST_WAIT, TimetableInstance
from distsolve.problems.timetable.model import Model
from distsolve.problems.timetable.options import ALGORITHMS, TimetableOptions
from distsolve.problems.timetable.state.grid import build_grid
from distsolve.transit.network.network import ESTIMATED


def bound_and_gap(count: float, bound: float) -> dict[str, float]:
    """The metrics that compare a count with an upper bound. The gap is in percent of the bound."""
    return {"bound": bound, "gap": 100 * (bound - count) / bound if bound else 0.0}


class TimetableProblem:
    """Choose departures within the headway limits, so that the most pairs of trips meet.

    A solution maps each line's id to the list of its departures, in minutes.

    Parameters
    ----------
    timetable
        From `read_timetable` or `generate_timetable`.
    resolution
        Buses leave only at multiples of this many minutes, such as 1. By default they leave at any
        time, or in a feed as precisely as they do now.
    period_by_period
        If true, each period is solved as if it stood alone, to compare with solving all together.

    Attributes
    ----------
    timetable
        The instance.
    settings
        A dictionary of every option's value, defaults included.

    Raises
    ------
    InputError
        If an option can't be used.

    Examples
    --------
    >>> problem = distsolve.TimetableProblem(distsolve.read_timetable("demo"), resolution=1)
    >>> problem.settings
    {'resolution': 1.0, 'period_by_period': False}
    """

    kind: ClassVar[str] = "timetable"
    maximise: ClassVar[bool] = True
    algorithms: ClassVar[Mapping[str, str]] = ALGORITHMS

    @checks_keywords
    def __init__(
        self,
        timetable: TimetableInstance,
        *,
        resolution: float | None = None,
        period_by_period: bool = False,
    ) -> None:
        options = options_among(locals(), TimetableOptions)
        require(timetable, TimetableInstance, "read_timetable")
        self.timetable, self.notes = timetable, timetable.notes
        self.settings = asdict(build(TimetableOptions, options))
        if timetable.source:
            step = self.settings["resolution"] or timetable.source.resolution
            if abs(60 * step - round(60 * step)) > 1e-9:
                raise InputError("a feed's times are whole seconds. Give such a --resolution.")
            self.settings["resolution"] = step
        self.model = Model(timetable, **self.settings)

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
        return self.timetable.name + ESTIMATED * self.timetable.estimated

    @property
    def instance_hash(self) -> str:
        return self.timetable.content_hash

    @cached_property
    def bound(self) -> float:
        """No timetable has more synchronisations than this, on any times."""
        # Imported here, so that bad input is refused before Numba is loaded.
        from distsolve.problems.timetable.bound import compile_bound, component_bounds

        compile_bound(logging.getLogger("distsolve").warning)
        return self.model.objective(int(component_bounds(self.model.across_periods).sum()))

    def check_solvable(self) -> None:
        """Raise InputError if some period has no timetable at the resolution asked for."""
        if self.model.resolution:
            build_grid(self.model, self.model.resolution)

    def evaluate(self, solution: Mapping[str, Sequence[float]]) -> Evaluation:
        """Count a timetable's synchronisations, and check its headways.

        Parameters
        ----------
        solution
            For each line's id, its departures in minutes.

        Returns
        -------
        Evaluation
            Its metrics are `bound`, `gap` and `even`, which is the count with even headways.
            `details["nodes"]` has the counts at each node. A feed that was read with demand also
            has `mean_wait`: the minutes that its passengers wait at a transfer.

        Raises
        ------
        InputError
            If a line is unknown, or has the wrong number of departures.
        """
        timetable = self.timetable
        departures = departures_of(timetable, solution)
        after = count_by_node(timetable, departures)
        before = self._even_counts
        broken = [
            violation
            for line, times in zip(timetable.lines, departures, strict=True)
            for violation in violations(line, times.tolist(), self.model.resolution)
        ]
        broken += broken_lags(timetable, self._shifts(departures))
        nodes = [
            {"node": node, "even": before[node], "synchronised": count}
            for node, count in after.items()
        ]
        total, even = (round(sum(counts.values()), 3) for counts in (after, before))
        metrics: dict[str, float | None] = {**bound_and_gap(total, self.bound), "even": even}
        if timetable.has_passengers:
            metrics["mean_wait"] = self._mean_wait(departures)
        if timetable.estimated:
            metrics["estimated_demand"] = 1
        return Evaluation(total, metrics, tuple(broken), {"nodes": nodes})

    def first_solution(self, rng: np.random.Generator) -> Solution:
        """Construct a feasible timetable as `mvns` does, for a method of your own to start from.

        Parameters
        ----------
        rng
            The generator that the method was given.

        Returns
        -------
        dict
            For each line's id, its departures in minutes.
        """
        from distsolve.problems.timetable.construction import first_timetable  # slow to import

        return first_timetable(self.model, int(rng.integers(2**62)))

    @cached_property
    def _even(self) -> list[Floats]:
        return [np.array(line.even_departures()) for line in self.timetable.lines]

    @cached_property
    def _even_counts(self) -> dict[str, float]:
        return count_by_node(self.timetable, self._even)

    def _shifts(self, departures: Sequence[Floats]) -> Floats:
        return np.concatenate(departures) - np.concatenate(self._even)

    def shifts(self, solution: Solution) -> Floats:
        """The minutes by which each trip is later than its even departure, line by line."""
        return self._shifts(departures_of(self.timetable, solution)).round(6)

    def moved_trips(self, solution: Solution) -> dict[str, int]:
        """The seconds by which each moved trip of a feed is later, by its id."""
        assert self.timetable.source
        moves = zip(
            chain(*self.timetable.source.trips), self.shifts(solution).tolist(), strict=True
        )
        return {trip: seconds for trip, shift in moves if (seconds := round(60 * shift))}

    @cached_property
    def _connects(self) -> NDArray[np.bool_]:
        """The arrivals whose passengers have a bus to change to in the published timetable."""
        return first_waits(self.timetable, self._even)[1] <= LONGEST_WAIT

    def _mean_wait(self, departures: Sequence[Floats]) -> float:
        passengers, waits = (
            each[self._connects] for each in first_waits(self.timetable, departures)
        )
        # Lags keep a bus for all of these, unless the timetable isn't feasible.
        waits[np.isinf(waits)] = LONGEST_WAIT
        return round(float(passengers @ waits / (passengers.sum() or 1)), 6)

    def findings(
        self, best: Solution | None, feasible: Iterable[tuple[int, Evaluation]]
    ) -> dict[str, Any]:
        if best is None:
            return {}
        found = self.evaluate(best)
        if not (source := self.timetable.source):
            return found.details
        shifts = self.shifts(best)
        feed = {
            "before": found.metrics["even"],
            "after": found.objective,
            "trips": len(shifts),
            "moved": int(np.count_nonzero(shifts)),
            "largest_shift": float(np.abs(shifts).max()),
        }
        if fleet := source.fleet:
            first, second, third = np.append(shifts, 0)[
                np.array(source.even_headways, int).reshape(-1, 3).T
            ]
            schedule = schedule_after(fleet, shifts)
            feed |= {
                "buses_before": fleet.fewest_before,
                "buses_after": fewest_after(fleet, shifts),
                "scheduled_buses_before": fleet.scheduled_before,
                "scheduled_buses_after": len(schedule.blocks),
                "empty_hours_before": fleet.empty_hours_before,
                "empty_hours_after": schedule.hours["empty_hours"],
                "even_headways_before": len(first),
                "even_headways_after": int(np.sum(np.abs(first + third - 2 * second) < 1e-4)),
            }
        if self.timetable.has_passengers:
            passengers = first_waits(self.timetable, self._even)[0][self._connects]
            feed |= {
                "passengers": round(float(passengers.sum()), 3),
                "mean_wait_before": self._mean_wait(self._even),
                "mean_wait_after": found.metrics["mean_wait"],
            }
        if source.journeys:
            feed |= source.journeys.figures(self.moved_trips(best))
        return found.details | {"feed": feed}
