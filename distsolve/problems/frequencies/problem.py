"""`FrequencyProblem`, which joins the options, the check and the algorithms for frequencies."""

import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, ClassVar

import numpy as np

from distsolve.core.errors import InputError, counted, require
from distsolve.core.keywords import checks_keywords, options_among
from distsolve.core.protocols import Evaluation, Solution
from distsolve.problems.frequencies.build_model import (
    build_model,
    check_solvable,
    list_of_headways,
    one_for_each_line,
    with_defaults,
)
from distsolve.problems.frequencies.model import Model
from distsolve.problems.frequencies.options import ALGORITHMS, FrequencyOptions
from distsolve.problems.frequencies.start import first_headways
from distsolve.problems.frequencies.unserved import describe_unserved
from distsolve.transit.network.network import Network, StopId
from distsolve.transit.network.written_lines import as_patterns, as_routes

_MOST_HEADWAYS_SHOWN = 12


class FrequencyProblem:
    """Choose each line's headway from a list, within a fleet, so that trips are quick.

    A solution is a list of headways in minutes, one for each line. An option that is None takes the
    value that the network brings with it, if it has one, and otherwise the default given here.

    Parameters
    ----------
    network
        From `read_network` or `generate_city`.
    lines
        Each line as a list of stop ids, which runs both ways unless it ends where it starts. Or
        as `{"patterns": [out, back]}`, if its two directions differ. By default, the lines of the
        feed that the network was read from. A dictionary may have `"no_pickup"` and
        `"no_drop_off"`: for each pattern, the positions in it, from 0, at which no one may board,
        or alight.
    fleet
        The buses available. By default, as many as today's headways need.
    headways
        The minutes between buses to choose from. The default is 60, 30, 20, 15, 12, 10, 6 and 5,
        and those of `today`.
    today
        Each line's headway now. The result's findings then have the gain over these.
    wait_factor
        The mean wait as a share of the combined headway. The default of 1 is for buses that come
        at random, and 0.5 is for evenly spaced ones.
    transfer_penalty
        Minutes added to a trip for each transfer. The default is 0.
    layover
        Minutes that a bus stands at each end of its line, or once a lap on a loop. The default
        is 0.
    recovery
        Time for buses to catch up, as a share of each cycle. The default is 0.
    no_transfers
        If true, passengers ride one line only.
    whole_buses
        If true, each line's buses are rounded up.
    capacity
        The passengers that a bus holds. Overloaded lines are flagged.
    enforce_capacity
        If true, no bus may carry more than `capacity`.
    allow_unserved
        If true, trips that the lines can't carry are left out, and their share is reported. By
        default they are an error.
    boarding_time
        Minutes added for each ride, to get on and off. The default is 0.
    walk_weight
        The minutes that a minute's walk counts as, on a network with zones or walks. The default
        is 2.
    longest_trip
        On such a network, a trip that would cost more minutes than this, or can't be made, counts
        as this much and as unserved. The default is 180.
    fixed_lines
        Lines that never change and need none of the fleet, such as trains. Each is
        `{"patterns": [...], "headway": 5}`, and may have `"minutes"` from stop to stop for each
        pattern, in which case it needs no links. It may have `"no_pickup"` and `"no_drop_off"` too.

    Attributes
    ----------
    network
        The network.
    settings
        A dictionary of every option's value, defaults included.

    Raises
    ------
    InputError
        If an option can't be used, or a line leaves the network's links.

    Examples
    --------
    >>> network = distsolve.read_network([("A", "B", 10)], demand={("A", "B"): 60})
    >>> problem = distsolve.FrequencyProblem(network, lines=[["A", "B"]], fleet=2)
    >>> problem.evaluate([10]).objective  # ten minutes of waiting, and ten of riding
    20.0
    """

    kind: ClassVar[str] = "frequencies"
    maximise: ClassVar[bool] = False
    algorithms: ClassVar[Mapping[str, str]] = ALGORITHMS

    @checks_keywords
    def __init__(
        self,
        network: Network,
        *,
        lines: Sequence[Sequence[StopId] | Mapping[str, Any]] | None = None,
        fleet: float | None = None,
        headways: str | Sequence[float] | None = None,
        today: str | Sequence[float] | None = None,
        wait_factor: float | None = None,
        transfer_penalty: float | None = None,
        layover: float | None = None,
        recovery: float | None = None,
        no_transfers: bool | None = None,
        whole_buses: bool | None = None,
        capacity: float | None = None,
        enforce_capacity: bool | None = None,
        allow_unserved: bool | None = None,
        boarding_time: float | None = None,
        walk_weight: float | None = None,
        longest_trip: float | None = None,
        fixed_lines: Sequence[Sequence[StopId] | Mapping[str, Any]] | None = None,
    ) -> None:
        options = options_among(locals(), FrequencyOptions)
        require(network, Network, "read_network")
        self._given = given = with_defaults(network, options, searching=True)
        model = build_model(network, given)
        self.network, self.notes = network, network.notes
        if given.today is not None:
            model = replace(model, today=tuple(one_for_each_line(model, given.today, "--today")))
        if model.today and with_defaults(network, options, searching=False).headways is None:
            model = replace(model, headways=list_of_headways(model.headways, also=model.today))
        if model.today and fleet is None:
            model = replace(model, fleet=float(model.buses_for(np.array(model.today)).sum()))
            self.notes += (
                f"Using --fleet {model.fleet:.6g}, which is what today's headways need.",
            )
        if model.fleet == math.inf:
            least, most = model.buses[:, [0, -1]].sum(axis=0)
            raise InputError(
                f"give --fleet. These lines need {least:.4g} buses at the longest headway, and "
                f"{most:.4g} at the shortest."
            )
        if model.allow_unserved and (unserved := describe_unserved(model, model.unserved)):
            self.notes += (f"Going on, although {unserved}.",)
        self.model = model

    def __str__(self) -> str:
        model = self.model
        return (
            f"{self.instance}: {counted(len(model.lines), 'line')}, {model.fleet:.6g} buses, "
            f"{describe_headways(model.headways)}"
        )

    def __repr__(self) -> str:
        return f"<FrequencyProblem on {self}>"

    @property
    def instance(self) -> str:
        return self.network.label

    @property
    def instance_hash(self) -> str:
        return self.network.content_hash

    @property
    def settings(self) -> dict[str, Any]:
        """Keywords that make this problem again."""
        model = self.model
        return asdict(self._given) | {
            "lines": as_routes(self.network, model.lines),
            "fixed_lines": [as_patterns(self.network, *each) for each in model.given_fixed] or None,
            "fleet": model.fleet,
            "headways": list(model.headways),
            "today": list(model.today) if model.today else None,
        }

    def check_solvable(self) -> None:
        """Raise InputError if the fleet is too small, or the lines can't carry all the demand."""
        check_solvable(self.model)

    def evaluate(self, solution: Sequence[float]) -> Evaluation:
        """Assign the demand to the lines, and check every constraint.

        Parameters
        ----------
        solution
            Each line's headway, in minutes.

        Returns
        -------
        Evaluation
            Its objective is the expected minutes of a trip. Its metrics are `waiting`, `riding`,
            `transfers`, `fleet` and `unserved`, and with walking also `walking` and `on_foot`.
            `details["lines"]` has each line's loads.

        Raises
        ------
        InputError
            If there isn't one positive headway for each line.
        """
        return _check(self.model, solution, any_headway=False)

    def first_solution(self, rng: np.random.Generator) -> Solution | None:
        """Share the fleet out at random, for a method of your own to start from.

        Parameters
        ----------
        rng
            The generator that the method was given.

        Returns
        -------
        list or None
            Each line's headway, or None if no feasible ones were found.
        """
        return first_headways(self.model, self.evaluate, rng)

    def findings(
        self, best: Solution | None, feasible: Iterable[tuple[int, Evaluation]]
    ) -> dict[str, Any]:
        if best is None:
            return {}
        chosen = self.evaluate(best)
        findings = dict(chosen.details)
        if self.model.today:
            today = _check(self.model, self.model.today, any_headway=True)
            findings["today"] = today.to_dict() | {
                "gain": (today.objective or 0) - (chosen.objective or 0)
            }
        return findings


def describe_headways(headways: Sequence[float]) -> str:
    if len(headways) > _MOST_HEADWAYS_SHOWN:
        return f"{len(headways):,} headways from {headways[0]:g} to {headways[-1]:g}"
    return "headways " + ", ".join(f"{each:g}" for each in headways)


def _check(model: Model, solution: object, any_headway: bool) -> Evaluation:
    headways = one_for_each_line(model, solution, "the solution")
    # Imported here, so that bad input is refused before Numba is loaded.
    from distsolve.problems.frequencies.check import check
    from distsolve.transit.assignment.loads import compile_label_setting

    compile_label_setting(logging.getLogger("distsolve").warning)
    return check(model, headways, any_headway=any_headway)


def evaluate_headways(network: Network, headways: object, /, **options: Any) -> Evaluation:
    """Score given headways. Unlike `FrequencyProblem`, this applies only the limits asked for."""
    given = with_defaults(network, options, searching=False)
    return _check(build_model(network, given), headways, any_headway=given.headways is None)
