"""How the solvers close in on a quantile: steps on the logarithms of x and of the tail.

A tail probability is close to a power or an exponential of x, so its logarithm is tame where it is not.
There is one step, Householder's. `refine` takes it from a good start, and `advance` keeps it in a bracket.
"""

from typing import TypeAlias

from cepgen._kernels.runtime.jit import inline, routine
from cepgen._kernels.runtime.lanes import Lanes, Mask, count, fma, maximum, minimum, polynomial, sqrt, where
from cepgen._kernels.special.elementary import SMALLEST_NORMAL, expm1, log

# At x, a multiple of R²: a tail, the density of ln x, and the first two derivatives of that density's log.
Local: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]

MOST_STEPS = 8  # of `refine`. A case that needs more is left to a route that brackets its start
MOST_BRACKETED_STEPS = 80  # bisection alone closes any bracket of doubles in 63
LAST_STEP = 4e-4  # a fourth-order step this short leaves less than an ulp
_CLOSE = 2e-6  # a third-order step from this relative miss leaves about its cube
_LONGEST_STEP = 3.0
_ULP, _SUBNORMAL_NOISE = 2.0**-52, 2.0**-1070

_NEAR = 1e-3  # below this, five terms of either series leave 2e-19
_LOG1P_SERIES, _EXPM1_SERIES = (1.0, -1 / 2, 1 / 3, -1 / 4, 1 / 5), (1.0, 1 / 2, 1 / 6, 1 / 24, 1 / 120)
_HASTINGS_ABOVE, _HASTINGS_BELOW = (2.515517, 0.802853, 0.010328), (1.0, 1.432788, 0.189269, 0.001308)


@inline
def rough_normal_isf(q: Lanes) -> Lanes:
    """The normal deviate with upper tail q <= 1/2, to within 5e-4 (Hastings's fit): enough for a start."""
    t = sqrt(-2.0 * log(q))
    return t - polynomial(t, _HASTINGS_ABOVE) / polynomial(t, _HASTINGS_BELOW)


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
def _step(target: Lanes, upper: Mask, local: Local) -> tuple[Lanes, Lanes]:
    """The step on ln x, and the logarithm of the miss that calls for it."""
    tail, density, drift, spread = local
    density = where(upper, -density, density)
    miss = _near_log(target, tail)
    return householder(miss * (tail / density), density / tail, drift, spread), miss


@inline
def refine(x: Lanes, target: Lanes, upper: Mask, local: Local) -> tuple[Lanes, Lanes, Lanes]:
    """x after one step on its logarithm, that step, and the logarithm of the miss that called for it."""
    step, miss = _step(target, upper, local)
    step = minimum(maximum(step, -_LONGEST_STEP), _LONGEST_STEP)
    return fma(x, _near_expm1(step), x), step, miss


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

    elasticity = where(rising, slope, -slope) / mass
    spread = (bend - elasticity) * elasticity  # unknown, so taken as if ln(mass) were a power of x
    step, miss = _step(target, ~rising, (mass, slope, bend, spread))
    proposed = fma(x, _near_expm1(minimum(step, 700.0)), x)

    close = ((abs(miss) < _CLOSE) | (abs(step) < _ULP)) & (abs(step) < 1.0)
    closed = high - low <= 4.0 * _ULP * maximum(high, SMALLEST_NORMAL)
    stuck = (abs(shortfall) < _SUBNORMAL_NOISE) & (mass > 0.0) | closed
    inside = (low < proposed) & (proposed < high)
    following = where(close | inside, proposed, where(stuck, x, sqrt(low) * sqrt(high)))
    return where(live, following, x), low, high, live & ~(close | stuck)
