"""The upper tail of an offset 2-D radial error, as an integral round the circle.

Let w = u + iv be the circle's point at the angle θ, in sigmas from the mean, and let the mean lie inside.
A ray from the mean leaves the circle with the probability exp(-|w|²/2), so

    1 - P = 1/2π ∮ exp(-|w|²/2) d arg w.

Every term is positive. As in `centred`, the midpoint rule on N nodes has two errors. One comes from the
exponential, and is below rounding once the nodes are 0.7 sigma apart. The other comes from the two zeros ζ of
w as a function of e^(iθ). It is known exactly, and Re ζ^N / (1 + ζ^N) is added back for each.

The nodes start at the end of the narrow axis that is nearest to the mean, run down both sides of the circle,
and stop where they no longer count.
"""

import math

from cepgen._kernels.radial.axes import Axis
from cepgen._kernels.radial.centred import arc_below
from cepgen._kernels.radial.tails import WITH_SLOPES
from cepgen._kernels.runtime.jit import inline, routine
from cepgen._kernels.runtime.lanes import Lanes, Mask, count, floor, fma, maximum, minimum, splat, sqrt, where
from cepgen._kernels.special.elementary import LN2, NAN, exp2_product, sincos_small
from cepgen._kernels.special.roots import LAST_STEP, MOST_STEPS, Local, refine

_ROUGH, _FINE = (20.0, 3.0), (74.0, 7.0)  # the |w|² that is negligible beside the least, and the spare pairs
_SHALLOWEST, _DEEPEST = 0.8, 30.0  # of the mean within the circle, in sigmas
_LARGEST_SQUARE = 1300.0  # of |w|, so that nothing underflows
_MOST_PAIRS = 220.0  # beyond which the inversion is as quick
_WIDEST = 64.0  # the radius in wide sigmas, whose rounding every node carries


@inline
def _depth(r: Lanes, wide: Axis, narrow: Axis) -> Lanes:
    """The sigmas from the mean to the circle along the nearer axis: from 1 to sqrt(2) times the least |w|."""
    (b, mb), (a, ma) = wide, narrow
    return minimum((sqrt((r - ma) * (r + ma)) - mb) / b, (sqrt((r - mb) * (r + mb)) - ma) / a)


@inline
def _plan(r: Lanes, wide: Axis, narrow: Axis, rule: tuple[float, float]) -> tuple[Lanes, Lanes, Mask]:
    """N/2; how many of those pairs of nodes count; and whether the rule suits."""
    (a, ma), depth = narrow, _depth(r, wide, narrow)
    reach = sqrt(fma(depth, depth, rule[0]))
    pairs = floor(fma(0.5 * reach, r / a, rule[1]))
    counted = pairs * arc_below(sqrt(fma(reach, a, r - ma) / (r + r)))  # down to v = -reach
    inside = (depth > _SHALLOWEST) & (depth < _DEEPEST) & (r > 0.0)
    return pairs, counted, inside & (r < _WIDEST * wide[0]) & (counted < _MOST_PAIRS)


@routine
def cost(r: Lanes, wide: Axis, narrow: Axis, of_quantile: bool) -> Lanes:
    """A key from 0 to 1 that rises with the number of nodes, or more than 1 if the rule does not suit."""
    _, counted, suits = _plan(r, wide, narrow, _FINE)
    if of_quantile:  # which takes more steps, the deeper it lies
        suits &= counted * fma(_depth(r, wide, narrow), 0.125, 1.0) < _MOST_PAIRS
    return where(suits, sqrt(counted * (1 / _MOST_PAIRS)), 2.0)


@inline
def _pole(x: Lanes, y: Lanes, pairs: Lanes) -> Lanes:
    """Re ζ^N / (1 + ζ^N) for ζ = x + iy, by repeated squaring."""
    real, imaginary = splat(1.0), splat(0.0)
    while count(pairs > 0.0):
        vanished = abs(x) + abs(y) < 1e-150
        x, y = where(vanished, 0.0, (x - y) * (x + y)), where(vanished, 0.0, (x + x) * y)
        half = floor(0.5 * pairs)
        odd, pairs = pairs > half + half, half
        product = fma(real, x, -imaginary * y), fma(real, y, imaginary * x)
        real, imaginary = where(odd, product[0], real), where(odd, product[1], imaginary)
    return fma(real, 1.0 + real, imaginary * imaginary) / fma(1.0 + real, 1.0 + real, imaginary * imaginary)


@inline
def _poles(r: Lanes, wide: Axis, narrow: Axis, pairs: Lanes) -> Lanes:
    """What the rule misses. With θ from the narrow axis, the zeros solve ζ² - 2 (x + iy) ζ + product = 0."""
    (b, mb), (a, ma) = wide, narrow
    share = 1.0 / (a + b)
    x, y, product = ma / r * (b * share), mb / r * (a * share), (b - a) * share
    real, imaginary = fma(x - y, x + y, -product), (x + x) * y
    large = sqrt(0.5 * (sqrt(fma(real, real, imaginary * imaginary)) + abs(real)))
    small = 0.5 * imaginary / maximum(large, 1e-150)
    dx, dy, total = where(real > 0.0, large, small), where(real > 0.0, small, large), splat(0.0)
    for _ in range(2):
        dx, dy = -dx, -dy
        total += _pole(x + dx, y + dy, pairs)
    return total


@routine
def _rule(r: Lanes, wide: Axis, narrow: Axis, rule: tuple[float, float], live: Mask, slopes: bool) -> Local:
    """The tail and, if `slopes`, its derivatives by ln r; or NaN."""
    (b, mb), (a, ma) = wide, narrow
    pairs, counted, suits = _plan(r, wide, narrow, rule)
    good = live & suits
    counted = where(good, counted, 0.0)
    sine, cosine = sincos_small((math.pi / 2) / pairs)
    bend = 4.0 * sine * sine  # sines at equal spacing follow from their second difference
    x, mx, my, c = r / b * sine, mb / b, ma / a, a / b  # the node is (±x, y), in sigmas from the origin
    v = fma(-r, sine * sine / (1.0 + cosine), r - ma) / a
    x_rise, v_rise, visited = x * (2.0 - bend), -bend * (v + my), 0.5
    wide_arms = narrow_arms = density = first = second = splat(0.0)
    while count(visited < counted):
        y, square = v + my, v * v
        narrow_arm = y * v
        for side in (x, -x):
            u = side - mx
            q = minimum(fma(u, u, square), _LARGEST_SQUARE)
            term, wide_arm = where(visited < counted, exp2_product(q, -0.5 / LN2), 0.0), side * u
            share = term / q
            wide_arms, narrow_arms = fma(share, wide_arm, wide_arms), fma(share, narrow_arm, narrow_arms)
            if slopes:
                fall = wide_arm + narrow_arm
                density, first = density + term, fma(fall, term, first)
                second = fma(fma(fall, fall, -fma(x, x, y * y)), term, second)
        x, v, visited = x + x_rise, v + v_rise, visited + 1.0
        x_rise, v_rise = fma(-bend, x, x_rise), fma(-bend, v + my, v_rise)

    per_node, mean = 0.5 / pairs, first / density
    tail = fma(fma(narrow_arms, c, wide_arms / c), per_node, _poles(r, wide, narrow, where(good, pairs, 0.0)))
    density, spread = density * per_node * (r / a) * (r / b), fma(-mean, 1.0 + mean, second / density)
    return where(good, tail, NAN), density, 2.0 - mean, spread


@inline
def distribution(r: Lanes, wide: Axis, narrow: Axis, slopes: bool) -> tuple[Lanes, Lanes]:
    """The upper tail at r and, if `slopes`, the density of ln r². For a cost below 1."""
    tail, density, _, _ = _rule(r, wide, narrow, _FINE, r > 0.0, slopes)
    return tail, 0.5 * density


@inline
def quantile(target: Lanes, r: Lanes, wide: Axis, narrow: Axis) -> Lanes:
    """The radius whose upper tail is `target`, or NaN. Most take one rough rule and one fine one."""
    upper = live = r > 0.0
    root = splat(NAN)
    for attempt in range(MOST_STEPS):
        local = _rule(r, wide, narrow, _FINE if attempt else _ROUGH, live, WITH_SLOPES)
        r, step, miss = refine(r, target, upper, local)
        if attempt:
            close = maximum(abs(step + step), abs(miss)) < LAST_STEP
            root = where(live & close, r, root)
            live &= ~close
        live &= r > 0.0
        if not count(live):
            break
    return root
