"""`RetimingProblem`, which joins the options, the check and the algorithms of `retime`."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from distsolve.core.errors import InputError, counted, require
from distsolve.core.keywords import checks_keywords, options_among
from distsolve.core.options import build
from distsolve.core.protocols import Evaluation, Solution
from distsolve.formats.estimate_files import fit_in_json
from distsolve.formats.journey_options import JourneyOptions
from distsolve.kernels.arrays import Ints
from distsolve.problems.retiming.changes import changes_of
from distsolve.problems.retiming.check import violations
from distsolve.problems.retiming.findings import (
    Numbered,
    listed_changes,
    listed_meetings,
    service_figures,
)
from distsolve.problems.retiming.instance import RetimingInstance
from distsolve.problems.retiming.limits.clashes import first_clash
from distsolve.problems.retiming.model import model_of
from distsolve.problems.retiming.options import ALGORITHMS, LimitOptions
from distsolve.problems.retiming.solutions import moved_and_held, shifts_of, solution_of
from distsolve.transit.network.network import ESTIMATED
from distsolve.transit.routing.means import mean_minutes
from distsolve.transit.routing.warm_up import compile_routers

_log = logging.getLogger("distsolve")


class RetimingProblem:
    """Move a feed's trips by whole minutes, so that journeys cost least, with the same buses.

    The objective is the `minutes` of `assess`. A solution is a dictionary. Its `"shifts"` gives the
    minutes by which each moved trip is later, by `trip_id`. Its `"holds"` gives, for each held
    trip, the minutes that it stands longer, by `stop_id`. So `{}` is the published timetable.

    Parameters
    ----------
    retiming
        From `read_retiming`.
    max_shift
        The most minutes by which any time of a trip may move, earlier or later.
    flexibility
        How far the time between two trips of a route may change, as a share of that time.
    layover
        No layover becomes shorter than so many minutes, or than it was.
    free_trips
        If true, single trips may move, so that even headways may be lost.
    reblock
        If true, the same buses may be chained anew.
    max_hold
        The most minutes that a bus may stand longer at a hub. With 0, trips keep their running
        times.
    hubs
        The stops at which buses may be held, by id or name, each with those within a walk of it.
        By default, where most passengers change.
    day
        When passengers travel, as in `assess`, such as "07:00=1,19:00". By default, all the
        service.
    walk_weight
        As in `assess`.
    wait_weight
        As in `assess`.
    transfer_penalty
        As in `assess`.
    transfer_margins
        As in `assess`.
    longest_trip
        As in `assess`.

    Attributes
    ----------
    retiming
        The instance.
    settings
        A dictionary of every option's value, defaults included.

    Raises
    ------
    InputError
        If an option can't be used, or no trip can move.

    Examples
    --------
    >>> problem = distsolve.RetimingProblem(distsolve.read_retiming("demo"), max_shift=3)
    >>> problem.evaluate({}).metrics["gain"]
    0.0
    """

    kind: ClassVar[str] = "retime"
    maximise: ClassVar[bool] = False
    algorithms: ClassVar[Mapping[str, str]] = ALGORITHMS

    @checks_keywords
    def __init__(
        self,
        retiming: RetimingInstance,
        *,
        max_shift: float = 5,
        flexibility: float = 0.4,
        layover: float = 3,
        free_trips: bool = False,
        reblock: bool = False,
        max_hold: int = 5,
        hubs: str | Sequence[str] | None = None,
        day: str | None = None,
        walk_weight: float = 2.0,
        wait_weight: float = 2.0,
        transfer_penalty: float = 5.0,
        transfer_margins: str | float | Sequence[float] = "1,2,3,4",
        longest_trip: float = 180.0,
    ) -> None:
        given = dict(locals())
        limits = build(LimitOptions, options_among(given, LimitOptions))
        journeys = build(JourneyOptions, options_among(given, JourneyOptions))
        require(retiming, RetimingInstance, "read_retiming")
        journeys.check()
        notes = list(retiming.notes)
        self.retiming, self.model = retiming, model_of(retiming, limits, journeys, notes)
        self.notes = tuple(dict.fromkeys(notes))
        self.settings = asdict(limits) | asdict(journeys)
        self.settings |= {
            "hubs": list(self.model.hubs),
            "day": self.model.day,
            "transfer_margins": [seconds / 60 for seconds in journeys.margins],
        }

    def __str__(self) -> str:
        trips, zones = self.model.limits.legs.trips, self.retiming.zones.ids
        routes = counted(len({trip.route for trip in trips}), "route")
        return (
            f"{self.instance}: {counted(len(trips), 'trip')} of {routes} on "
            f"{self.retiming.day.date}, {counted(len(zones), 'zone')}"
        )

    def __repr__(self) -> str:
        return f"<RetimingProblem on {self}>"

    @property
    def instance(self) -> str:
        return self.retiming.name + ESTIMATED * self.retiming.is_estimated

    @property
    def instance_hash(self) -> str:
        return self.retiming.content_hash

    def check_solvable(self) -> None:
        """Raise InputError if no bus can be moved far enough for some meeting, or two clash."""
        least, most = self.model.limits.ranges
        for chances in self.model.limits.meetings:
            if not chances.within_reach(least[chances.leg], most[chances.leg]).any():
                raise InputError(chances.why_out_of_reach(self.settings["max_shift"]))
        if clash := first_clash(self.model.limits):
            raise InputError(
                f"--meetings asks that {clash[0].text}, and that {clash[1].text}. No timetable "
                "makes both, as a trip, a headway, a block or a transfer ties those buses. Try "
                "--free-trips, --reblock or a longer most_wait."
            )

    def evaluate(self, solution: Mapping[str, Any]) -> Evaluation:
        """Route the passengers over a retimed timetable, and check all its limits.

        Parameters
        ----------
        solution
            Its `"shifts"` and `"holds"`. Either may be left out.

        Returns
        -------
        Evaluation
            Its metrics are `gain`, in percent of the published timetable's minutes, and the trips
            that are `moved` and `held`. `minutes_if_late` and `gain_if_late` are for buses that run
            later, so that a transfer needs 2, 4 or 6 minutes.

        Raises
        ------
        InputError
            If it names a trip that can't move, or a stop at which that trip can't be held.
        """
        shifts = shifts_of(self.model, solution)
        metrics: dict[str, float | None] = dict(self._figures(shifts))
        if self.retiming.is_estimated:
            metrics["estimated_demand"] = 1
        minutes = metrics.pop("minutes")
        return Evaluation(minutes, metrics, tuple(violations(self.model.limits, shifts)))

    def first_solution(self, rng: np.random.Generator) -> Solution:
        """Return the published timetable, for a method of your own to start from.

        Parameters
        ----------
        rng
            The generator that the method was given. It isn't used.

        Returns
        -------
        dict
            Its `"shifts"` and `"holds"` are empty.
        """
        return solution_of(self.model, self._published)

    @property
    def _published(self) -> Ints:
        return np.zeros(len(self.model.limits.legs), np.int64)

    @cached_property
    def _published_minutes(self) -> tuple[float, float]:
        return self._minutes(self._published)

    def _minutes(self, shifts: Ints, *, confirm: bool = True) -> tuple[float, float]:
        """With the margins that were asked for, and with those of late buses."""
        compile_routers(_log.warning)
        model, system = self.model, self.model.system_at(shifts)
        return (
            mean_minutes(system, model.weights, model.moments, confirm=confirm),
            mean_minutes(system, model.if_late.weights, model.moments, confirm=confirm),
        )

    def _figures(self, shifts: Ints, *, confirm: bool = True) -> dict[str, float]:
        before = self._published_minutes
        minutes, if_late = self._minutes(shifts, confirm=confirm) if shifts.any() else before
        moved, held = moved_and_held(self.model.limits.legs, shifts)
        return {
            "minutes": minutes,
            "gain": 100 * (1 - minutes / before[0]),
            "minutes_if_late": if_late,
            "gain_if_late": 100 * (1 - if_late / before[1]),
            "moved": len(moved),
            "held": len(held),
        }

    def findings(
        self, best: Solution | None, feasible: Iterable[tuple[int, Evaluation]]
    ) -> dict[str, Any]:
        return {} if best is None else self.findings_of(best)

    def findings_of(
        self, solution: Solution, order: Iterable[Numbered] | None = None
    ) -> dict[str, Any]:
        """Its changes are ranked, unless their `order` is given."""
        model, shifts = self.model, shifts_of(self.model, solution)
        known: dict[bytes, dict[str, float]] = {}

        def figures(shifts: Ints) -> dict[str, float]:
            if (key := shifts.tobytes()) not in known:
                known[key] = self._figures(shifts, confirm=False)
            return known[key]

        if order is None:
            changes = changes_of(model, shifts, lambda shifts: figures(shifts)["minutes"])
            order = [(at, own.routes, own.is_for_meetings) for at, own in enumerate(changes, 1)]
        minutes, if_late = self._published_minutes
        today = {"objective": minutes, "minutes": minutes, "minutes_if_late": if_late}
        return {
            "date": self.retiming.day.date.isoformat(),
            "trips": len(model.limits.legs.trips),
            "passengers": model.passengers,
            **fit_in_json(self.retiming.fit),
            "today": today | service_figures(model, self._published),
            "retimed": figures(shifts) | service_figures(model, shifts),
            "meetings": list(listed_meetings(model, shifts)),
            "changes": list(listed_changes(model, shifts, order, figures)),
        }
