"""Compiling a function only as far as LLVM's unoptimised code, for kernels to link in.

Numba optimises every function and makes machine code of it, and then does both again inside each
of its callers. For a function that only kernels call, all but the last time is wasted: it is most
of what a search takes to compile. Numba has no option to leave it out, so this replaces three
methods of its code library. Check them against Numba's source before changing the pinned version.
"""

from typing import Any

from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher


def once_for_all_constants(dispatcher: CPUDispatcher) -> CPUDispatcher:
    """Numba would compile the function anew for each constant that a caller passes to it."""
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, keywords: template_for(
        tuple(map(types.unliteral, arguments)), keywords
    )
    return dispatcher


class LinkOnlyCompiler(Compiler):
    """Give this to `numba.njit` as `pipeline_class`."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _UnoptimisedLibrary(self.state.targetctx.codegen(), "link only")


class _UnoptimisedLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        return _WithoutMachineCode(self._codegen)


class _WithoutMachineCode:
    """Numba would store a pointer in the function's machine code, for Python objects that it uses.

    Kernels use none.
    """

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, *_: Any) -> None:
        pass
