"""Generic routines, whose code depends on the kind of group that is their first argument.

They let one kernel serve several problems, as a base class would in Python. The choice is made when
the caller is compiled, so it costs nothing while it runs.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from numba.extending import overload

from distsolve.kernels.compiling import LINK_ONLY

F = TypeVar("F", bound=Callable[..., Any])

_implementations: dict[tuple[str, str], Any] = {}


def generic(declaration: F) -> F:
    """Declare a routine by its signature and its docstring. `implement` gives it code."""

    def choose(group: Any, *_: Any) -> Any:
        return _implementations[declaration.__name__, group.group].py_func

    overload(declaration, jit_options=LINK_ONLY | {"forceinline": False}, strict=False)(choose)
    return declaration


def implement(group: type, *routines: Any) -> None:
    """Have routines stand for the generic ones of their names, for a group passed by reference.

    Call it at the top level of the module that has the kernels. Their hashes then cover this code.
    """
    for routine in routines:
        _implementations[routine.__name__, f"{group.__module__}.{group.__name__}"] = routine
