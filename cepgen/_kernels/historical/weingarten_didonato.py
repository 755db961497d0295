"""The algorithm of Weingarten and DiDonato (1961) for a centred error, with their symbols and tolerance.

P(K, c) = (1/c) ∫ e^(-Bw) I0(Aw) dw from 0 to K²/2, where A = (1 - c²) / 2c² and B = A + 1. All arrays that
a kernel takes have the same length.
"""

import math

from cepgen._kernels.runtime.jit import kernel, routine
from cepgen._kernels.runtime.lanes import Vector, maximum, minimum, sqrt
from cepgen._kernels.special.elementary import INF, NAN, exp, expm1, log1p
from cepgen._kernels.special.normal import upper_tail

_EPSILON = 1e-8  # in (15) and (16)
_SWITCH = 40.0  # the value of AK² that parts the two series
_MOST_TERMS, _MOST_STEPS = 200, 100
_LAST_STEP = 1e-6  # a Newton step of this relative size leaves about its square


@routine
def _taylor(k: float, c: float) -> tuple[float, float]:
    """P by (9) to (11), and dP/dK by (7)."""
    ratio, front = (1.0 - c * c) / (1.0 + c * c), 2.0 * c / (1.0 + c * c)  # A/B and 1/Bc
    exponent = 0.25 * (k / c) * (k / c) * (1.0 + c * c)  # BK²/2
    x = 0.5 * ratio * exponent  # AK²/4
    term = total = -front * expm1(-exponent)
    power = bessel = exp(-exponent)  # e^(-BK²/2) x^2n / n!², and its sum
    for n in range(1, _MOST_TERMS):
        odd_power = power * x / (n * n)
        power = odd_power * x
        term = (2 * n - 1) / (2 * n) * ratio * ratio * term - front * odd_power * (x + n * ratio)
        total, bessel = total + term, bessel + power
        if abs(term) <= _EPSILON * abs(total):
            return total, k / c * bessel
    return NAN, NAN


@routine
def _asymptotic(k: float, c: float) -> tuple[float, float]:
    """P by (12) to (14), and dP/dK by (8). The paper's 2^2n must be 2^4n. c = 0 gives the half-normal."""
    root = sqrt(1.0 - c * c)
    half_over_a = (c / root) * (c / root)
    term = total = 2.0 * upper_tail(k) / root
    power = slope = exp(-0.5 * k * k) / (math.sqrt(0.5 * math.pi) * root)  # a term of dP/dK, and the sum
    for n in range(1, _MOST_TERMS):
        power *= (2 * n - 1) * (2 * n - 1) / (2 * n) * (half_over_a / k) / k
        term = k * power / (2 * n - 1) - half_over_a * (2 * n - 1) / (2 * n) * term
        total, slope = total + term, slope + power
        if abs(term) <= _EPSILON * abs(total):
            return 1.0 - total, slope
    return NAN, NAN


@routine
def _mass(k: float, c: float) -> tuple[float, float]:
    return _taylor(k, c) if 0.5 * (1.0 - c * c) * (k / c) * (k / c) <= _SWITCH else _asymptotic(k, c)


@routine
def _newton(p: float, c: float) -> float:
    """(17). The paper gives no start; this one is the larger of two lower bounds."""
    k = maximum(sqrt(-2.0 * c * log1p(-p)), p * math.sqrt(0.5 * math.pi))
    for _ in range(_MOST_STEPS):
        mass, slope = _mass(k, c)
        step = minimum(maximum((p - mass) / slope, -0.5 * k), k)
        k += step
        if abs(step) <= _LAST_STEP * k:
            return k
    return NAN


@kernel
def cdf(k: Vector, c: Vector, out: Vector) -> None:
    for i in range(out.size):
        out[i] = _mass(k[i], c[i])[0]


@kernel
def ppf(p: Vector, c: Vector, out: Vector) -> None:
    for i in range(out.size):
        out[i] = 0.0 if p[i] == 0.0 else INF if p[i] == 1.0 else _newton(p[i], c[i])
