"""The one policy by which cepgen compiles. Only a job that needs compiled code imports this, and so Numba.

There is no `fastmath`: LLVM may neither reorder sums nor fuse products, so a result is the same bits on
every CPU. There is no `parallel` either: Numba's threading layers abort under Python threads or after a
fork, so kernels are serial and release the GIL, and `threads` shares the work out.
"""

import pickle
import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any

import llvmlite
import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from cepgen._kernels.runtime.binding import rebound
from cepgen._kernels.runtime.cache import Shelf, digest, writable_folder
from cepgen._kernels.runtime.interrupts import deferred_interrupts
from cepgen._kernels.runtime.pipeline import KernelCompiler, RoutineDispatcher

_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def _meaning(name: str, value: Any) -> Any:
    role = getattr(value, "role", None)
    if role == "primitive":
        return getattr(import_module(f"{value.__module__}_llvm"), value.__name__)
    return _routine(value) if role in ("kernel", "routine", "inline") else value


@cache
def _routine(function: Any) -> Any:
    options = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": function.role == "inline"}
    return RoutineDispatcher(rebound(getattr(function, "__wrapped__", function), _meaning), options)


@cache
def _announce() -> None:
    """Tell someone who sits at a terminal, once, why there is a wait."""
    with suppress(AttributeError, OSError, ValueError):  # there is no stderr, or it is closed
        if sys.stderr.isatty():
            kept = writable_folder()
            again = "this happens once" if kept else "to keep it, set NUMBA_CACHE_DIR to a folder of your own"
            print(f"cepgen: compiling fast code for this CPU; {again}", file=sys.stderr, flush=True)


def _target(argument_types: Any, codegen: Any) -> str:
    tools = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__)
    return digest(tools, codegen.magic_tuple(), numba.config.BOUNDSCHECK, *map(str, argument_types))


class _Cache(NullCache):
    """A shelf, with the interface that Numba's dispatcher expects."""

    def __init__(self, shelf: Shelf) -> None:
        self.shelf = shelf

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)  # all that stored code needs: the compiler would take 0.2 s to load
        if payload := self.shelf.read(_target(sig, target_context.codegen())):
            return CompileResult._rebuild(target_context, *pickle.loads(payload))
        _announce()
        import_module("cepgen._kernels.runtime.lanes_llvm")  # for the operators
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:
            self.shelf.write(_target(sig, cres.codegen), dumps(cres._reduce()))


class KernelDispatcher(CPUDispatcher):
    """A kernel's compiled code, which is loaded or made for each set of argument types as it comes."""

    def __init__(self, function: Any, shelf: Shelf) -> None:
        super().__init__(rebound(function, _meaning), {}, _OPTIONS | {"nogil": True}, KernelCompiler)
        self._cache = _Cache(shelf)

    def is_cached(self, arguments: tuple[Any, ...]) -> bool:
        return bool(self._cache.shelf.read(_target(map(numba.typeof, arguments), self.targetctx.codegen())))

    def _compile_for_args(self, *arguments: Any) -> Any:
        with deferred_interrupts():
            return super()._compile_for_args(*arguments)
