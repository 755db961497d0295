"""From a task to the smaller tail, which is what a route works with, and back."""

import numpy as np

from cepgen._kernels.runtime.jit import inline
from cepgen._kernels.runtime.lanes import Lanes, Mask, where
from cepgen._kernels.tasks import CDF, ISF, PDF

# A plain True has a type of its own, for which Numba would compile a routine again.
WITH_SLOPES: Mask = np.True_


@inline
def smaller_tail(task: int, p: Lanes) -> tuple[Lanes, Mask]:
    """The tail to solve for, and whether it is the upper one."""
    return where(p > 0.5, 1.0 - p, p), p < 0.5 if task == ISF else p > 0.5


@inline
def asked(task: int, r: Lanes, upper: Mask, found: tuple[Lanes, Lanes]) -> Lanes:
    """The pdf, cdf or sf at r, from one tail and the density of ln r²."""
    tail, density = found
    if task == PDF:
        return 2.0 * density / r
    return where(~upper if task == CDF else upper, tail, 1.0 - tail)
