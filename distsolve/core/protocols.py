"""What the engine asks of a problem and of a search. It knows nothing else about either.

A `Problem` is an instance with its options. A `SearchMethod` is an algorithm with its parameters. A
`Replica` is one seed of one method on one problem.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, runtime_checkable

from distsolve.core.budget import Budget, Slice
from distsolve.core.neighbourhoods import Tallies

if TYPE_CHECKING:
    from distsolve.kernels.score_table import ScoreTable

Solution = Any
"""Lists, dictionaries, text and numbers, in the user's own ids: whatever JSON can hold."""

Notify = Callable[[str], None]


@dataclass(frozen=True)
class Evaluation:
    """A solution's scores, and the constraints that it breaks.

    Parameters
    ----------
    objective
        The value that is minimised or maximised. None if the solution is too broken to have one.
    metrics
        Other figures, by name. Each becomes a column of the results. NumPy's numbers will do, here
        and for the objective.
    violations
        A sentence for each constraint that is broken. A feasible solution has none.
    details
        Anything else that JSON can hold, such as a table of each line's load.

    Attributes
    ----------
    feasible
        Whether there are no violations.

    Examples
    --------
    >>> distsolve.Evaluation(12.5, {"weight": 40}, ("it is too heavy",)).feasible
    False
    """

    objective: float | None
    metrics: dict[str, float | None] = field(default_factory=dict)
    violations: tuple[str, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def feasible(self) -> bool:
        return not self.violations

    def to_dict(self) -> dict[str, Any]:
        """Return the document that `distsolve evaluate --json` prints."""
        return {
            "objective": self.objective,
            "feasible": self.feasible,
            "violations": list(self.violations),
            "metrics": self.metrics,
            **self.details,
        }


@dataclass(frozen=True)
class Outcome:
    """What a replica ends with."""

    solution: Solution | None
    metrics: dict[str, float] = field(default_factory=dict)  # what only it knows, such as a bound
    rounding: float = 0.0  # how far the search's own score may be from the true objective
    score: float | None = None  # that score, where it isn't the replica's `best`
    full_scores: int | None = None  # solutions scored in full; None if each evaluation is one
    neighbourhoods: Tallies = field(default_factory=dict)


class Replica(Protocol):
    """One seed of one search, part of the way through."""

    @property
    def evaluations(self) -> int:
        """Candidates scored so far. A hit in the archive counts as scoring would."""

    @property
    def best(self) -> float | None:
        """The search's own score for its best feasible solution. The check must confirm it."""

    @property
    def stage(self) -> int:
        """A number that changes when the cost of a step does, so that steps are timed anew."""

    def advance(self, time_slice: Slice) -> bool:
        """Search for one slice. False if there is no more to do, whatever budget is left."""

    def outcome(self) -> Outcome:
        """The best solution so far."""


@runtime_checkable
class Resumable(Protocol):
    """A replica that can be saved between slices.

    One that can't is started afresh after a fault.
    """

    def state(self) -> dict[str, Any]:
        """All that its future depends on, as arrays and numbers. Empty if it isn't ready."""

    def restore(self, state: Mapping[str, Any]) -> None:
        """Make a replica that was just started the same as the one whose state this is."""


ReplicaFactory = Callable[[int, Budget, "ScoreTable"], Replica]
"""Starts the replica of a seed."""


class SearchMethod(Protocol):
    """An algorithm with its parameters: a frozen dataclass whose fields `--set` reaches."""

    randomised: ClassVar[bool]  # if not, it runs once whatever seeds are asked for
    has_slow_scores: ClassVar[bool]  # so that its workers share them from the start

    def default_seeds(self, problem: Any) -> int:
        """How many seeds to run when the user doesn't say."""

    def default_budget(self, problem: Any) -> Budget:
        """The budget when the user gives none. Raises InputError if the problem doesn't suit."""

    def compile(self, notify: Notify) -> None:
        """Compile the kernels, unless this machine has them."""

    def prepare(self, problem: Any) -> ReplicaFactory:
        """Build what all replicas in one process share. This isn't counted as search time."""


class Problem(Protocol):
    """An instance with its options. It is pickled and sent to each actor once."""

    kind: ClassVar[str]  # the command's name
    maximise: ClassVar[bool]
    algorithms: ClassVar[Mapping[str, str]]  # name -> "module:Class"; the first is the default

    @property
    def instance(self) -> str:
        """The instance's name."""

    @property
    def instance_hash(self) -> str:
        """A hash of the instance's content."""

    @property
    def settings(self) -> dict[str, Any]:
        """Every option's value, as JSON can hold it."""

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed or left out, for the user to see."""

    def check_solvable(self) -> None:
        """Raise InputError if it can be seen without a search that there is no solution."""

    def evaluate(self, solution: Solution) -> Evaluation:
        """Score a solution and check every constraint. This gives the figures that are reported."""

    def findings(
        self, best: Solution | None, feasible: Iterable[tuple[int, Evaluation]]
    ) -> dict[str, Any]:
        """More keys for the run's JSON, from the best solution and each feasible seed's scores."""


class HasMoves(ABC):
    """The base of a problem that offers its moves to a user's method; see `core.moves`."""

    @abstractmethod
    def load_moves(self) -> None:
        """Compile and build what they need in this process, so that no search time goes on it."""


class ChoosesAlgorithm(ABC):
    """The base of a problem whose first algorithm doesn't suit every run that names none."""

    @abstractmethod
    def default_algorithm(self, parameters: Set[str]) -> str:
        """`parameters` are the names of those that the user has set."""


class FastScorer(Protocol):
    """Scores the candidates of a user's method more quickly than the problem's `evaluate` does."""

    def score(self, solution: Solution, table: "ScoreTable") -> float:
        """The objective, or NaN if the solution is infeasible. It may come from the archive."""

    def rounding(self, solution: Solution) -> float:
        """How far the objective given here may be from the one that `evaluate` gives."""


class HasFastScorer(ABC):
    """The base of a problem that has a `FastScorer`.

    It isn't a protocol, which a user's own problem could match by accident.
    """

    @abstractmethod
    def fast_scorer(self) -> FastScorer:
        """The scorer for this process."""
