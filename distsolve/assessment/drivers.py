"""The drivers that a day's buses need, by one short search for their duties."""

from collections.abc import Sequence

from distsolve.core.errors import InputError
from distsolve.kinds.duties.read_duties import FEED_RULES, relief_points_of
from distsolve.kinds.duties.rules_file import read_rules
from distsolve.problems.duties.legs import Cutter
from distsolve.problems.duties.options import DriverOptions
from distsolve.problems.duties.problem import DutyProblem
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.trips import Trip
from distsolve.transit.vehicles.vehicle_schedule import VehicleSchedule

FIGURES = "duties", "paid_hours"
_EVALUATIONS_A_LEG = 30_000


class Drivers:
    def __init__(self, options: DriverOptions, notes: list[str]) -> None:
        self._rules, self._stated = read_rules(options.rules, FEED_RULES, [])
        self._relief = options.relief_points
        notes.append(
            "Paid hours are those of one short search for duties on the fewest buses, so a "
            "difference of under 1 % may be luck. Presets of --rules are no legal advice."
        )

    def figures(
        self, day: ServiceDay, trips: Sequence[Trip], vehicles: VehicleSchedule
    ) -> dict[str, float]:
        # These need Numba.
        from distsolve.problems.duties.search.anneal import Anneal
        from distsolve.problems.duties.search.replica import searched_here

        relief, name = (
            relief_points_of(self._relief, day.stops),
            f"{day.schedule.name} on {day.date}",
        )
        cutter = Cutter(day.stops, trips, vehicles.with_block_ids(()), relief)
        problem = DutyProblem(cutter.instance(name, self._rules, self._stated))
        try:
            problem.check_solvable()
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        evaluations = _EVALUATIONS_A_LEG * len(problem.duties.legs)
        found = problem.evaluate(searched_here(Anneal(), problem, evaluations))
        if not found.feasible:
            raise InputError(
                f"{name}: no legal duties were found, as {found.violations[0]}. Ease --rules."
            )
        return {figure: found.metrics[figure] or 0 for figure in FIGURES}
