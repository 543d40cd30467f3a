"""The base of a user's own problem."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, is_dataclass
from typing import Any, ClassVar

from distsolve.core.errors import InputError
from distsolve.core.loading import source_hash, spec_of
from distsolve.core.protocols import Evaluation, Solution


class CustomProblem:
    """Subclass this as a dataclass whose fields are the options, and write `evaluate`.

    Solutions, and the fields' values, must be what JSON can hold.
    """

    kind: ClassVar[str] = "custom"
    maximise: ClassVar[bool] = False
    algorithms: ClassVar[Mapping[str, str]] = {}
    notes: ClassVar[tuple[str, ...]] = ()

    def evaluate(self, solution: Solution) -> Evaluation:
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
