"""Frequency setting as a problem for the engine."""

import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, ClassVar

import numpy as np

from distsolve.core.errors import InputError, counted, require
from distsolve.core.protocols import Evaluation, Solution
from distsolve.frequencies.model import Model
from distsolve.frequencies.settle import (
    check_solvable,
    describe_stranded,
    make_model,
    one_for_each_line,
    with_usual,
)
from distsolve.network.network import Network


class FrequencyProblem:
    """Choose each line's headway from a list, within a fleet, so that trips are quick.

    The keywords are the flags of `distsolve frequencies`: `lines` (lists of stop ids), `fleet`,
    `headways`, `today`, `wait_factor`, `transfer_penalty`, `layover`, `recovery`,
    `no_transfers`, `whole_buses`, `capacity` and `allow_unserved`. A named network brings its usual
    ones, and a feed its lines.
    """

    kind: ClassVar[str] = "frequencies"
    maximise: ClassVar[bool] = False
    algorithms: ClassVar[Mapping[str, str]] = {
        "guided": "distsolve.frequencies.guided:Guided",
        "tabu": "distsolve.frequencies.tabu:Tabu",
        "exact": "distsolve.frequencies.exact:Exact",
        "milp": "distsolve.frequencies.milp:Milp",
    }

    def __init__(self, network: Network, **options: Any) -> None:
        require(network, Network, "read_network")
        self._given = given = with_usual(network, options, searching=True)
        model = make_model(network, given)
        self.network, self.notes = network, network.notes
        self._today = (
            None if given.today is None else one_for_each_line(model, given.today, "--today")
        )
        if self._today and options.get("fleet") is None:
            model = replace(model, fleet=float(model.buses_for(np.array(self._today)).sum()))
            self.notes += (
                f"Using --fleet {model.fleet:.6g}, which is what today's headways need.",
            )
        if model.fleet == math.inf:
            least, most = model.buses[:, [0, -1]].sum(axis=0)
            raise InputError(
                f"give --fleet. These lines need {least:.4g} buses at the longest headway, and "
                f"{most:.4g} at the shortest."
            )
        if model.allow_unserved and (stranded := describe_stranded(model)):
            self.notes += (f"Going on, although {stranded}.",)
        self._model = model

    def __str__(self) -> str:
        model = self._model
        headways = ", ".join(f"{each:g}" for each in model.headways)
        return (
            f"{self.instance}: {counted(len(model.lines), 'line')}, {model.fleet:.6g} buses, "
            f"headways {headways}"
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
        model = self._model
        lines = [[self.network.stops[stop] for stop in line] for line in model.lines]
        return asdict(self._given) | {
            "lines": lines,
            "fleet": model.fleet,
            "headways": list(model.headways),
            "today": self._today,
        }

    def check_solvable(self) -> None:
        """Raise InputError if the fleet is too small, or the lines can't carry all the demand."""
        check_solvable(self._model)

    def evaluate(self, solution: Sequence[float]) -> Evaluation:
        """Assign the demand, given each line's headway in minutes.

        `details` has the lines' loads.
        """
        return _check(self._model, solution, any_headway=False)

    def findings(
        self, best: Solution | None, feasible: Iterable[tuple[int, Evaluation]]
    ) -> dict[str, Any]:
        if best is None:
            return {}
        chosen = self.evaluate(best)
        findings = dict(chosen.details)
        if self._today:
            today = _check(self._model, self._today, any_headway=True)
            findings["today"] = today.to_dict() | {
                "gain": (today.objective or 0) - (chosen.objective or 0)
            }
        return findings


def _check(model: Model, solution: object, any_headway: bool) -> Evaluation:
    headways = one_for_each_line(model, solution, "the solution")
    # Imported here, so that bad input is refused before Numba is loaded.
    from distsolve.frequencies.check import check
    from distsolve.frequencies.scorer import compile_kernels

    compile_kernels(logging.getLogger("distsolve").warning)
    return check(model, headways, any_headway=any_headway)


def evaluate_headways(network: Network, headways: object, /, **options: Any) -> Evaluation:
    """Score given headways.

    Unlike a FrequencyProblem, this holds them only to limits that were asked for.
    """
    given = with_usual(network, options, searching=False)
    return _check(make_model(network, given), headways, any_headway=given.headways is None)
