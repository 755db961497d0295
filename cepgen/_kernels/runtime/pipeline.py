"""Numba's pipeline, less the work that a kernel's routines do not need.

Numba optimises every function and makes machine code for it, and does both again inside each of its callers.
Python never calls a routine, so here it stays LLVM's intermediate code until its kernel is complete.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from cepgen._kernels.runtime.interrupts import stop_if_interrupted


class _Unfinished(JITCodeLibrary):
    """Code that is only ever linked into other code."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class KernelCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        stop_if_interrupted()
        return super().compile_extra(function)


class _RoutineCompiler(KernelCompiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.flags.no_compile = True
        self.state.library = _Unfinished(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)._replace(entry_point=object())  # by which callers find it


class RoutineDispatcher(CPUDispatcher):
    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        super().__init__(function, {}, options, _RoutineCompiler)

    def add_overload(self, cres: Any) -> None:
        self.targetctx.insert_user_function(cres.entry_point, cres.fndesc, [cres.library])
        self.overloads[tuple(cres.signature.args)] = cres
