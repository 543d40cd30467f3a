"""Moves for a user's own method: a current solution, and changes to it that are quick to score."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from distsolve.core.errors import InputError, unknown
from distsolve.core.neighbourhoods import ANY
from distsolve.core.protocols import Solution

if TYPE_CHECKING:
    from distsolve.kernels.score_table import ScoreTable

Packed = Any
"""A move as kernels read it: an array with a row for each change. None if it breaks a limit."""


class Move:
    """A change to some routes or lines of a `CurrentSolution`, which makes it.

    Yield it from a method, and you get the objective of the solution with this change. The current
    solution stays as it is until you `apply` the move.

    Attributes
    ----------
    changes
        A dictionary from positions in the solution to the new routes or lines. In a design, None
        drops a line, and a position past the end adds one.
    kind
        The name of its neighbourhood. A move of your own has None.
    """

    def __init__(self, current: "CurrentSolution", packed: Packed, kind: str | None = None) -> None:
        self.current, self.version, self.packed = current, current.version, packed
        self.kind = kind

    @cached_property
    def changes(self) -> dict[int, Any]:
        return self.current.unpacked(self.packed)

    def __repr__(self) -> str:
        return f"<Move {self.changes}>"


class CurrentSolution(ABC):
    """The solution that a local search stands at, held in a form in which moves are quick to score.

    Get one from `RouteProblem.current_solution` or `DesignProblem.current_solution`. What it does
    depends only on its solution and on the generator that you pass, so a checkpoint needs no more
    than `solution`.

    Attributes
    ----------
    solution
        A copy of the solution as it now is. Any routes or lines that must be kept come first.
    kinds
        The names of the neighbourhoods that `random_move` draws from.

    Examples
    --------
    >>> problem = distsolve.RouteProblem(distsolve.read_network("demo"))
    >>> rng = np.random.default_rng(0)
    >>> current = problem.current_solution(problem.first_solution(rng))
    >>> move = current.random_move(rng)
    >>> current.apply(move)
    >>> all(current.solution[at] == route for at, route in move.changes.items())
    True
    """

    kinds: tuple[str, ...]

    def __init__(self, written: list[Any]) -> None:
        self._written, self.version = written, 0

    @cached_property
    def solution(self) -> list[Any]:
        return copy.deepcopy(self._written)

    def random_move(self, rng: np.random.Generator, kind: str | None = None) -> Move | None:
        """Draw one of the moves that `anneal`, `vns` and `tabu` make.

        Each route or line that it makes keeps its own limits. The solution as a whole may not: it
        may leave trips without a path, or need too many buses.

        Parameters
        ----------
        rng
            The generator that the method was given.
        kind
            One of `kinds`. By default it is drawn too, with the weights that `anneal` has.

        Returns
        -------
        Move or None
            None only if there seems to be no such move at all.

        Raises
        ------
        InputError
            If there is no such kind.
        """
        if kind is not None and kind not in self.kinds:
            raise unknown("kind of move", str(kind), self.kinds)
        asked = ANY if kind is None else self.kinds.index(kind)
        packed, drawn = self._draw(rng.bit_generator.random_raw(), asked)
        return None if packed is None else Move(self, packed, self.kinds[drawn])

    def move(self, changes: Mapping[int, Any]) -> Move:
        """Make a move of your own. If it breaks a limit, it scores as infeasible.

        Parameters
        ----------
        changes
            The new routes or lines, by their positions in `solution`; see `Move`.

        Raises
        ------
        InputError
            If there is no change, or a position or a stop doesn't exist.
        """
        if not changes:
            raise InputError("a move must change something. Give it a position and a new value.")
        move = Move(self, self._pack(changes))
        if move.packed is None:
            move.changes = dict(changes)
        return move

    def apply(self, move: Move) -> None:
        """Change the solution. Moves that were made before this can't be used any more.

        Parameters
        ----------
        move
            A move that was made for the solution as it now is.

        Raises
        ------
        InputError
            If the move is out of date, or one of its routes or lines can't be run at all.
        """
        written = self.solution_after(move)
        self._apply(move.packed)
        self._written, self.version = written, self.version + 1
        vars(self).pop("solution", None)

    # The rest is for the package. It is not part of the public API.

    def check(self, move: Move) -> None:
        if move.current is not self or move.version != self.version:
            raise InputError(
                "this move was made for another solution, or before the last `apply`. Make it "
                "again, with `current.move(move.changes)`."
            )

    def solution_after(self, move: Move) -> Solution:
        self.check(move)
        if move.packed is None:
            raise InputError(
                "this move has a route or a line that breaks its own limits. Apply only moves "
                "whose objective is finite."
            )
        after = dict(enumerate(self._written)) | self.unpacked(move.packed)
        return [after[at] for at in sorted(after) if after[at] is not None]

    @abstractmethod
    def score(self, packed: Packed, table: "ScoreTable") -> float:
        """The objective after a move, or NaN if that solution is infeasible."""

    @abstractmethod
    def estimate(self, packed: Packed, table: "ScoreTable") -> float:
        """A quick guess at `score`."""

    @abstractmethod
    def rounding(self, solution: Solution, objective: float) -> float:
        """How far an objective that `score` gave may be from the one that `evaluate` gives."""

    @abstractmethod
    def unpacked(self, packed: Packed) -> dict[int, Any]:
        """A move's `changes`."""

    @abstractmethod
    def _pack(self, changes: Mapping[int, Any]) -> Packed: ...

    @abstractmethod
    def _draw(self, random_bits: int, kind: int) -> tuple[Packed, int]:
        """A move of one kind or of ANY, and the number of its kind."""

    @abstractmethod
    def _apply(self, packed: Packed) -> None: ...


def require_position(position: Any, count: int) -> None:
    if not isinstance(position, int | np.integer) or not 0 <= position < count:
        raise InputError(
            f"a move can't change position {position!r}. The positions run from 0 to {count - 1}."
        )
