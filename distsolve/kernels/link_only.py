"""Compiling a function only as far as LLVM's unoptimised code, for kernels to link in.

Numba optimises every function and makes machine code of it, and then does both again inside each
of its callers. For a function that only kernels call, all but the last time is wasted: it is most
of what a search takes to compile. Numba has no option to leave it out, so this replaces some
methods of its code library. Check them against Numba's source before changing the pinned version.
"""

from typing import Any

from llvmlite import binding as llvm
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
    _shared_module: Any

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        """Numba would copy each callee in here, and then again into every function above it."""
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = llvm.Linkage.linkonce_odr
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """This function with all that it needs. Only a caller that is optimised asks for it."""
        if self._shared_module is None:
            self._shared_module = module = self._final_module.clone()
            for callee in reversed(_callees_first(self)[:-1]):
                is_ours = isinstance(callee, _UnoptimisedLibrary)
                code = callee._final_module if is_ours else callee._get_module_for_linking()
                module.link_in(code, preserve=True)
        return self._shared_module

    @property
    def codegen(self) -> Any:
        return _WithoutMachineCode(self._codegen)


def _callees_first(library: Any) -> list[Any]:
    """Link these from last to first, since LLVM leaves out a function that nothing calls yet."""
    ordered: dict[Any, None] = {}

    def visit(caller: Any) -> None:
        if isinstance(caller, _UnoptimisedLibrary):
            for callee in reversed(caller._linking_libraries):
                if callee not in ordered:
                    visit(callee)
        ordered[caller] = None

    visit(library)
    return list(ordered)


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
