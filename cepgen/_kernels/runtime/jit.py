"""The one policy by which cepgen compiles.

There is no `fastmath`: LLVM may neither reorder sums nor fuse products, so a result is the same bits on
every CPU. There is no `parallel` either: Numba's threading layers abort under Python threads or after a
fork, so kernels are serial and release the GIL, and `threads` shares the work out.
"""

from collections.abc import Callable
from typing import Any

from numba import njit

from cepgen._kernels.runtime.cache import KernelCache

_INNER = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point, which Python calls with arrays. It is cached on disk with all that it calls."""
    dispatcher = njit(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    dispatcher._cache = KernelCache(function)
    return dispatcher


def routine(function: Callable[..., Any]) -> Any:
    """Compile a function that only compiled code may call."""
    return njit(function, **_INNER)


def inline(function: Callable[..., Any]) -> Any:
    """Compile a short routine into its callers, so that its lanes stay in registers."""
    return njit(function, forceinline=True, **_INNER)
