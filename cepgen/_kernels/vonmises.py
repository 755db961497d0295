"""The von Mises distribution, with density exp(-kappa vers θ) / (2 pi e^-kappa I0(kappa)); vers = 1 - cos.

Each probability is the integral of that positive function over one arc: from 0 to |θ| near the mode, and
elsewhere from |θ| towards pi, as far as the density matters. On such an arc it looks like something between
a constant, an exponential and a Gaussian, so one Gauss-Legendre rule serves every θ and kappa at a fixed cost,
without a branch. Nothing is subtracted in a tail, which therefore keeps its relative accuracy.

An angle travels as `gap`, its distance from 0 or, where `far` holds, from pi.
"""

import math

from cepgen._kernels.angles import PI, PI_REST, reduce
from cepgen._kernels.elementary import HALF_PI, NAN, decay, exp, two_product, two_sum
from cepgen._kernels.halley import MAX_STEPS, advance, rough_normal_isf
from cepgen._kernels.jit import inline, kernel, routine
from cepgen._kernels.lanes import (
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
from cepgen._kernels.legendre import gauss_legendre

_NODES, _WEIGHTS = gauss_legendre(26)
_NEGLIGIBLE_DROP = 37.0  # e^-37 = 9e-17
_CENTRAL_DROP = 0.125  # a probability taken as 1/2 less the central arc is at least 0.19
_UNDERFLOW_DROP = 1500.0
_LOST_BESIDE_PI = 1e-17

_SINE_SERIES = tuple((-1) ** (k // 2) / math.factorial(k) for k in range(3, 23, 2))
_VERSINE_SERIES = tuple((-1) ** (k // 2 + 1) / math.factorial(k) for k in range(2, 22, 2))

_ASYMPTOTIC_FROM = 20.0
_BESSEL_SERIES = tuple(1 / (4**k * math.factorial(k) ** 2) for k in range(36))  # DLMF 10.25.2, in kappa²
_BESSEL_ASYMPTOTIC = tuple(math.comb(2 * k, k) ** 2 * math.factorial(k) / 32**k for k in range(26))  # 10.40.1


@inline
def _peak(kappa: Lanes) -> Lanes:
    """The density at 0."""
    square, lost = two_product(kappa, kappa)
    series = polynomial(square, _BESSEL_SERIES) * decay(-kappa)
    series = fma(series, lost / fma(2.0, kappa, 1.0), series)  # d ln I0 / d kappa² is near 1 / (2 kappa + 1)
    asymptotic = polynomial(1.0 / kappa, _BESSEL_ASYMPTOTIC)
    small = kappa < _ASYMPTOTIC_FROM
    return where(small, 1 / math.tau, sqrt(kappa * (1 / math.tau))) / where(small, series, asymptotic)


@inline
def _sine_versine(v: Lanes) -> tuple[Lanes, Lanes]:
    """sin v and vers v for |v| <= pi/2."""
    square = v * v
    return fma(v * square, polynomial(square, _SINE_SERIES), v), square * polynomial(square, _VERSINE_SERIES)


@inline
def _locate(gap: Lanes, gap_lost: Lanes, far: Mask, kappa: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """sin(θ/2), cos(θ/2), the drop kappa vers θ, and e^(-drop/2), which underflows later than the density.

    The drop reaches 700, where its last place is 1e-13 of the density, so its roundings are kept.
    """
    half = 0.5 * gap
    square = half * half
    versine = square * polynomial(square, _VERSINE_SERIES)
    excess = fma(half * square, polynomial(square, _SINE_SERIES), 0.5 * gap_lost * (1.0 - versine))
    sine = half + excess
    scaled, scaled_lost = two_product(kappa, sine)
    product, lost = two_product(scaled, sine)
    lost += fma(scaled_lost, sine, scaled * (2.0 * ((half - sine) + excess)))
    rest = kappa - product
    half_drop, lost = where(far, rest, product), where(far, ((kappa - rest) - product) - lost, lost)
    root = exp(-half_drop)
    root = where(half_drop > _UNDERFLOW_DROP, 0.0, fma(root, -lost, root))
    return where(far, 1.0 - versine, sine), where(far, sine, 1.0 - versine), 2.0 * half_drop, root


@inline
def _reach(s: Lanes, c: Lanes, kappa: Lanes) -> Lanes:
    """A little more than the v at which kappa (vers(θ + v) - vers θ) is negligible; NaN if there is none."""
    rise = (0.5 * _NEGLIGIBLE_DROP) / kappa
    end_s, end_c = sqrt(fma(s, s, rise)), sqrt(fma(c, c, -rise))
    t = rise / (fma(end_s, c, end_c * s) * fma(end_c, c, fma(end_s, s, 1.0)))  # tan(v/4)
    return t * fma(t * t, 16.0, 60.0) / fma(t * t, 9.0, 15.0)  # Padé's bound on the arctangent


@inline
def _arc(s: Lanes, c: Lanes, length: Lanes, kappa: Lanes) -> Lanes:
    """The integral of exp(-kappa (vers(θ + v) - vers θ)) over v from 0 to `length`.

    The exponent is -kappa (sin θ sin v + cos θ vers v). The later nodes are expanded likewise about the arc's
    end, and so share the earlier ones' sines.
    """
    across, along = kappa * (2.0 * s * c), kappa * ((c - s) * (c + s))
    sine, versine = _sine_versine(0.5 * length)
    sine, versine = 2.0 * sine * (1.0 - versine), 2.0 * sine * sine
    end_drop = fma(across, sine, along * versine)
    end_across, end_along = fma(along, sine, fma(-across, versine, across)), along - end_drop
    early, late = splat(0.0), splat(0.0)
    for j in range(_NODES.size // 2 - 1, -1, -1):
        sine, versine = _sine_versine(length * _NODES[j])
        early = fma(_WEIGHTS[j], decay(fma(-across, sine, -along * versine)), early)
        late = fma(_WEIGHTS[j], decay(fma(end_across, sine, fma(-end_along, versine, -end_drop))), late)
    return length * (early + late)


@inline
def _mass(gap: Lanes, gap_lost: Lanes, far: Mask, kappa: Lanes) -> tuple[Lanes, Mask, Lanes, Lanes]:
    """The probability of one arc, whether that is the central one, the density, and kappa sin θ."""
    s, c, drop, root = _locate(gap, gap_lost, far, kappa)
    peak = _peak(kappa)
    central = ~far & (drop < _CENTRAL_DROP) & (gap < 1.0)
    outward = minimum(where(far, gap, PI - gap), _reach(s, c, kappa))
    arc = _arc(where(central, 0.0, s), where(central, 1.0, c), where(central, gap, outward), kappa)
    share = peak * arc
    return where(central, share, share * root * root), central, peak * root * root, kappa * (2.0 * s * c)


@kernel
def density(theta: Vector, kappa: Vector, out: Vector) -> None:
    for i in range(0, out.size, WIDTH):
        offset, lost, far = reduce(abs(load(theta, i)))
        concentration = load(kappa, i)
        root = _locate(abs(offset), where(offset < 0.0, -lost, lost), far, concentration)[3]
        store(out, i, _peak(concentration) * root * root)


@kernel
def probability(sign: float, theta: Vector, kappa: Vector, out: Vector) -> None:
    """The cdf at `sign` times theta; by symmetry a sign of -1 gives the survival function."""
    for i in range(0, out.size, WIDTH):
        angle = sign * load(theta, i)
        offset, lost, far = reduce(abs(angle))
        mass, central, _, _ = _mass(abs(offset), where(offset < 0.0, -lost, lost), far, load(kappa, i))
        onward = where(far, -offset, offset) >= 0.0
        side = where(onward, angle, -angle)
        inner = 0.5 + where(side > 0.0, mass, -mass)
        store(out, i, where(central, inner, where(side > 0.0, 1.0 - mass, mass)))


@routine
def _tails(gap: Lanes, far: Mask, kappa: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The probabilities from 0 to θ and from θ to pi, the density, and kappa sin θ."""
    mass, central, height, steepness = _mass(gap, splat(0.0), far, kappa)
    return where(central, mass, 0.5 - mass), where(central, 0.5 - mass, mass), height, steepness


@routine
def _rough_gap(tail: Lanes, far: Mask, inner: Mask, kappa: Lanes) -> Lanes:
    """A start, from the density being flat near 0 and pi, and 2 sqrt(kappa) sin(θ/2) nearly normal."""
    peak, z = _peak(kappa), rough_normal_isf(tail)
    square = minimum(0.25 * z * z / kappa, 1.0)
    root = exp(kappa)
    from_pi = minimum(tail * root * root / peak, 2.0 * sqrt(1.0 - square + 1.0 / kappa))
    from_zero = minimum(sqrt(square) * fma(square, 0.4, 2.0), math.tau * (0.5 - tail))
    return minimum(where(far, from_pi, where(inner, (0.5 - tail) / peak, from_zero)), HALF_PI)


@routine
def _angle(tail: Lanes, kappa: Lanes) -> Lanes:
    """The θ from 0 to pi with this probability beyond it, or NaN if the iteration fails."""
    nowhere = tail != tail
    far = (tail < _tails(splat(HALF_PI), nowhere, kappa)[1]) | (tail == 0.0)
    inner = ~far & (tail > 0.25)
    target = where(inner, 0.5 - tail, tail)
    gap = where(target == 0.0, 0.0 * kappa, _rough_gap(tail, far, inner, kappa))
    live = gap > where(far, _LOST_BESIDE_PI, 0.0)
    state = gap, 1e-3 * gap, splat(HALF_PI * (1 + 1e-9)), live
    for _ in range(MAX_STEPS):
        within, beyond, height, steepness = _tails(gap, far, kappa)
        bend = fma(gap, where(far, steepness, -steepness), 1.0)
        state = advance(state, target, where(inner, within, beyond), gap * height, bend, far | inner)
        gap, live = state[0], state[3]
        if not count(live):
            break
    return where(live, NAN, where(far, PI + (PI_REST - gap), gap))


@kernel
def quantile(p: Vector, kappa: Vector, out: Vector) -> int:
    """The inverse of the cdf. Counts the cases that fail."""
    failed = 0
    for i in range(0, out.size, WIDTH):
        level, concentration = load(p, i), load(kappa, i)
        angle = _angle(where(level < 0.5, level, 1.0 - level), concentration)
        store(out, i, where(level < 0.5, -angle, angle))
        failed += count((angle != angle) & (level == level) & (concentration == concentration))
    return failed
