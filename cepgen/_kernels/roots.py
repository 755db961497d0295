"""How the radial solvers close in on a quantile: Householder's steps on the logarithm of the tail."""

from typing import TypeAlias

from cepgen._kernels.elementary import expm1, log
from cepgen._kernels.jit import inline
from cepgen._kernels.lanes import Lanes, Mask, count, fma, maximum, minimum, polynomial, where

# At x, a multiple of R²: a tail, the density of ln x, and the first two derivatives of that density's log.
Local: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]

MOST_STEPS = 8  # a case that needs more is left to `inversion`, which starts from a bracketed saddle point
LAST_STEP = 4e-4  # a fourth-order step this short leaves less than an ulp
_LONGEST_STEP = 3.0
_NEAR = 1e-3  # below this, five terms of either series leave 2e-19
_LOG1P_SERIES, _EXPM1_SERIES = (1.0, -1 / 2, 1 / 3, -1 / 4, 1 / 5), (1.0, 1 / 2, 1 / 6, 1 / 24, 1 / 120)


@inline
def householder(newton: Lanes, slope: Lanes, drift: Lanes, spread: Lanes) -> Lanes:
    """Raise Newton's step for ln(tail) to the fourth order. It is at most halved or doubled, never turned.

    `slope` is the derivative of ln(tail); `drift` and `spread` are the first two of ln |d tail|.
    """
    second = drift - slope  # the second and third derivatives of ln(tail), over its first
    third = fma(second, second - slope, spread)
    factor = fma(0.5 * newton, second, 1.0) / fma(newton, fma(newton * (1 / 6), third, second), 1.0)
    return newton * minimum(maximum(factor, 0.5), 2.0)


@inline
def _near_log(x: Lanes, y: Lanes) -> Lanes:
    """ln(x / y), which is cheap when the two are close."""
    excess = (x - y) / y
    short, far = excess * polynomial(excess, _LOG1P_SERIES), ~(abs(excess) < _NEAR)
    return where(far, log(x / y), short) if count(far) else short


@inline
def _near_expm1(x: Lanes) -> Lanes:
    short, far = x * polynomial(x, _EXPM1_SERIES), abs(x) > _NEAR
    return where(far, expm1(x), short) if count(far) else short


@inline
def refine(x: Lanes, target: Lanes, upper: Mask, local: Local) -> tuple[Lanes, Lanes, Lanes]:
    """x after one step on its logarithm, that step, and the logarithm of the miss that called for it."""
    tail, density, drift, spread = local
    density = where(upper, -density, density)
    miss = _near_log(target, tail)
    newton = miss * (tail / density)
    step = minimum(maximum(householder(newton, density / tail, drift, spread), -_LONGEST_STEP), _LONGEST_STEP)
    return fma(x, _near_expm1(step), x), step, miss
