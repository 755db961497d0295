"""Solve mass(x) = target for x > 0 by Halley's method on the logarithms of both, inside a bracket.

A tail probability is close to a power or an exponential of x, so its logarithm is tame where it is not.
"""

from cepgen._kernels.elementary import SMALLEST_NORMAL, expm1, log
from cepgen._kernels.jit import inline, routine
from cepgen._kernels.lanes import Lanes, Mask, fma, maximum, minimum, polynomial, sqrt, where

MAX_STEPS = 80  # bisection alone closes any bracket of doubles in 63

_CLOSE = 2e-6  # a step from this relative miss leaves about its cube
_ULP = 2.0**-52
_SUBNORMAL_NOISE = 2.0**-1070
_HASTINGS_ABOVE, _HASTINGS_BELOW = (2.515517, 0.802853, 0.010328), (1.0, 1.432788, 0.189269, 0.001308)


@inline
def rough_normal_isf(q: Lanes) -> Lanes:
    """The normal deviate with upper tail q <= 1/2, to within 5e-4 (Hastings's fit): enough for a start."""
    t = sqrt(-2.0 * log(q))
    return t - polynomial(t, _HASTINGS_ABOVE) / polynomial(t, _HASTINGS_BELOW)


@routine
def advance(
    state: tuple[Lanes, Lanes, Lanes, Mask],
    target: Lanes,
    mass: Lanes,
    slope: Lanes,
    bend: Lanes,
    rising: Mask,
) -> tuple[Lanes, Lanes, Lanes, Mask]:
    """The next state: x, the bracket's ends, and the lanes that are still live. The others keep their x.

    `slope` is |d mass / d ln x|, `bend` is d ln(slope) / d ln x, and `rising` says that mass grows with x.
    """
    x, low, high, live = state
    shortfall = where(rising, target - mass, mass - target)
    low, high = where(shortfall > 0.0, x, low), where(shortfall > 0.0, high, x)

    miss, elasticity = log(target / mass), where(rising, slope, -slope) / mass
    newton = miss / elasticity
    step = newton / minimum(maximum(fma(0.5 * newton, bend - elasticity, 1.0), 0.5), 2.0)
    proposed = fma(x, expm1(minimum(step, 700.0)), x)

    close = ((abs(miss) < _CLOSE) | (abs(step) < _ULP)) & (abs(step) < 1.0)
    closed = high - low <= 4.0 * _ULP * maximum(high, SMALLEST_NORMAL)
    stuck = (abs(shortfall) < _SUBNORMAL_NOISE) & (mass > 0.0) | closed
    inside = (low < proposed) & (proposed < high)
    following = where(close | inside, proposed, where(stuck, x, sqrt(low) * sqrt(high)))
    return where(live, following, x), low, high, live & ~(close | stuck)
