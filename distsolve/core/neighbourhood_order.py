"""The parameter `neighbourhoods` of a method that takes them in turn, and so has no weights."""

from collections.abc import Iterable

from distsolve.core.errors import InputError
from distsolve.core.neighbourhoods import Choice, chosen_neighbourhoods

IN_TURN = "They are taken in the order given, and have no weights."


def neighbourhoods_in_turn(choice: Choice, names: Iterable[str], algorithm: str) -> list[str]:
    """The names of those to use, in order. A weight is refused, since it would change nothing."""
    chosen = chosen_neighbourhoods(choice, dict.fromkeys(names, 1.0))
    if weighted := [name for name, weight in chosen.items() if weight != 1]:
        raise InputError(
            f"{algorithm} takes its neighbourhoods in turn, so they have no weights. Leave out "
            f"that of {weighted[0]}."
        )
    return list(chosen)
