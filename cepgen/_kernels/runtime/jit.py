"""The marks that kernel source carries, and the choice between interpreting and compiling it.

Both ways give the same bits. Interpreting starts at once, while compiled code is 50 to 5,000 times as fast
but must be loaded or made first. So a kernel is interpreted until that has cost, or is about to cost, as much
as the change would, which wastes at most that much.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, update_wrapper
from typing import Any, TypeVar

from cepgen._kernels.runtime.binding import reached
from cepgen._kernels.runtime.cache import Shelf
from cepgen._kernels.runtime.interpreter import TooSlow, interpret
from cepgen._kernels.runtime.interrupts import deferred_interrupts
from cepgen._kernels.runtime.threads import jobs

# What the change costs, in CPU seconds. Compiling counts at two thirds, since later processes gain from it.
_TO_IMPORT, _TO_LOAD = 0.2, 0.01
_TO_START_COMPILER, _TO_COMPILE_A_BYTE = 0.4, 7e-5  # of bytecode
_LARGE_JOB = 50_000  # cases: such a job has full speed from its first call, on its rare routes too
_COMPILER = "cepgen._kernels.runtime.compiler"

_Function = TypeVar("_Function", bound=Callable[..., Any])
_forced: list[str] = []
_choosing = threading.Lock()  # held while interpreting, so that no other thread writes to the same arrays


def setting() -> str:
    """When to compile: "auto", "always" or "never"."""
    if os.environ.get("NUMBA_DISABLE_JIT", "0").strip() not in ("0", ""):
        return "never"
    when = _forced[-1] if _forced else os.environ.get("CEPGEN_COMPILE", "").strip() or "auto"
    if when not in ("auto", "always", "never"):
        raise ValueError(f"CEPGEN_COMPILE must be auto, always or never, not {when!r}")
    return when


@contextmanager
def forced(when: str) -> Iterator[None]:
    """Overrule CEPGEN_COMPILE for a while, in all threads."""
    _forced.append(when)
    try:
        yield
    finally:
        _forced.pop()


class Kernel:
    """An entry point, which Python calls with arrays. It is cached on disk with all that it calls."""

    role = "kernel"
    _spent_by_all = 0.0

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function, self.shelf = function, Shelf(function)
        self.compiled: Any = None  # Numba's dispatcher, once the choice is made
        self._spent = 0.0

    def __reduce__(self) -> str:
        return self.function.__name__

    def __call__(self, *arguments: Any) -> Any:
        if self.compiled is not None and not _forced:
            return self.compiled(*arguments)
        if (when := setting()) == "never":
            return interpret(self.function, arguments)
        optional = when == "auto" and all(job.cases <= _LARGE_JOB for job in jobs.get())
        with _choosing:
            if optional and self.compiled is None:
                # Python also raises at some things that the machine answers, such as the integer of a NaN.
                with suppress(TooSlow, ArithmeticError, ValueError):
                    return self._interpret_if_cheaper(arguments)
            if self.compiled is None:
                self.compiled = self._dispatcher()
        return self.compiled(*arguments)

    def _interpret_if_cheaper(self, arguments: tuple[Any, ...]) -> Any:
        if self._may_be_cached:
            with suppress(TooSlow):
                return self._interpret(arguments, _TO_LOAD, _TO_IMPORT * (_COMPILER not in sys.modules))
            if self._dispatcher().is_cached(arguments):
                raise TooSlow
            self._may_be_cached = False  # the file is for another CPU
        return self._interpret(arguments, self._to_compile, _TO_START_COMPILER)

    @cached_property
    def _may_be_cached(self) -> bool:
        return self.shelf.is_stocked()

    @cached_property
    def _to_compile(self) -> float:
        return _TO_COMPILE_A_BYTE * sum(len(each.__code__.co_code) for each in reached(self.function))

    def _interpret(self, arguments: tuple[Any, ...], own_cost: float, shared_cost: float) -> Any:
        """Use up what is left of this kernel's own cost, and of the one that a process pays only once."""
        left = own_cost - self._spent + max(shared_cost - (Kernel._spent_by_all - self._spent), 0)
        start = time.thread_time()
        try:
            return interpret(self.function, arguments, left)
        finally:
            spent = time.thread_time() - start
            self._spent += spent
            Kernel._spent_by_all += spent

    def _dispatcher(self) -> Any:
        with deferred_interrupts():
            from cepgen._kernels.runtime.compiler import KernelDispatcher

            return KernelDispatcher(self.function, self.shelf)


def _marker(role: str) -> Callable[[_Function], _Function]:
    def mark(function: _Function) -> _Function:
        vars(function)["role"] = role
        return function

    return mark


kernel: Callable[[Callable[..., Any]], Any] = Kernel
routine = _marker("routine")  # a function that kernels call
inline = _marker("inline")  # a short one, compiled into its callers so that its lanes stay in registers
primitive = _marker("primitive")  # an operation on lanes, in NumPy; module X has its LLVM form in X_llvm


def _renew_lock() -> None:
    global _choosing
    _choosing = threading.Lock()


if hasattr(os, "register_at_fork"):  # the thread that holds the lock is not in the child
    os.register_at_fork(after_in_child=_renew_lock)
