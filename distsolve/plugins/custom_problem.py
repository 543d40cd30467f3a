"""The base of a user's own problem."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

from distsolve.core.protocols import Evaluation, Solution
from distsolve.plugins.fingerprint import fingerprint_of_object
from distsolve.plugins.loading import spec_of
from distsolve.plugins.values import described_fields


class CustomProblem:
    """The base of a problem that you write yourself.

    Subclass it as a dataclass, and write `evaluate`. The fields are the problem's options and its
    data. They may hold numbers, text and NumPy arrays, and lists, tuples, sets, dictionaries or
    dataclasses of those. A solution must be an array, or what JSON can hold.

    Attributes
    ----------
    maximise
        Set this to True if a higher objective is better.
    evaluate_batch
        Write a method of this name if you can score many solutions more quickly together. It takes
        the candidates of a `Batch`, as they were yielded, and returns their objectives, with NaN
        for an infeasible one.

    Examples
    --------
    >>> @dataclasses.dataclass
    ... class Nearest(distsolve.CustomProblem):
    ...     goal: float = 3.0
    ...     def evaluate(self, solution):
    ...         return distsolve.Evaluation(abs(solution - self.goal), {})
    >>> Nearest().evaluate(1).objective
    2.0
    """

    kind: ClassVar[str] = "custom"
    maximise: ClassVar[bool] = False
    algorithms: ClassVar[Mapping[str, str]] = {}
    notes: ClassVar[tuple[str, ...]] = ()

    def evaluate(self, solution: Solution) -> Evaluation:
        """Score a solution. The same solution must always get the same objective.

        Parameters
        ----------
        solution
            What a method yielded, after a round trip through JSON.

        Returns
        -------
        Evaluation
            The objective, any other metrics, and the constraints that are broken.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a method `evaluate`")

    def __getattr__(self, name: str) -> Any:
        # Not a property, so that a subclass may have a field of this name, with no default.
        if name == "instance":
            return type(self).__name__
        raise AttributeError(f"'{type(self).__name__}' object has no attribute '{name}'")

    @property
    def settings(self) -> dict[str, Any]:
        return {"problem": spec_of(type(self))} | described_fields(self)

    @property
    def instance_hash(self) -> str:
        return fingerprint_of_object(self).hash

    def check_solvable(self) -> None:
        described_fields(self)

    def findings(
        self, best: Solution | None, feasible: Iterable[tuple[int, Evaluation]]
    ) -> dict[str, Any]:
        return {}
