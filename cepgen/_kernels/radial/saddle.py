"""Tilt a normal error so that a given radius becomes typical of it: the saddle point of `inversion`.

Weighting the error by exp(τ R² / 2L²) leaves it normal. With τ = -1 this draws it in, to the lower tail, and
with τ = +1 it pushes it out. On an axis with sigma σ and mean m, let h² = L² - τσ². In units of L², the
tilted variance is V = σ²/h², the tilted squared mean is N = (m L / h²)², and a radius r leaves the gap
G = r²/L² - ΣN. Then E exp(τ (R² - r²) / 2L²), which bounds the tail, is

    height = Π (L/h) exp(-τG/2 - Σ V m² / 2h²),

and L is the saddle point for r if G = ΣV - 2τ. All of these are ratios, so no unit can overflow them.
"""

from typing import NamedTuple, TypeAlias

from cepgen._kernels.radial.axes import Axis
from cepgen._kernels.runtime.jit import inline, routine
from cepgen._kernels.runtime.lanes import Lanes, Mask, count, fma, maximum, minimum, splat, sqrt, where
from cepgen._kernels.special.elementary import INF, SMALLEST_NORMAL, binade, log, two_product, two_sum

Error: TypeAlias = tuple[Axis, Axis, Axis]  # widest first; a flat error ends with an axis of zeros
Triple: TypeAlias = tuple[Lanes, Lanes, Lanes]

LIFT = 2.0**256  # keeps the factor of a subnormal tail a normal number

_REACH = 2.0**1020  # the search spans 1/_REACH to _REACH
_NEAR = 0.2  # in widths of the saddle
_CLOSED = 1.002  # such a bracket is a fraction of the saddle's width in any tail that does not underflow
_LOG_OF_NOTHING = -1500.0  # beneath every double, even as a density in the smallest unit
_LOG_ROOT_TWO_PI = 0.9189385332046728
_LEAST_MARGIN = 2.0**-52  # of L over the widest sigma, in the upper tail


class Tilt(NamedTuple):
    side: Lanes  # τ
    length: Lanes  # L
    variances: Triple  # V
    pulls: Triple  # N V
    means: Triple  # in the caller's unit
    factor: Lanes  # Π (L/h), times `LIFT`
    cost: Lanes  # Σ V m² / 2h²


@inline
def total(x: Triple) -> Lanes:
    return x[0] + x[1] + x[2]


@inline
def _tilt_axis(axis: Axis, side: Lanes, length: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    sigma, mean = axis
    scale = 1.0 / binade(maximum(sigma, length))
    s, size = sigma * scale, length * scale
    h = sqrt(where(side > 0.0, (size - s) * (size + s), fma(s, s, size * size)))
    deviation, factor = s / h, size / h
    reach = where(sigma > 0.0, deviation * (mean * scale) / h, 0.0)  # mean * scale may overflow
    pull = reach * factor
    return deviation * deviation, pull * pull, mean * factor * factor, factor, 0.5 * reach * reach


@routine
def tilt_at(error: Error, side: Lanes, length: Lanes) -> Tilt:
    """The tilt at L = `length`, or in the upper tail at that much beyond the widest sigma."""
    widest = error[0][0]
    length = where(side > 0.0, widest + maximum(length, _LEAST_MARGIN * widest), length)
    x = _tilt_axis(error[0], side, length)
    y = _tilt_axis(error[1], side, length)
    z = _tilt_axis(error[2], side, length)
    return Tilt(
        side,
        length,
        (x[0], y[0], z[0]),
        (x[1], y[1], z[1]),
        (x[2], y[2], z[2]),
        where(x[3] < SMALLEST_NORMAL, LIFT * length / widest, LIFT * x[3]) * y[3] * z[3],
        x[4] + y[4] + z[4],
    )


@routine
def clearance(r: Lanes, means: Triple) -> tuple[Lanes, Lanes]:
    """r² - Σ m², right even where it nearly cancels, as a multiple of the square of a unit; and the unit."""
    x, y, z = abs(means[0]), abs(means[1]), abs(means[2])
    more, less = maximum(x, y), minimum(x, y)
    falling = maximum(more, z), maximum(less, minimum(more, z)), minimum(less, z)
    unit = binade(maximum(r, falling[0]))
    scale = 1.0 / unit
    rest, lost = two_product(r * scale, r * scale)
    for mean in falling:  # or a tiny one would be lost in the rounding error of r²
        square, square_lost = two_product(mean * scale, mean * scale)
        rest, sum_lost = two_sum(rest, -square)
        lost += sum_lost - square_lost
    return rest + lost, unit


@inline
def _split_mean(axis: Axis, tilt: Tilt, j: int) -> tuple[Lanes, Lanes]:
    """N as (m/L)² and a remainder. m is the axis's own mean if the tilt hardly moves it, else zero."""
    firm, tilted = axis[0] < tilt.length, tilt.means[j] / tilt.length
    stretch = tilt.side * tilt.variances[j]  # the tilted mean is m (1 + τV)
    moved = tilt.side * tilt.pulls[j] * (2.0 + stretch) / ((1.0 + stretch) * (1.0 + stretch))
    return where(firm, axis[1], 0.0), where(firm, moved, tilted * tilted)


@routine
def gap_at(r: Lanes, error: Error, tilt: Tilt) -> Lanes:
    """G, without the cancellation that a far mean would bring."""
    x, y, z = _split_mean(error[0], tilt, 0), _split_mean(error[1], tilt, 1), _split_mean(error[2], tilt, 2)
    rest, unit = clearance(r, (x[0], y[0], z[0]))
    scale = minimum(unit / tilt.length, 1e300)
    return rest * scale * scale - (x[1] + y[1] + z[1])


@inline
def radius_at(gap: Lanes, tilt: Tilt) -> Lanes:
    """The radius that leaves this gap."""
    x, y, z = tilt.means
    unit = binade(maximum(maximum(tilt.length, abs(x)), maximum(abs(y), abs(z))))
    x, y, z, length = x / unit, y / unit, z / unit, tilt.length / unit
    return unit * sqrt(fma(x, x, fma(y, y, fma(z, z, gap * length * length))))


@inline
def saddle_gap(tilt: Tilt) -> Lanes:
    """The gap for which this tilt is the saddle point."""
    return fma(-2.0, tilt.side, total(tilt.variances))


@inline
def sharpness(tilt: Tilt) -> Lanes:
    """The square root of the exponent's curvature at the saddle: one over its width."""
    x, y, z = tilt.variances
    return sqrt(fma(0.5, fma(x, x, fma(y, y, z * z)), total(tilt.pulls) + 1.0))


@inline
def log_decay(gap: Lanes, tilt: Tilt) -> Lanes:
    """ln(height / factor)."""
    return fma(-0.5 * tilt.side, gap, -tilt.cost)


@inline
def underflows(gap: Lanes, tilt: Tilt) -> Mask:
    """Whether the tail and its density are zero as doubles. Any tilt can show it, saddle point or not."""
    return log_decay(gap, tilt) < _LOG_OF_NOTHING


@inline
def _typical_length(error: Error) -> Lanes:
    """L in the bulk, where L² is about the standard deviation of R²/2."""
    length = splat(1 / _REACH)
    for sigma, mean in error:
        length = maximum(length, sqrt(sigma) * sqrt(maximum(sigma, abs(mean))))
    return minimum(length, _REACH)


@routine
def find(error: Error, upper: Mask, given: Lanes, is_tail: bool) -> Tilt:
    """A tilt near the saddle point for a given radius, or for the radius that roughly has a given tail.

    The search strides out from the bulk until it has a bracket, and bisects that.
    """
    side, log_tail = where(upper, 1.0, -1.0), log(given * LIFT) + _LOG_ROOT_TWO_PI
    low, high, length, stride = splat(1 / _REACH), splat(_REACH), _typical_length(error), 2.0
    live = low < high
    while True:
        tilt = tilt_at(error, side, length)
        gap, sharp = saddle_gap(tilt), sharpness(tilt)
        if is_tail:
            excess = log_decay(gap, tilt) + log(tilt.factor / sharp) - log_tail
        else:
            actual = gap_at(given, error, tilt)
            excess = 0.5 * side * (actual - gap)
            live &= ~underflows(actual, tilt)
        low, high = where(excess > 0.0, low, length), where(excess > 0.0, length, high)
        live &= (high > _CLOSED * low) & ~((abs(excess) < _NEAR * sharp) & (sharp < INF))
        if not count(live):
            return tilt
        following = minimum(maximum(sqrt(low) * sqrt(high), length / stride), length * stride)
        length, stride = where(live, following, length), minimum(stride, 1e100) * minimum(stride, 1e100)
