"""Route design as a problem for the engine."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from distsolve.core.errors import counted, require
from distsolve.core.options import build
from distsolve.core.protocols import Evaluation, Solution
from distsolve.network.network import Network, StopId
from distsolve.routes.build_model import build_model, suggested_limits, with_defaults
from distsolve.routes.check import check
from distsolve.routes.front import describe_front
from distsolve.routes.limits import check_limits
from distsolve.routes.options import FrontOptions
from distsolve.routes.published import best_published

if TYPE_CHECKING:
    from distsolve.routes.python_scorer import PythonScorer


class RouteProblem:
    """Choose two-way routes on a network so that trips are quick.

    The keywords are the flags of `distsolve routes`: `routes`, `min_stops`, `max_stops`,
    `transfer_penalty`, `max_transfers`, `max_length`, `objective`, `front`, `skip_empty_stops`,
    `start` (lists of stop ids) and `keep`. A named network brings its usual ones.
    """

    kind: ClassVar[str] = "routes"
    maximise: ClassVar[bool] = False
    algorithms: ClassVar[Mapping[str, str]] = {
        "anneal": "distsolve.routes.anneal.search:Anneal",
        "rvns": "distsolve.routes.rvns.search:Rvns",
        "vns-sa": "distsolve.routes.vns_sa.search:VnsSa",
    }

    def __init__(self, network: Network, **options: Any) -> None:
        require(network, Network, "read_network")
        front = build(FrontOptions, {"front": options.pop("front", None)}).front
        given = with_defaults(network, options, searching=True)
        model = build_model(network, given, front)
        longest = given.max_stops or max(map(len, model.start), default=None)
        limits = suggested_limits(network, model.min_stops, longest)
        limits["routes"] = given.routes or len(model.start) or limits["routes"]
        self.network = network
        self.notes = network.notes
        if chosen := [
            f"--{name.replace('_', '-')} {limits[name]}"
            for name in ("routes", "max_stops")
            if not getattr(given, name)
        ]:
            self.notes += (
                f"Using {' '.join(chosen)}, to suit "
                f"{'--start' if model.start else 'the size of the network'}.",
            )
        self.model = replace(model, routes=limits["routes"], max_stops=limits["max_stops"])
        self._given = replace(given, start=None, keep=None)

    def __str__(self) -> str:
        model = self.model
        return (
            f"{self.instance}: {len(self.network.stops):,} stops, "
            f"{counted(model.route_count, 'route')} of {model.min_stops} to {model.max_stops} stops"
        )

    def __repr__(self) -> str:
        return f"<RouteProblem on {self}>"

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
            "routes": model.routes,
            "min_stops": model.min_stops,
            "max_stops": model.max_stops,
            "start": [[self.network.stops[stop] for stop in route] for route in model.start]
            or None,
            "keep": list(range(1, model.kept + 1)) or None,
            "front": model.front,
        }

    def check_solvable(self) -> None:
        """Raise InputError if the limits can be seen to allow no route set."""
        check_limits(self.model)

    def evaluate(self, solution: Sequence[Sequence[StopId]]) -> Evaluation:
        """Score a list of routes, each a list of stop ids, and check every constraint."""
        return check(self.model, self.network.positions_of(solution, "the solution"))

    def first_solution(self, rng: np.random.Generator) -> Solution | None:
        """A feasible route set for your own method to start from; None if none was found."""
        return _python_scorer(self).first_solution(int(rng.integers(2**62)))

    def _fast_scorer(self) -> "PythonScorer":
        return _python_scorer(self)

    def _canonical(self, solution: Solution) -> Solution:
        return sorted(min(route, route[::-1]) for route in solution)

    def findings(
        self, best: Solution | None, feasible: Iterable[tuple[int, Evaluation]]
    ) -> dict[str, Any]:
        model = self.model
        if model.front:
            return {"front": describe_front(model, feasible)}
        least = min((each.objective or 0.0 for _, each in feasible), default=None)
        findings: dict[str, Any] = {}
        if least is not None and (published := best_published(model)):
            findings["published"] = published._asdict() | {"distance": least - published.value}
        if least is not None and model.start:
            today = check(model, model.start)
            gain = None if today.objective is None else today.objective - least
            findings["start"] = today.to_dict() | {"gain": gain}
        return findings


@lru_cache(maxsize=1)
def _python_scorer(problem: RouteProblem) -> "PythonScorer":
    """Kept apart from the problem, which is pickled."""
    from distsolve.routes.python_scorer import PythonScorer  # slow to import

    return PythonScorer(problem.model)


def evaluate_routes(
    network: Network, routes: Sequence[Sequence[StopId]], /, **options: Any
) -> Evaluation:
    """Score a given set.

    Unlike a RouteProblem, this holds it only to limits that were asked for.
    """
    model = build_model(network, with_defaults(network, options, searching=False))
    return check(model, network.positions_of(routes, "the solution"))
