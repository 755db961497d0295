"""A 3-D radial error with two thin axes, as a series about the line that it nearly is.

In units of the wide sigma, let y be R² less the thin axes' squared means, and δy what their spread adds to
those. The wide component's square has the cdf F and the density f, and must be at most y - δy. By Taylor,

    cdf = F(y) - Σ μ_n D_(n-1),    μ_n = E δ^n / n!,    D_n = y (-y)^n f^(n)(y).

Both follow recurrences. The first is like that of `mixture`'s weights, with a pair (s, u) for each thin axis,
and the second is the differential equation of f, where m is the wide mean:

    (n + 1) μ_(n+1) = Σ v s_n + C (s_(n-1) + u_(n-1)),    v = σ²/y,    C = 2 σ² mean² / y²,
    s_n = μ_n + 2v s_(n-1),    u_n = s_n + 2v u_(n-1),
    D_(n+2) = (n + y + 3/2) D_(n+1) - y (n + (y + 3 - m²)/4) D_n + n (y/2)² D_(n-1).

The series is asymptotic. Its least term is about the probability that δ exceeds 1, so it reaches the last
digit where the radius clears the thin axes by some 11 of their sigmas. Where it does not, it gives NaN.
"""

from typing import NamedTuple, TypeAlias

from cepgen._kernels.radial import pearson, saddle
from cepgen._kernels.radial.saddle import Error
from cepgen._kernels.runtime.jit import inline, routine
from cepgen._kernels.runtime.lanes import Lanes, Mask, count, fma, maximum, minimum, splat, sqrt, where
from cepgen._kernels.special import normal
from cepgen._kernels.special.elementary import NAN, hypot
from cepgen._kernels.special.roots import LAST_STEP, MOST_STEPS, Local, refine, rough_normal_isf

Pair: TypeAlias = tuple[Lanes, Lanes]

_CLEARANCE = 11.0  # in thin sigmas
_THICKEST, _MOST_SPREAD = 0.2, 0.7  # of a thin variance and of δy's deviation: f changes too fast for more
_LEAST_Y, _MOST_Y = 1e-100, 1e6  # beyond these, the terms leave the range of doubles
_DEEPEST, _FARTHEST = 30.0, 35.0  # in sigmas: of the nearer end of the chord, and of the other
_ROUNDING = 2.0**-48  # of R²: a radius this close to a line may be the least one, rounded
_MOST_TERMS, _NEGLIGIBLE = 40, 2.0**-54


class Needle(NamedTuple):
    """An error in units of its wide sigma."""

    mean: Lanes  # m
    variances: Pair  # σ² of the thin axes
    pulls: Pair  # 2 σ² mean²


@inline
def _needle(error: Error) -> Needle:
    (c, mc), (b, mb), (a, ma) = error
    b, a = b / c, a / c
    middle, narrow = b * (mb / c), a * (ma / c)
    return Needle(abs(mc) / c, (b * b, a * a), (2.0 * middle * middle, 2.0 * narrow * narrow))


@inline
def _y_at(r: Lanes, error: Error) -> Lanes:
    rest, unit = saddle.clearance(r, (splat(0.0), error[1][1], error[2][1]))
    return where((r > 0.0) & (rest > _ROUNDING), rest * (unit / error[0][0]) * (unit / error[0][0]), NAN)


@inline
def _suits(y: Lanes, needle: Needle) -> Mask:
    variance, spread = needle.variances[0], sqrt(2.0 * (needle.pulls[0] + needle.pulls[1]))
    clear = y > maximum(_CLEARANCE * fma(_CLEARANCE, variance, spread), _LEAST_Y)
    in_reach = (y < _MOST_Y) & (abs(sqrt(y) - needle.mean) < _DEEPEST)
    return clear & in_reach & (variance < _THICKEST) & (spread < _MOST_SPREAD)


@inline
def suits(r: Lanes, error: Error) -> Mask:
    """Whether the series is worth trying. NaN never suits."""
    clear = r > _CLEARANCE * error[1][0]
    return clear & _suits(_y_at(r, error), _needle(error)) if count(clear) else clear


@inline
def _line(y: Lanes, m: Lanes, upper: Mask) -> tuple[Lanes, Lanes, Lanes]:
    """F or 1 - F, D_0 and D_1, from the two ends of the chord."""
    h, side = sqrt(y), where(upper, 1.0, -1.0)
    near, far = h - m, minimum(h + m, _FARTHEST)
    at_near, at_far = normal.bell(near), normal.bell(far)
    tail = fma(side, normal.tail_from(far, at_far), normal.tail_from(side * near, at_near))
    short = ~upper & (h * (3.0 + m) < normal.SHORT)
    if count(short):
        tail = where(short, normal.short_interval(m, h), tail)
    density = (0.5 * normal.PEAK) * h * (at_near + at_far)
    return tail, density, fma((0.25 * normal.PEAK) * y, fma(near, at_near, far * at_far), 0.5 * density)


@inline
def _fed(pair: Pair, moment: Lanes, v: Lanes, pull: Lanes) -> tuple[Pair, Lanes]:
    """The next s and u of one axis, and its part of the next moment."""
    s = fma(2.0 * v, pair[0], moment)
    return (s, fma(2.0 * v, pair[1], s)), fma(v, s, pull * (pair[0] + pair[1]))


@routine
def _series(y: Lanes, needle: Needle, upper: Mask, live: Mask) -> Local:
    """The tail and its derivatives by ln y. A finished lane adds zeros."""
    base, now, following = _line(y, needle.mean, upper)
    per_y, level = 1.0 / y, 0.25 * fma(-needle.mean, needle.mean, y + 3.0)
    vs = needle.variances[0] * per_y, needle.variances[1] * per_y
    pulls = needle.pulls[0] * per_y * per_y, needle.pulls[1] * per_y * per_y
    moment, least = splat(1.0), _NEGLIGIBLE * minimum(base, now)
    last = shift = density = first = second = splat(0.0)
    middle = narrow = last, last
    for n in range(_MOST_TERMS + 1):
        after = fma(y + (n + 1.5), following, y * fma(0.25 * n * y, last, -(level + n) * now))
        weight = where(live, moment, 0.0)
        shift, density = fma(weight, last, shift), fma(weight, now, density)
        first, second = fma(weight, following, first), fma(weight, after, second)
        if n % 2 == 0:  # an odd moment may be small by symmetry
            live &= ~(moment * (abs(last) + abs(now)) < least)
            if not count(live):
                break
        middle, from_middle = _fed(middle, moment, vs[0], pulls[0])
        narrow, from_narrow = _fed(narrow, moment, vs[1], pulls[1])
        moment, last, now, following = (from_middle + from_narrow) * (1.0 / (n + 1)), now, following, after
    slope = first / density
    tail = where(live, NAN, base + where(upper, shift, -shift))
    return tail, density, 1.0 - slope, fma(-slope, slope + 1.0, second / density)


@inline
def distribution(r: Lanes, error: Error) -> tuple[Mask, Pair]:
    """Whether the tail is the upper one; and that tail at r, with the density of ln r². Or NaN."""
    y, needle, radius = _y_at(r, error), _needle(error), r / error[0][0]
    upper, live = y > fma(needle.mean, needle.mean, 0.45), _suits(y, needle)
    tail, density, _, _ = _series(y, needle, upper, live)
    good = live & (tail == tail)
    return upper, (where(good, tail, NAN), where(good, density * (radius / y) * radius, NAN))


@inline
def quantile(target: Lanes, upper: Mask, error: Error) -> Lanes:
    """The radius whose lower or upper tail is `target`, or NaN."""
    needle, root = _needle(error), splat(NAN)
    line = (splat(1.0), needle.mean), (splat(0.0), splat(0.0))
    h = pearson.radius(target, rough_normal_isf(target), upper, line[0], line[1])
    y, live = h * h, target > 0.0
    for _ in range(MOST_STEPS):
        live &= _suits(y, needle)
        if not count(live):
            break
        y, step, miss = refine(y, target, upper, _series(y, needle, upper, live))
        close = maximum(abs(step), abs(miss)) < LAST_STEP
        root, live = where(live & close, y, root), live & ~close
    return hypot(error[0][0] * sqrt(root), hypot(error[1][1], error[2][1]))
