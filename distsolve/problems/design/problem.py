"""`DesignProblem`, which joins the options, the check and the search for lines and headways."""

import logging
import math
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import asdict, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from distsolve.core.errors import counted, require
from distsolve.core.extra_cost.checking import IN_A_FRONT, require_function
from distsolve.core.extra_cost.options import CostFunction, ExtraCostOptions
from distsolve.core.keywords import checks_keywords, options_among
from distsolve.core.moves import CurrentSolution
from distsolve.core.options import build, split
from distsolve.core.protocols import ChoosesAlgorithm, Evaluation, HasMoves, Solution
from distsolve.problems.design.build_specification import build_specification, with_defaults
from distsolve.problems.design.defaults import with_search_defaults
from distsolve.problems.design.front import describe_front
from distsolve.problems.design.limits import check_limits
from distsolve.problems.design.options import (
    ALGORITHMS,
    DesignOptions,
    FleetFrontOptions,
    ScoringOptions,
)
from distsolve.problems.design.specification import Specification
from distsolve.problems.frequencies.problem import describe_headways
from distsolve.transit.network.lines import TimedLine
from distsolve.transit.network.network import Network, StopId
from distsolve.transit.network.written_lines import as_patterns, read_timed_lines

if TYPE_CHECKING:
    from distsolve.problems.design.walk.shared_data import SharedData


class DesignProblem(HasMoves, ChoosesAlgorithm):
    """Choose lines and their headways together, within a fleet, so that trips are quick.

    A solution is a list of lines, such as `{"patterns": [[1, 2, 3], [3, 2, 1]], "headway": 10}`. A
    pattern is a line's stop ids in one direction. A loop has one, which ends where it starts.

    An option that is None takes the value that the network brings with it, if it has one, and
    otherwise the default given here.

    Parameters
    ----------
    network
        From `read_network` or `generate_city`.
    fleet
        The buses available. By default, as many as `start` needs.
    routes
        The most lines. By default, enough to call at each stop about three times.
    min_stops
        The fewest stops on a pattern. The default is 2.
    max_stops
        The most stops on a pattern. By default, enough to cross the network, up to 45.
    capacity
        No bus may carry more passengers than this. By default there is no limit.
    min_minutes
        The least time that a pattern may take. By default there is no limit.
    max_minutes
        The most time that a pattern may take. By default there is no limit.
    max_detour
        The most that a pattern may take, as a multiple of the quickest way between its ends. For a
        loop, that is the quickest way to its farthest stop and back. By default there is no limit.
    max_loop
        The most minutes that a loop may take. With 0, there are no loops.
    max_one_way
        The largest share of a pattern's stops that its way back may miss. Where `turn_within` is
        above 0, to pass within 400 m is enough.
    serve
        The ids of stops at which a line must call, even where people can walk.
    turn_within
        How many metres a pattern may start from where the other ends. The default is 200 if people
        walk, and otherwise 0.
    skip_empty_stops
        If true, stops without demand need not be served. Where people walk, no stop need be.
    start
        Today's lines, which the search begins from, and reports its gain over. Each is as in a
        solution, with or without a headway, or a list of stop ids. "today" takes the lines of the
        feed that the network was read from.
    keep
        The lines of `start` whose stops must stay as they are, counted from 1: a list, or text such
        as "1,4-6". The limits on a line don't apply to them.
    keep_headways
        If true, those lines keep their headways too.
    front
        If true, each seed gets its own fleet, and the result's findings have what each further bus
        buys.
    least_fleet
        The smallest fleet of that front. By default, half of `fleet`.
    headways
        The minutes between buses to choose from. The default is 60, 30, 20, 15, 12, 10, 6 and 5,
        and those of `start`.
    wait_factor
        As for `FrequencyProblem`. The default is 1.
    transfer_penalty
        As for `FrequencyProblem`. The default is 0.
    boarding_time
        As for `FrequencyProblem`. The default is 0.
    layover
        Minutes that a bus stands after each pattern. The default is 0.
    recovery
        Time for buses to catch up, as a share of their running time. The default is 0.
    whole_buses
        If true, each line's buses are rounded up.
    walk_weight
        As for `FrequencyProblem`. The default is 2.
    longest_trip
        As for `FrequencyProblem`. The default is 180.
    fixed_lines
        As for `FrequencyProblem`.
    extra_cost
        A function of a solution, whose value is added to the objective. Infinity forbids the
        solution. It runs as compiled code if Numba can compile it.

    Attributes
    ----------
    network
        The network.
    settings
        A dictionary of every option's value, defaults included.

    Raises
    ------
    InputError
        If an option can't be used, or a line of `start` leaves the network's links.

    Examples
    --------
    >>> network = distsolve.read_network([("A", "B", 10)], demand={("A", "B"): 60})
    >>> problem = distsolve.DesignProblem(network, fleet=2)
    >>> problem.evaluate([{"patterns": [["A", "B"], ["B", "A"]], "headway": 10}]).objective
    20.0
    """

    kind: ClassVar[str] = "design"
    maximise: ClassVar[bool] = False
    algorithms: ClassVar[Mapping[str, str]] = ALGORITHMS

    @checks_keywords
    def __init__(
        self,
        network: Network,
        *,
        fleet: float | None = None,
        routes: int | None = None,
        min_stops: int | None = None,
        max_stops: int | None = None,
        capacity: float | None = None,
        min_minutes: float | None = None,
        max_minutes: float | None = None,
        max_detour: float | None = None,
        max_loop: float | None = None,
        max_one_way: float | None = None,
        serve: str | Sequence[StopId] | None = None,
        turn_within: float | None = None,
        skip_empty_stops: bool | None = None,
        start: str | Sequence[Sequence[StopId] | Mapping[str, Any]] | None = None,
        keep: str | Sequence[int] | None = None,
        keep_headways: bool | None = None,
        front: bool = False,
        least_fleet: float | None = None,
        headways: str | Sequence[float] | None = None,
        wait_factor: float | None = None,
        transfer_penalty: float | None = None,
        boarding_time: float | None = None,
        layover: float | None = None,
        recovery: float | None = None,
        whole_buses: bool | None = None,
        walk_weight: float | None = None,
        longest_trip: float | None = None,
        fixed_lines: Sequence[Sequence[StopId] | Mapping[str, Any]] | None = None,
        extra_cost: CostFunction | None = None,
    ) -> None:
        options = options_among(locals(), DesignOptions)
        require(network, Network, "read_network")
        spread = build(FleetFrontOptions, {"front": front, "least_fleet": least_fleet})
        self._given = with_defaults(network, options, searching=True)
        stated = build_specification(network, self._given)
        stated = replace(stated, extra_cost=require_function(extra_cost))
        self.specification, notes = with_search_defaults(stated, options, spread)
        self.network, self.notes = network, (*network.notes, *notes)
        self.notes += (IN_A_FRONT,) * bool(spread.front and extra_cost)
        self._limits_are_checked = False

    def __str__(self) -> str:
        stated, service = self.specification, self.specification.service
        return (
            f"{self.instance}: {len(self.network.stops):,} stops, {service.fleet:.6g} buses, up to "
            f"{counted(stated.line_count, 'line')} of {stated.min_stops} to {stated.max_stops} "
            f"stops, {describe_headways(service.headways)}"
        )

    def __repr__(self) -> str:
        return f"<DesignProblem on {self}>"

    @property
    def instance(self) -> str:
        return self.network.label

    @property
    def instance_hash(self) -> str:
        return self.network.content_hash

    @property
    def settings(self) -> dict[str, Any]:
        """Keywords that make this problem again."""
        stated, service = self.specification, self.specification.service
        return asdict(replace(self._given, start=None, fixed_lines=None)) | {
            "fleet": service.fleet,
            "routes": stated.most_lines,
            "min_stops": stated.min_stops,
            "max_stops": stated.max_stops,
            "turn_within": stated.turn_within,
            "serve": [self.network.stops[stop] for stop in stated.serve] or None,
            "headways": list(service.headways),
            "fixed_lines": [as_patterns(self.network, *each) for each in service.given_fixed]
            or None,
            "start": [as_patterns(self.network, *each) for each in stated.start] or None,
            "keep": list(range(1, stated.kept + 1)) or None,
            "front": stated.least_fleet is not None,
            "least_fleet": stated.least_fleet,
            "extra_cost": stated.extra_cost,
        }

    def default_algorithm(self, parameters: Set[str]) -> str:
        """Programs that set only the parameters of `anneal` mean that."""
        is_for_anneal = parameters and parameters <= {"hot", "cold", "optimism"}
        return "anneal" if is_for_anneal else next(iter(self.algorithms))

    def check_solvable(self) -> None:
        """Raise InputError if the fleet or the limits can be seen to allow no design."""
        if not self._limits_are_checked:  # it is slow on a large network, and `plan` asks twice
            check_limits(self.specification)
            self._limits_are_checked = True

    def evaluate(self, solution: Sequence[Mapping[str, Any]]) -> Evaluation:
        """Assign the demand to a design's lines, and check every constraint.

        Parameters
        ----------
        solution
            A list of lines, each with its patterns and its headway.

        Returns
        -------
        Evaluation
            Its objective is the expected minutes of a trip. Its metrics are those of
            `FrequencyProblem`, and `lines` and `fullest_bus`. `details["lines"]` has each line's
            loads.

        Raises
        ------
        InputError
            If a line isn't written so, or a stop isn't in the network.
        """
        design = read_timed_lines(self.network, solution, "the solution")
        return _check(self.specification, design, any_headway=False)

    def first_solution(self, rng: np.random.Generator) -> Solution | None:
        """Construct a feasible design, for a method of your own to start from.

        Parameters
        ----------
        rng
            The generator that the method was given.

        Returns
        -------
        list or None
            The lines with their headways, or None if no feasible design was found.
        """
        from distsolve.problems.design.python.start import first_design  # slow to import

        return first_design(_shared_data(self), int(rng.integers(2**62)))

    def current_solution(self, solution: Sequence[Mapping[str, Any]]) -> CurrentSolution:
        """Hold a design for a local search of your own, which can then score moves quickly.

        Parameters
        ----------
        solution
            Lines that follow the links, with headways from the problem's list. They need not be
            feasible.

        Returns
        -------
        CurrentSolution
            It makes the moves.

        Raises
        ------
        InputError
            If the lines aren't so, or are too many or too long.
        """
        from distsolve.problems.design.python.current import CurrentDesign  # slow to import

        return CurrentDesign(_shared_data(self), solution)

    def load_moves(self) -> None:
        _shared_data(self)

    def findings(
        self, best: Solution | None, feasible: Iterable[tuple[int, Evaluation]]
    ) -> dict[str, Any]:
        if best is None:
            return {}
        stated, chosen = self.specification, self.evaluate(best)
        findings = dict(chosen.details)
        if stated.least_fleet is not None:
            findings["front"] = describe_front(feasible)
        if stated.start and not any(math.isnan(each.headway) for each in stated.start):
            today = _check(stated, stated.start, any_headway=True)
            gain = None if today.objective is None else today.objective - (chosen.objective or 0)
            findings["start"] = today.to_dict() | {"gain": gain}
        return findings


@lru_cache(maxsize=1)
def _shared_data(problem: DesignProblem) -> "SharedData":
    """It is kept here and not on the problem, because the problem is pickled."""
    from distsolve.problems.design.python.current import compile_moves
    from distsolve.problems.design.walk.shared_data import SharedData

    compile_moves()
    return SharedData(problem.specification)


def _check(
    specification: Specification, design: Sequence[TimedLine], any_headway: bool
) -> Evaluation:
    # Imported here, so that bad input is refused before Numba is loaded.
    from distsolve.problems.design.check import check
    from distsolve.transit.assignment.loads import compile_label_setting

    compile_label_setting(logging.getLogger("distsolve").warning)
    return check(specification, design, any_headway=any_headway)


def evaluate_design(network: Network, design: object, /, **options: Any) -> Evaluation:
    """Score a given design. Unlike `DesignProblem`, this applies only the limits asked for."""
    scoring, rest = split(ScoringOptions, options)
    costs, rest = split(ExtraCostOptions, rest)
    given = with_defaults(network, rest, searching=False)
    function = require_function(costs.get("extra_cost"))
    stated = replace(build_specification(network, given), extra_cost=function)
    one_direction = build(ScoringOptions, scoring).one_direction
    behaviour = stated.service.behaviour._replace(one_direction=one_direction)
    stated = replace(stated, service=replace(stated.service, behaviour=behaviour))
    lines = read_timed_lines(network, design, "the solution")
    return _check(stated, lines, any_headway=given.headways is None)
