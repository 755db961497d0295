"""Grubbs's radial standard deviation k of n points whose sigmas are in the ratio c.

t = n k² (1 + c²)/2 is distributed as G1 + c² G2, for independent gamma variables of shape a = (n - 1)/2.
Inverting its Laplace transform (Grubbs 1944, eq. 6) gives, with u = t/c²,

    1/(2 pi i) ∫ e^p (1 + p/t)^-a (1 + p/u)^-a dp/p,

which is the cdf if the path passes to the right of the pole at 0, and minus the survival function if it
passes between that and the branch point -t. Through the saddle on either side the integrand hardly
oscillates, so the tail keeps its relative accuracy. Along a hyperbola that leans left by less than 45 degrees
it decays, and the midpoint rule converges geometrically: 40 to 100 nodes serve every n, c and k.
Grubbs's series (20) would need about n/c² terms.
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
    splat,
    sqrt,
    store,
    where,
)
from cepgen._kernels.special.angles import direction
from cepgen._kernels.special.elementary import (
    INF,
    NAN,
    decay,
    exp,
    expm1,
    log,
    log1p,
    sincos,
    two_product,
    two_sum,
)
from cepgen._kernels.special.logarithm import above_log1p
from cepgen._kernels.special.roots import MOST_BRACKETED_STEPS, advance, rough_normal_isf
from cepgen._kernels.tasks import CDF, PDF, SF

# The path is saddle + WIDE sigma (i sinh v - LEAN (cosh v - 1)), where sigma is the saddle's own width.
_WIDE, _LEAN, _STEP, _MOST_NODES = 2.0, 0.45, 1 / 16, 128
_NEGLIGIBLE = 1e-18
_SMALLEST_K, _LARGEST_K = math.ulp(0.0), 40.0  # beyond these, the tails underflow for every n
_REMOTE_ROOT = 1e75  # a branch point further off than the square of this has no effect

# The moments' rule is the trapezoidal one in v, where s = exp(STRETCH sinh v).
_STRETCH, _MOMENT_STEP, _FIRST_NODE, _LAST_NODE = 4.0, 1 / 20, -53, 60


@routine
def _saddle(a: Lanes, t: Lanes, u: Lanes, lower: Mask) -> Lanes:
    """Nearly the root of a/(t + p) + a/(u + p) + 1/p = 1 on the chosen side of 0.

    Without the pole's term the equation is a quadratic. About its root the two branch points act as one,
    of order `order`, and that with the pole is a quadratic again.
    """
    apart = u - t
    near = a + 2.0 * a * a / (apart + sqrt(fma(apart, apart, 4.0 * a * a)))
    order = 1.0 / (a / (near * near) + a / ((near + apart) * (near + apart)))
    free = near - t
    spread = sqrt(fma(free - 1.0, free - 1.0, 4.0 * order))
    return 0.5 * (free + 1.0 + where(lower, spread, -spread))


@routine
def _log_share(root: Lanes, p: Lanes) -> tuple[Lanes, Lanes]:
    """-ln(1 + p / root²), and what rounding took from it where it is large. The square may underflow."""
    square = root * root
    ratio, large = root / sqrt(square + p), p > 4.0 * square
    half = log(ratio)
    lost = where(large & (ratio > 0.0), 2.0 * (ratio / exp(half) - 1.0), 0.0)
    return where(large, 2.0 * maximum(half, -1e3), -log1p(p / square)), lost


@routine
def _root_of_height(a: Lanes, root_t: Lanes, root_u: Lanes, p: Lanes) -> Lanes:
    """The square root of e^p (1 + p/t)^-a (1 + p/u)^-a, which underflows long after any result does."""
    first, first_lost = _log_share(root_t, p)
    second, second_lost = _log_share(root_u, p)
    both, both_lost = two_sum(first, second)
    power, power_lost = two_product(a, both)
    exponent, lost = two_sum(p, power)
    root = exp(0.5 * exponent)
    return fma(root, 0.5 * fma(a, first_lost + second_lost + both_lost, power_lost + lost), root)


@routine
def _path_sums(a: Lanes, t: Lanes, u: Lanes, saddle: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The integrals with dp/p, dp and p dp, relative to the integrand's height at the saddle."""
    to_t, to_u = 1.0 / (t + saddle), 1.0 / (u + saddle)
    scale = _WIDE / sqrt(fma(a, fma(to_t, to_t, to_u * to_u), 1.0 / (saddle * saddle)))
    linear, quadratic = to_t + to_u, to_t * to_u
    over_p, plain, times_p, live = splat(0.0), splat(0.0), splat(0.0), scale > 0.0
    for j in range(_MOST_NODES):
        grown = expm1((j + 0.5) * _STEP)
        versine = 0.5 * grown * grown / (1.0 + grown)
        sinh, cosh = grown - versine, 1.0 + versine
        x, y = scale * (-_LEAN * versine), scale * sinh
        # The product of both branch points' factors is 1 + w, relative to its value at the saddle.
        w_x, w_y = fma(quadratic, (x - y) * (x + y), linear * x), y * fma(quadratic, 2.0 * x, linear)
        size = where(live, decay(fma(-0.5 * a, log1p(fma(w_x, 2.0 + w_x, w_y * w_y)), x)), 0.0)
        sine, cosine = sincos(fma(-a, direction(1.0 + w_x, w_y), y))
        real, imaginary = (
            size * fma(cosine, cosh, -_LEAN * sinh * sine),
            size * fma(sine, cosh, _LEAN * sinh * cosine),
        )
        x += saddle
        over_p += fma(real, x, imaginary * y) / fma(x, x, y * y)
        plain += real
        times_p += fma(real, x, -imaginary * y)
        live &= size * cosh > _NEGLIGIBLE
        if not count(live):
            break
    weight = scale * (_STEP / math.pi)
    return weight * over_p, weight * plain, weight * times_p


@routine
def _tails(k: Lanes, n: Lanes, c: Lanes, unit: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The cdf, the sf and the slope d cdf / d ln k, each over `unit`; and d ln slope / d ln k."""
    a = 0.5 * (n - 1.0)
    root_t = k * sqrt(0.5 * n * fma(c, c, 1.0))
    root_u = minimum(root_t / abs(c), _REMOTE_ROOT)
    t, u, lower = root_t * root_t, root_u * root_u, n * k * k < n - 1.0
    saddle = _saddle(a, t, u, lower)
    root = _root_of_height(a, root_t, root_u, saddle)
    over_p, plain, times_p = _path_sums(a, t, u, saddle)
    tail, slope = root / unit * abs(over_p) * root, root / unit * (2.0 * plain) * root
    rest = 1.0 / unit - tail
    return where(lower, tail, rest), where(lower, rest, tail), slope, fma(2.0, times_p / plain, 2.0)


@kernel
def distribution(which: int, k: Vector, n: Vector, c: Vector, out: Vector) -> None:
    """The PDF, CDF or SF."""
    for i in range(0, out.size, WIDTH):
        x, size, ratio = load(k, i), load(n, i), load(c, i)
        inside = minimum(maximum(x, _SMALLEST_K), _LARGEST_K)
        below, above, slope, _ = _tails(inside, size, ratio, where(which == PDF, inside, 1.0))
        half_normal = (x == 0.0) & (size == 2.0) & (ratio == 0.0)
        if which == PDF:
            value, at_zero = slope, where(half_normal, 2 / math.sqrt(math.pi), 0.0)
        else:
            value, at_zero = where(which == CDF, below, above), splat(1.0 * (which == SF))
        store(out, i, where((x <= 0.0) & (value == value), at_zero, value))


@routine
def _rough_quantile(tail: Lanes, lower: Mask, n: Lanes, c: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """A start, Wilson and Hilferty's for the gamma variable of the same mean and variance, and two bounds.

    They come from P < t^a / Γ(a + 1), P < (t/c)^2a / Γ(2a + 1) and Bernstein's inequality.
    """
    a, square = 0.5 * (n - 1.0), c * c
    mean, variance = a * (1.0 + square), a * fma(square, square, 1.0)
    shape, z = mean * mean / variance, rough_normal_isf(tail)
    cube_root = maximum(1.0 + (where(lower, -z, z) * sqrt(shape) - 1.0 / 3.0) / (3.0 * shape), 0.0)
    log_p, log_q = log(where(lower, tail, 0.5)), log(where(lower, 0.5, tail))
    root = exp(log_p / (4.0 * a))
    low = maximum(root, sqrt(2.0 * c)) * root / sqrt(math.e * (1.0 + square))
    high = sqrt(1.0 + (sqrt(-2.0 * variance * log_q) - log_q) / mean)
    start, rms = minimum(maximum(cube_root * sqrt(cube_root), low), high), sqrt((n - 1.0) / n)
    return maximum(rms * start, _SMALLEST_K), maximum(0.5 * rms * low, _SMALLEST_K), 2.0 * rms * high


@kernel
def quantile(upper: bool, p: Vector, n: Vector, c: Vector, out: Vector) -> int:
    """The k with probability p below it, or above it if `upper`. Counts the cases that fail."""
    failed = 0
    for i in range(0, out.size, WIDTH):
        level, size, ratio = load(p, i), load(n, i), load(c, i)
        tail, lower = minimum(level, 1.0 - level), (level > 0.5) if upper else (level <= 0.5)
        known = level + size + ratio >= 0.0
        k, low, high = _rough_quantile(tail, lower, size, ratio)
        live = known & (tail > 0.0)
        state = k, low, high, live
        unit = sqrt(tail)  # keeps the digits of a subnormal tail
        for _ in range(MOST_BRACKETED_STEPS):
            below, above, slope, bend = _tails(k, size, ratio, unit)
            state = advance(state, tail / unit, where(lower, below, above), slope, bend, lower)
            k, live = state[0], state[3]
            if not count(live):
                break
        store(out, i, where(live | ~known, NAN, where(tail > 0.0, k, where(lower, 0.0, INF))))
        failed += count(live)
    return failed


@routine
def _shortfall(n: Lanes, c: Lanes) -> Lanes:
    """1 - E k / sqrt(E k²), which is the integral of (M(s) - e^-s) s^(-3/2) / (2 sqrt(pi)) over s > 0.

    M is the Laplace transform of k² / E k². It exceeds e^-s, so the variance follows without cancellation.
    """
    a, total = 0.5 * (n - 1.0), splat(0.0)
    major = 1.0 / (a * fma(c, c, 1.0))
    for j in range(_FIRST_NODE, _LAST_NODE + 1):
        grown = exp(j * _MOMENT_STEP)
        s = exp(0.5 * _STRETCH * (grown - 1.0 / grown))
        x, y = s * major, s * major * (c * c)
        transform = decay(-a * log1p(fma(x, y, x + y)))
        excess = -transform * expm1(-a * (above_log1p(x) + above_log1p(y)))
        total = fma(excess, (grown + 1.0 / grown) / sqrt(s), total)
    return total * (_STRETCH * _MOMENT_STEP / (4 * math.sqrt(math.pi)))


@kernel
def moment(spread: bool, n: Vector, c: Vector, out: Vector) -> None:
    """The mean, or the standard deviation if `spread`. E k² is (n - 1)/n."""
    for i in range(0, out.size, WIDTH):
        size = load(n, i)
        shortfall = _shortfall(size, load(c, i))
        factor = where(spread, sqrt(shortfall * (2.0 - shortfall)), 1.0 - shortfall)
        store(out, i, sqrt((size - 1.0) / size) * factor)
