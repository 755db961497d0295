"""The von Mises distribution, with density exp(-kappa vers θ) / (2 pi e^-kappa I0(kappa)); vers = 1 - cos.

Each probability is the integral of that positive function over one arc: from 0 to |θ| near the mode, and
elsewhere from |θ| towards pi, as far as the density matters. On such an arc it looks like something between
a constant, an exponential and a Gaussian, so one fitted Gaussian rule serves every θ and kappa at a fixed
cost. Nothing is subtracted in a tail, which therefore keeps its relative accuracy.

An angle travels as `gap`, its distance from 0 or, where `far` holds, from pi.
"""

import math

import numpy as np

from cepgen._kernels.runtime.jit import inline, kernel, routine
from cepgen._kernels.runtime.lanes import (
    WIDTH,
    Lanes,
    Mask,
    Vector,
    count,
    fma,
    load,
    minimum,
    polynomial,
    splat,
    sqrt,
    store,
    where,
)
from cepgen._kernels.special.angles import PI, PI_REST, reduce
from cepgen._kernels.special.elementary import (
    COSINE_SERIES,
    HALF_PI,
    LN2,
    NAN,
    SINE_SERIES,
    exp,
    exp2_product,
    two_product,
)
from cepgen._kernels.special.roots import MOST_BRACKETED_STEPS, advance, rough_normal_isf
from cepgen._kernels.vonmises_peak import ABOVE, BELOW, SHIFT
from cepgen._kernels.vonmises_rule import RULE

_NODES, _WEIGHTS = np.array(RULE).T.copy()
_PER_NODE, _WEIGHTS_PER_NODE = 1 / _NODES, _WEIGHTS / _NODES
NEGLIGIBLE_DROP = 37.0  # e^-37 = 9e-17
CENTRAL_DROP = 0.5  # a probability taken as 1/2 less the central arc is at least 0.15
_UNDERFLOW_DROP = 1500.0
_LOST_BESIDE_PI = 1e-17
_SMALL_UNIT = 2.0**-100  # in this unit even a subnormal tail has all its digits
_SETTLED = 1e17  # from this kappa on, the density's peak is that of a normal distribution


@inline
def _peak(kappa: Lanes) -> Lanes:
    """The density at 0."""
    bounded = minimum(kappa, _SETTLED)
    return sqrt(kappa + SHIFT) * (polynomial(bounded, ABOVE) / polynomial(bounded, BELOW))


@inline
def _locate(gap: Lanes, gap_lost: Lanes, far: Mask, kappa: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """sin(θ/2), cos(θ/2), the drop kappa vers θ, and e^(-drop/2), which underflows later than the density.

    The drop reaches 700, where its last place is 1e-13 of the density, so its roundings are kept.
    """
    half = 0.5 * gap
    square = half * half
    versine = -square * polynomial(square, COSINE_SERIES)
    excess = fma(half * square, polynomial(square, SINE_SERIES), 0.5 * gap_lost * (1.0 - versine))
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
def _arc_end(s: Lanes, c: Lanes, kappa: Lanes, central: Mask) -> Lanes:
    """tan(v/4) for the arc's length v: θ itself, or from θ on to a negligible density or else to pi."""
    rise = (0.5 * NEGLIGIBLE_DROP) / kappa  # in sin²(θ/2)
    end_s, end_c = sqrt(fma(s, s, rise)), sqrt(fma(c, c, -rise))
    short = ~central & (end_c > 0.0)
    cut = fma(end_s, c, end_c * s) * fma(end_c, c, fma(end_s, s, 1.0))
    return where(short, rise, where(central, s, c)) / where(short, cut, 1.0 + where(central, c, s))


@inline
def _node(j: int, square: Lanes, first: Lanes, second: Lanes) -> tuple[Lanes, Lanes]:
    """r at a node x, and the exponent over r."""
    r = 1.0 / fma(square, _NODES[j], _PER_NODE[j])
    return r, fma(r, fma(first, 2.0 * _PER_NODE[j], second), -first)


@inline
def _arc(end: Lanes, across: Lanes, along: Lanes) -> Lanes:
    """The integral of exp(-across sin v - along vers v) from v = 0 until t = tan(v/4) reaches `end`.

    At t = end x, let r = x / (1 + t²). Then sin v = 4 end r (2r/x - 1), vers v = 8 end² r² and
    dv = 4 end r dx / x. This loop is most of the cost, so it works in powers of two, and it starts each
    node's division while the last one's exponential is under way.
    """
    square = end * end
    first, second = across * end * (-4 / LN2), along * square * (-8 / LN2)
    total, (r, rate) = splat(0.0), _node(_NODES.size - 1, square, first, second)
    for j in range(_NODES.size - 1, -1, -1):
        total = fma(_WEIGHTS_PER_NODE[j] * r, exp2_product(rate, r), total)
        r, rate = _node(max(j - 1, 0), square, first, second)
    return 4.0 * end * total


@inline
def _mass(
    gap: Lanes, gap_lost: Lanes, far: Mask, kappa: Lanes, unit: Lanes
) -> tuple[Lanes, Lanes, Mask, Lanes]:
    """One arc's probability and the density, both over `unit`; whether the arc is central; kappa sin θ."""
    s, c, drop, root = _locate(gap, gap_lost, far, kappa)
    central = ~far & (drop < CENTRAL_DROP)
    across, along = kappa * (2.0 * s * c), kappa - drop
    arc = _arc(_arc_end(s, c, kappa, central), where(central, 0.0, across), where(central, kappa, along))
    peak = _peak(kappa) / unit
    outer = where(root == 0.0, 0.0, peak * arc * root * root)
    return where(central, peak * arc, outer), peak * root * root, central, across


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
        mass, _, central, _ = _mass(abs(offset), where(offset < 0.0, -lost, lost), far, load(kappa, i), 1.0)
        onward = where(far, -offset, offset) >= 0.0
        side = where(onward, angle, -angle)
        inner = 0.5 + where(side > 0.0, mass, -mass)
        store(out, i, where(central, inner, where(side > 0.0, 1.0 - mass, mass)))


@routine
def _tails(gap: Lanes, far: Mask, kappa: Lanes, unit: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The probabilities from 0 to θ and from θ to pi and the density, each over `unit`; and kappa sin θ."""
    mass, height, central, steepness = _mass(gap, splat(0.0), far, kappa, unit)
    rest = 0.5 / unit - mass
    return where(central, mass, rest), where(central, rest, mass), height, steepness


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
    unit, quarter_turn = splat(_SMALL_UNIT), splat(HALF_PI)
    far = (tail / unit < _tails(quarter_turn, quarter_turn > HALF_PI, kappa, unit)[1]) | (tail == 0.0)
    inner = ~far & (tail > 0.25)
    target = where(inner, 0.5 - tail, tail) / unit
    gap = where(target == 0.0, 0.0 * kappa, _rough_gap(tail, far, inner, kappa))
    live = gap > where(far, _LOST_BESIDE_PI, 0.0)
    state = gap, 1e-3 * gap, quarter_turn * (1 + 1e-9), live
    for _ in range(MOST_BRACKETED_STEPS):
        within, beyond, height, steepness = _tails(gap, far, kappa, unit)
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
