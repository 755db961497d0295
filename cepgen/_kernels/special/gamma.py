"""The regularised incomplete gamma functions P(a, x) and Q(a, x) for a >= 1/2, and the chi-square quantile.

The tail that lies away from the mode is computed, and the other is its complement. It is D = x^a e^-x / Γ(a)
times a factor of modest size, which comes from the power series near the origin and elsewhere from

    ∫ exp(a v - x (e^v - 1)) dv    over v > 0 for Q, and over v < 0 for P.

That integrand falls from 1 like something between an exponential and a Gaussian, whatever a is, so one
Gauss-Legendre rule, stretched to where it becomes negligible, serves from a = 1/2 to 1e26 at a fixed cost.
"""

import math

from cepgen._kernels.runtime.jit import kernel, routine
from cepgen._kernels.runtime.lanes import (
    WIDTH,
    Lanes,
    Mask,
    Vector,
    count,
    fma,
    load,
    maximum,
    minimum,
    polynomial,
    splat,
    sqrt,
    store,
    where,
)
from cepgen._kernels.special.elementary import (
    INF,
    NAN,
    SMALLEST_NORMAL,
    decay,
    exp,
    expm1,
    log,
    two_product,
    two_sum,
)
from cepgen._kernels.special.legendre import gauss_legendre
from cepgen._kernels.special.roots import MOST_BRACKETED_STEPS, advance, rough_normal_isf

_NODES, _WEIGHTS = gauss_legendre(28)
_NEGLIGIBLE_DROP = 38.0  # e^-38 = 3e-17
_LONGEST_WINDOW = 4.2  # where the integrand of Q has dropped that far at the least x that it is used for
_SERIES_ALWAYS_BELOW, _SERIES_NEVER_ABOVE = 0.7, 10.0  # between these, the series serves x < a
_LOST_IN_SUM = 2.0**-55
_HUGE = 1e300
_NORMAL_FROM = 1e26  # beyond this a, the quantile's start is right to the last place

_STIRLING_FROM = 10
_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156, -3617 / 122400)
_ATANH_SERIES = tuple(1 / k for k in range(3, 55, 2))


@routine
def peak(a: Lanes) -> Lanes:
    """a^a e^-a / Γ(a), the largest value of D, from Stirling's series at a + 10."""
    shifted = a + _STIRLING_FROM
    remainder = polynomial(1.0 / (shifted * shifted), _STIRLING) / shifted
    for j in range(_STIRLING_FROM - 1, -1, -1):
        # A step down to b adds (b + 1/2) ln(1 + 1/b) - 1, which is atanh(u) / u - 1 at u = 1 / (2b + 1).
        odd = fma(2.0, a, 2 * j + 1)
        u_squared = 1.0 / (odd * odd)
        remainder = fma(u_squared, polynomial(u_squared, _ATANH_SERIES), remainder)
    return sqrt(a / math.tau) * decay(-remainder)


@routine
def bump(a: Lanes, x: Lanes) -> Lanes:
    """(x/a)^a e^(a - x), which is D over its peak. The exponent is large, so its roundings are kept."""
    ratio = x / a
    logarithm = log(ratio)
    rounded = where(ratio < 0.25, exp(logarithm), ratio)  # the number whose logarithm we really have
    power, power_lost = two_product(a, logarithm)
    gap, gap_lost = two_sum(a, -x)
    exponent, lost = two_sum(power, gap)
    exponent, lost = two_sum(exponent, lost + power_lost + gap_lost + a * (fma(-rounded, a, x) / x))
    value = exp(exponent)
    return where((ratio > 0.0) & (value > 0.0), fma(value, lost, value), where(ratio == ratio, 0.0, NAN))


@routine
def _power_series(a: Lanes, x: Lanes) -> Lanes:
    """P / D = 1/a + x / (a (a + 1)) + ..."""
    term = 1.0 / a
    total, j = term, 0.0
    while count(term > _LOST_IN_SUM * total):
        j += 1.0
        term *= x / (a + j)
        total += term
    return total


@routine
def _outer_integral(a: Lanes, x: Lanes) -> Lanes:
    """Q / D where x >= a, else P / D."""
    gap = abs(x - a)
    end = 2.0 * _NEGLIGIBLE_DROP / (gap + sqrt(fma(gap, gap, 2.0 * _NEGLIGIBLE_DROP * x)))
    end = where(x < a, -1.0, 1.0) * minimum(end, _LONGEST_WINDOW)
    for _ in range(2):  # Newton's method, from the root of the exponent's quadratic part
        growth = x * expm1(end)
        end -= (fma(-a, end, growth) - _NEGLIGIBLE_DROP) / (growth + (x - a))
    total = splat(0.0)
    for j in range(_NODES.size - 1, -1, -1):
        v = end * _NODES[j]
        total = fma(_WEIGHTS[j], decay(fma(a, v, -x * expm1(v))), total)
    return abs(end) * total


@routine
def incomplete(a: Lanes, x: Lanes, height: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """P, Q and D = dP / d ln x, for x from 0 to infinity. `height` is `peak(a)`."""
    x = minimum(x, _HUGE)
    slope = height * bump(a, x)
    near_origin = x < minimum(maximum(a, _SERIES_ALWAYS_BELOW), _SERIES_NEVER_ABOVE)
    factor = _power_series(a, where(near_origin, x, 0.0))
    beyond = ~near_origin & (slope > 0.0)
    if count(beyond):
        factor = where(beyond, _outer_integral(a, x), factor)
    tail, lower = slope * factor, near_origin | (x < a)
    return where(lower, tail, 1.0 - tail), where(lower, 1.0 - tail, tail), slope


@routine
def rough_quantile(a: Lanes, tail: Lanes, lower: Mask, height: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """A start for the x whose lower or upper tail is `tail` <= 1/2, and a bound on either side of it.

    The start is Wilson and Hilferty's. The bounds come from P < x^a / Γ(a + 1) and Chernoff's inequality.
    """
    z = rough_normal_isf(tail)
    excess = (where(lower, -z, z) * sqrt(a) - 1.0 / 3.0) / (3.0 * a)
    start = fma(a * excess, fma(excess, excess + 3.0, 3.0), a)
    log_p, log_q = log(where(lower, tail, 0.5)), log(where(lower, 0.5, tail))
    low = a * exp((log_p + log(a / height)) / a - 1.0)
    high = a - log_q + sqrt(a) * sqrt(-2.0 * log_q)
    return minimum(maximum(start, low), high), low, high


@routine
def quantile(a: Lanes, p: Lanes) -> Lanes:
    """The x at which P(a, x) = p, or NaN if the iteration fails."""
    lower, height = p <= 0.5, peak(a)
    tail = where(lower, p, 1.0 - p)
    x, low, high = rough_quantile(a, tail, lower, height)
    live = (tail > 0.0) & (x >= SMALLEST_NORMAL) & (a < _NORMAL_FROM)
    state = x, 0.5 * low, 2.0 * high, live
    for _ in range(MOST_BRACKETED_STEPS):
        below, above, slope = incomplete(a, x, height)
        state = advance(state, tail, where(lower, below, above), slope, a - x, lower)
        x, live = state[0], state[3]
        if not count(live):
            break
    return where((tail == 0.0) & (a == a), where(lower, 0.0, INF), where(live, NAN, x))


@kernel
def chi_square_ppf(p: Vector, freedom: Vector, out: Vector) -> int:
    """The chi-square quantile at real, finite degrees of freedom from 1 up. Counts the cases that fail."""
    failed = 0
    for i in range(0, out.size, WIDTH):
        probability, a = load(p, i), 0.5 * load(freedom, i)
        x = quantile(a, probability)
        store(out, i, 2.0 * x)
        failed += count((x != x) & (probability == probability) & (a == a))
    return failed
