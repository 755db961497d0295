"""The probability within a radius by the three numerical methods of Elder's thesis (1986).

Each takes uncorrelated sigmas and means. The equation numbers are his.
"""

import math

from cepgen._kernels.runtime.jit import kernel, routine
from cepgen._kernels.runtime.lanes import WIDTH, Vector, load, splat, sqrt, store
from cepgen._kernels.special.elementary import NAN, exp, sincos
from cepgen._kernels.special.normal import upper_tail

_ULP = 2.0**-52
_MOST_ROUNDING = 1e-9  # the share of the series' sum that its rounding errors may make up
_MOST_TERMS = 500
_SMALL_TERM_1986, _MOST_TERMS_1986 = 1e-4, 51  # his table of factorials ended at 100!


@kernel
def polar(intervals: int, r: Vector, sx: Vector, sy: Vector, mx: Vector, my: Vector, out: Vector) -> None:
    """(3.24): the density is integrated in closed form along evenly spaced rays, and the rays are summed.

    In units of the sigmas, a ray passes the mean at a distance `across`, after a run of `along`.
    """
    for i in range(0, out.size, WIDTH):
        radius, sigma_x, sigma_y = load(r, i), load(sx, i), load(sy, i)
        x, y, total = load(mx, i) / sigma_x, load(my, i) / sigma_y, splat(0.0)
        for ray in range(intervals):
            sine, cosine = sincos(math.tau * ray / intervals)
            u, v = sine / sigma_x, cosine / sigma_y
            stretch = sqrt(u * u + v * v)
            along, across = (u * x + v * y) / stretch, (u * y - v * x) / stretch
            beyond = stretch * radius - along
            ends = exp(-0.5 * along * along) - exp(-0.5 * beyond * beyond)
            middle = math.sqrt(math.tau) * along * (upper_tail(-along) - upper_tail(beyond))
            total += exp(-0.5 * across * across) * (ends + middle) / (stretch * stretch)
        store(out, i, total / (intervals * sigma_x * sigma_y))


@kernel
def cartesian(intervals: int, r: Vector, sx: Vector, sy: Vector, mx: Vector, my: Vector, out: Vector) -> None:
    """What his program did instead: sum the density on evenly spaced chords, at evenly spaced points of each.

    A chord's two ends count in full, so the probability is about 2% high with 40 intervals.
    """
    step = 2.0 / intervals
    for i in range(0, out.size, WIDTH):
        radius, sigma_x, sigma_y, mean_y, total = (
            load(r, i),
            load(sx, i),
            load(sy, i),
            load(my, i),
            splat(0.0),
        )
        for chord in range(1, intervals):
            place = chord * step - 1.0
            x, half_length = (radius * place - load(mx, i)) / sigma_x, radius * sqrt(1.0 - place * place)
            for point in range(intervals + 1):
                y = (half_length * (point * step - 1.0) - mean_y) / sigma_y
                total += half_length * exp(-0.5 * (x * x + y * y))
        store(out, i, total * radius * step * step / (math.tau * sigma_x * sigma_y))


@routine
def _next_factor(k: int, even: float, odd: float, s: float, t: float) -> tuple[float, float]:
    """From k to k + 1 in (3.29) or (3.30), with s = R / sigma and t = mean / sigma.

    His inner sum is a Hermite polynomial: (k + 1) x_k = (s/2)^2k He_2k(t) / k!², which is `even`. `odd` is
    the like multiple of He_(2k+1), so the two never vanish together and their sum shows the terms' size.
    """
    shrink = (k + 0.5) / (k + 1)
    even = shrink * s * (t * odd - s * even) / (2 * k + 2)
    return even, s * (t * even - s * shrink * odd) / (2 * k + 3)


@routine
def _row(k: int, factor: float, s: float, t: float, early: bool) -> tuple[float, float]:
    """The sum of the terms of (3.27) with this k and x_k = `factor`, and of their sizes with x_k = 1."""
    even, odd, weight, total, size = 1.0, s * t, 1.0, 0.0, 0.0
    for j in range(_MOST_TERMS_1986 if early else _MOST_TERMS):
        term, term_size = factor * weight * even, weight * (abs(even) + abs(odd))
        total, size = total + term, size + term_size
        if abs(term) <= _SMALL_TERM_1986 if early else term_size <= _ULP * size:
            return total, size
        even, odd = _next_factor(j, even, odd, s, t)
        weight *= (j + 1) / (k + j + 2)
    return NAN, NAN


@routine
def _double_series(sx: float, tx: float, sy: float, ty: float, early: bool) -> float:
    front = 0.5 * sx * sy * exp(-0.5 * (tx * tx + ty * ty))
    even, odd, total, size = 1.0, sx * tx, 0.0, 0.0
    for k in range(_MOST_TERMS_1986 if early else _MOST_TERMS):
        row, row_size = _row(k, even / (k + 1), sy, ty, early)
        row_size *= (abs(even) + abs(odd)) / (k + 1)
        total, size = total + row, size + row_size
        if abs(row) <= _SMALL_TERM_1986 if early else row_size <= _ULP * size:
            sound = front > 0.0 and (early or _ULP * size <= _MOST_ROUNDING * total)
            return front * total if sound else NAN
        if not (size == size and (early or front * _ULP * size <= _MOST_ROUNDING)):
            break
        even, odd = _next_factor(k, even, odd, sx, tx)
    return NAN


@kernel
def series(early: bool, r: Vector, sx: Vector, sy: Vector, mx: Vector, my: Vector, out: Vector) -> None:
    """(3.27), or NaN where its alternating terms swamp their sum. All arrays have the same length.

    With `early` each sum stops at its first small term, as in his program. A mean equal to its sigma makes
    the second term zero, and so loses all the others.
    """
    for i in range(out.size):
        out[i] = _double_series(r[i] / sx[i], mx[i] / sx[i], r[i] / sy[i], my[i] / sy[i], early)
