"""The base of a user's own problem."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, is_dataclass
from typing import Any, ClassVar

from distsolve.core.class_loading import source_hash, spec_of
from distsolve.core.errors import InputError
from distsolve.core.protocols import Evaluation, Solution


class CustomProblem:
    """The base of a problem that you write yourself.

    Subclass it as a dataclass, and write `evaluate`. The fields are the problem's options. They,
    and the solutions, must be what JSON can hold.

    Attributes
    ----------
    maximise
        Set this to True if a higher objective is better.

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
        return {"problem": spec_of(type(self))} | (asdict(self) if is_dataclass(self) else {})

    @property
    def instance_hash(self) -> str:
        return hashlib.sha256((type(self).__name__ + source_hash(type(self))).encode()).hexdigest()

    def check_solvable(self) -> None:
        try:
            json.dumps(self.settings, allow_nan=False)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"the fields of {type(self).__name__} must be what JSON can hold: {error}."
            ) from None

    def findings(
        self, best: Solution | None, feasible: Iterable[tuple[int, Evaluation]]
    ) -> dict[str, Any]:
        return {}
