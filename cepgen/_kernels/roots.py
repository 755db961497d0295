"""Householder's fourth-order step, which both radial solvers take on the logarithm of a tail."""

from cepgen._kernels.jit import inline
from cepgen._kernels.lanes import Lanes, fma, maximum, minimum


@inline
def householder(newton: Lanes, slope: Lanes, drift: Lanes, spread: Lanes) -> Lanes:
    """Improve Newton's step for ln(tail). It is at most halved or doubled, and so keeps its direction.

    `slope` is the derivative of ln(tail); `drift` and `spread` are the first two of ln |d tail|.
    """
    second = drift - slope  # the second and third derivatives of ln(tail), over its first
    third = fma(second, second - slope, spread)
    factor = fma(0.5 * newton, second, 1.0) / fma(newton, fma(newton * (1 / 6), third, second), 1.0)
    return newton * minimum(maximum(factor, 0.5), 2.0)
