"""`RouteProblem`, which joins the options, the check and the algorithms of route design."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import asdict, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np

from distsolve.core.errors import InputError, counted, require
from distsolve.core.extra_cost.checking import IN_A_FRONT
from distsolve.core.extra_cost.options import CostFunction
from distsolve.core.keywords import checks_keywords, options_among
from distsolve.core.moves import CurrentSolution
from distsolve.core.options import build, split
from distsolve.core.protocols import ChoosesAlgorithm, Evaluation, HasFastScorer, HasMoves, Solution
from distsolve.problems.routes.bound.metrics import with_bound
from distsolve.problems.routes.build_model import build_model, with_costs, with_defaults
from distsolve.problems.routes.check.evaluation import check
from distsolve.problems.routes.defaults import Sizes, fitted, usual_max_stops, usual_routes
from distsolve.problems.routes.front import describe_front
from distsolve.problems.routes.limits import check_limits
from distsolve.problems.routes.model import Model
from distsolve.problems.routes.options import (
    ALGORITHMS,
    BoundOptions,
    CostOptions,
    FrontOptions,
    RouteOptions,
)
from distsolve.problems.routes.published import best_published
from distsolve.transit.network.network import Network, StopId
from distsolve.transit.network.one_way import lacks_way_back
from distsolve.transit.network.without_walking import notes_on_zones, without_fixed_lines

if TYPE_CHECKING:
    from distsolve.problems.routes.python.scorer import PythonScorer


class RouteProblem(HasFastScorer, HasMoves, ChoosesAlgorithm):
    """Choose a set of two-way routes on a network, so that trips are quick.

    A solution is a list of routes, each a list of stop ids. An option that is None takes the value
    that the network brings with it, if it has one, and otherwise the default given here.

    Parameters
    ----------
    network
        From `read_network` or `generate_city`.
    routes
        How many routes. By default, enough to call at each stop about three times.
    min_stops
        The fewest stops on a route. The default is 2.
    max_stops
        The most stops on a route. By default, enough to cross the network, up to 45.
    transfer_penalty
        Minutes added to a trip for each transfer. The default is 5.
    max_transfers
        Every trip must be possible with at most this many transfers. By default there is no cap.
    max_length
        The most minutes that the routes' one-way times may add up to.
    objective
        "att", the default, minimises the average travel time. "length" minimises the sum of the
        routes' one-way times.
    skip_empty_stops
        If true, stops without demand need not be served.
    start
        Today's routes, as lists of stop ids. The search begins from them, and reports its gain.
    keep
        The routes of `start` that must stay as they are, counted from 1: a list, or text such as
        "1,4-6".
    front
        If true, each seed gets its own limit on length, and the result's findings have the
        trade-off between length and travel time.
    length_cost
        The operator's cost. The objective is the average travel time, plus this times the length.
    extra_cost
        A function of a solution, whose value is added to the objective. Infinity forbids the
        solution. It runs as compiled code if Numba can compile it.
    bound_time
        The most seconds that a run may spend on proving a stronger `bound` than the shortest paths
        give. It writes the proof to certificate.json in its folder.

    Attributes
    ----------
    network
        The network.
    settings
        A dictionary of every option's value, defaults included.

    Raises
    ------
    InputError
        If an option can't be used.

    Examples
    --------
    >>> distsolve.RouteProblem(distsolve.read_network("demo"), routes=6, max_stops=14)
    <RouteProblem on demo: 40 stops, 6 routes of 2 to 14 stops>
    """

    kind: ClassVar[str] = "routes"
    maximise: ClassVar[bool] = False
    algorithms: ClassVar[Mapping[str, str]] = ALGORITHMS

    @checks_keywords
    def __init__(
        self,
        network: Network,
        *,
        routes: int | None = None,
        min_stops: int | None = None,
        max_stops: int | None = None,
        transfer_penalty: float | None = None,
        max_transfers: int | None = None,
        max_length: float | None = None,
        objective: Literal["att", "length"] | None = None,
        skip_empty_stops: bool | None = None,
        start: Sequence[Sequence[StopId]] | None = None,
        keep: str | Sequence[int] | None = None,
        front: bool = False,
        length_cost: float | None = None,
        extra_cost: CostFunction | None = None,
        bound_time: float | None = None,
    ) -> None:
        options = options_among(locals(), RouteOptions)
        costs = build(CostOptions, options_among(locals(), CostOptions))
        require(network, Network, "read_network")
        network = without_fixed_lines(network)
        front = build(FrontOptions, {"front": front}).front
        given = with_defaults(network, options, searching=True)
        model = with_costs(build_model(network, given, front), costs)
        self.network, self.notes = network, network.notes + notes_on_zones(network)
        self.model, self._limits_are_checked = _with_sizes(model)
        sizes = Sizes(self.model.route_count, self.model.max_stops or 0)
        if chosen := sizes.as_flags(Sizes(given.routes or 0, given.max_stops or 0)):
            suited = "--start" if model.start else "the size of the network"
            self.notes += (f"Using {chosen}, to suit {suited}.",)
        self.notes += (IN_A_FRONT,) * bool(front and model.extra_cost)
        self._given = replace(given, start=None, keep=None)
        self.bound_time = build(BoundOptions, {"bound_time": bound_time}).bound_time
        if self.bound_time and (model.shortest or model.extra_cost):
            raise InputError(
                "--bound-time bounds the travel time alone. Leave it out, or leave out "
                f"{'--objective length' if model.shortest else 'extra_cost'}."
            )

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
            "length_cost": model.length_cost,
            "extra_cost": model.extra_cost,
            "bound_time": self.bound_time,
        }

    def default_algorithm(self, parameters: Set[str]) -> str:
        """Only `anneal` minimises length. Programs that set only its parameters mean it too."""
        is_for_anneal = parameters and parameters <= {"hot", "cold", "screen"}
        return "anneal" if self.model.shortest or is_for_anneal else next(iter(self.algorithms))

    def check_solvable(self) -> None:
        """Raise InputError if the limits can be seen to allow no route set."""
        if not self._limits_are_checked:  # it is slow on a large network, and `plan` asks twice
            check_limits(self.model)
            self._limits_are_checked = True

    def evaluate(self, solution: Sequence[Sequence[StopId]]) -> Evaluation:
        """Score a route set, and check every constraint.

        Parameters
        ----------
        solution
            A list of routes, each a list of stop ids.

        Returns
        -------
        Evaluation
            Its metrics are `att`, `d0`, `d1`, `d2`, `dun` and `length`. Unless there is an
            `extra_cost`, they include a `bound` on the objective, and the `gap` to it in percent.

        Raises
        ------
        InputError
            If a stop isn't in the network.
        """
        routes = self.network.positions_of(solution, "the solution")
        return with_bound(self.model, check(self.model, routes))

    def first_solution(self, rng: np.random.Generator) -> Solution | None:
        """Construct a feasible route set, for a method of your own to start from.

        Parameters
        ----------
        rng
            The generator that the method was given.

        Returns
        -------
        list or None
            The routes, or None if no feasible set was found.
        """
        return _python_scorer(self).first_solution(int(rng.integers(2**62)))

    def current_solution(self, solution: Sequence[Sequence[StopId]]) -> CurrentSolution:
        """Hold a route set for a local search of your own, which can then score moves quickly.

        Parameters
        ----------
        solution
            As many routes as the problem asks for, each within its own limits. Together they need
            not be feasible.

        Returns
        -------
        CurrentSolution
            It makes the moves.

        Raises
        ------
        InputError
            If the routes aren't so.
        """
        from distsolve.problems.routes.python.current import CurrentRoutes  # slow to import

        self.load_moves()
        return CurrentRoutes(_python_scorer(self), solution)

    def load_moves(self) -> None:
        from distsolve.problems.routes.python.current import compile_moves

        _python_scorer(self)
        compile_moves()

    def fast_scorer(self) -> "PythonScorer":
        return _python_scorer(self)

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


def _with_sizes(model: Model) -> tuple[Model, bool]:
    """With defaults for the number and the size of the routes, and whether its limits hold."""
    if all(given := Sizes(model.routes or 0, model.max_stops or 0)):
        return model, False
    network = model.network
    longest = model.max_stops or max(map(len, model.start), default=0)
    longest = longest or usual_max_stops(network, model.min_stops)
    routes = model.routes or len(model.start)
    routes = routes or usual_routes(
        network, ~lacks_way_back(network.links), model.required, longest
    )

    def sized(sizes: Sizes) -> Model:
        return replace(model, routes=sizes.routes, max_stops=sizes.max_stops)

    usual = Sizes(routes, longest)
    found = fitted(usual, given, lambda sizes: check_limits(sized(sizes)))
    return sized(found or usual), found is not None


@lru_cache(maxsize=1)
def _python_scorer(problem: RouteProblem) -> "PythonScorer":
    """The scorer is kept here and not on the problem, because the problem is pickled."""
    from distsolve.problems.routes.python.scorer import PythonScorer  # slow to import

    return PythonScorer(problem.model)


def evaluate_routes(
    network: Network, routes: Sequence[Sequence[StopId]], /, **options: Any
) -> Evaluation:
    """Score a given route set. Unlike `RouteProblem`, this applies only the limits asked for."""
    network = without_fixed_lines(network)
    costs, rest = split(CostOptions, options)
    model = build_model(network, with_defaults(network, rest, searching=False))
    model = with_costs(model, build(CostOptions, costs))
    return with_bound(model, check(model, network.positions_of(routes, "the solution")))
