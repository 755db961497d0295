"""The centred 2-D radial error, in at most 23 exponentials whatever its shape.

With the radius K and the narrow sigma c in units of the wide sigma, and y = K²/2,

    1 - P = 2/πc ∫ exp(-y μ) / μ dθ    over 0 < θ < π/2,    μ = 1 + (1/c² - 1) sin² θ.

The midpoint rule on N nodes has two errors. One comes from the exponential and is below rounding from
N = 4.4 sqrt(z) + 3.5, with z = y (1/c² - 1) / 2. The other comes from the pole at μ = 0 and is known exactly,
so it is added back (as Chiarella and Reichel 1968 do for erfc, the case c = 0). With n = N c,

    1 - P = (1/n) Σ exp(-y μ) / μ + 1 - tanh(2N atanh c).

N grows without bound as the ellipse thins, but then only the first dozen nodes count. The lower tail is a
difference; where that would lose digits the result is NaN, and `mixture` serves.
"""

import math

from cepgen._kernels.radial.centred_start import START
from cepgen._kernels.runtime.jit import inline
from cepgen._kernels.runtime.lanes import (
    Lanes,
    Mask,
    count,
    floor,
    fma,
    maximum,
    minimum,
    polynomial,
    splat,
    sqrt,
    where,
)
from cepgen._kernels.special.elementary import LN2, NAN, decay, exp2_product, expm1, log, log1p, sincos_small
from cepgen._kernels.special.roots import LAST_STEP, MOST_STEPS, Local, refine

TYPICAL_Y = 0.5  # neither tail is small here
HALFWAY_HAZARD = 2.0  # the -ln(1 - p) in the middle of the start's range

_NODES_PER_ROOT, _SPARE_NODES = 4.4, 3.5
_NEGLIGIBLE_DROP = 36.0  # of the exponent, beyond which a node is left out
_SMALLEST_Y, _LARGEST_Y = 1e-100, 600.0
_THINNEST = 1e-10  # a c below this times sqrt(y) changes nothing
_MOST_CANCELLATION = 5.0  # so a lower tail of 0.2 or more is never declined


@inline
def _suits(y: Lanes, c: Lanes) -> Mask:
    """Whether the rule is worth trying. NaN never suits."""
    return (y > _SMALLEST_Y) & (y < _LARGEST_Y) & (c == c)


@inline
def arc_below(sine: Lanes) -> Lanes:
    """The fraction of a quarter turn whose sine is below this, or up to 5% more."""
    return minimum(sine * fma(sine * sine, 1 - 2 / math.pi, 2 / math.pi), 1.0)


@inline
def _sums(y: Lanes, stretch: Lanes, nodes: Lanes, live: Mask) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Σ exp(-y μ) μ^k for k from -1 to 2, where μ = 1 + (stretch sin θ)²."""
    sine, _ = sincos_small((math.pi / 4) / nodes)
    bend = 4.0 * sine * sine  # sines at equal spacing follow from their second difference
    node = stretch * sine
    rise, rate, visited = node * (2.0 - bend), y * (-1 / LN2), 0.5
    last = where(live, nodes * arc_below(sqrt(_NEGLIGIBLE_DROP / (y * stretch * stretch))), 0.0)
    total = density = first = second = splat(0.0)
    while count(visited < last):
        mu = fma(node, node, 1.0)
        term = where(visited < last, exp2_product(rate, mu), 0.0)
        total, density = total + term / mu, density + term
        term *= mu
        first, second = first + term, fma(term, mu, second)
        node += rise
        rise, visited = fma(-bend, node, rise), visited + 1.0
    return total, density, first, second


@inline
def _rule(y: Lanes, c: Lanes, upper: Mask, live: Mask) -> tuple[Local, Mask]:
    """The tail and its derivatives, and whether the tail kept its digits."""
    root = sqrt(0.5 * y)
    c = maximum(c, _THINNEST * root)
    stretch = sqrt((1.0 - c) * (1.0 + c)) / c
    nodes = floor(fma(_NODES_PER_ROOT * stretch, root, _SPARE_NODES + 1.0))
    power = -2.0 * nodes * log1p(2.0 * c / (1.0 - c))
    fall, per_node = expm1(power), 1.0 / (nodes * c)
    share = 1.0 / (2.0 + fall)
    tanh = -fall * share
    pole = where(y * per_node < 2.0, 2.0 * decay(power) * share, 0.0)  # one beyond the saddle adds no error

    total, density, first, second = _sums(y, stretch, nodes, live)
    tail = where(upper, fma(total, per_node, pole), fma(-total, per_node, tanh))
    per_term = y / density
    mean = first * per_term
    variance = fma(second * y, per_term, -mean * mean)
    local = tail, y * density * per_node, 1.0 - mean, variance - mean
    return local, upper | (tail * _MOST_CANCELLATION > tanh)


@inline
def distribution(upper: Mask, y: Lanes, c: Lanes, live: Mask) -> tuple[Lanes, Lanes]:
    """The lower or upper tail at y and the density of ln y, or NaN."""
    live &= _suits(y, c)
    local, kept = _rule(y, c, upper, live)
    return where(live & kept, local[0], NAN), where(live, local[1], NAN)


@inline
def _start(tail: Lanes, upper: Mask, c: Lanes) -> Lanes:
    """y to about 4e-4 for p from 0.1 to 0.9995, so that one step ends the search, and to 2e-2 elsewhere.

    It is the circle's y, the hazard -ln(1 - p), times a factor that has the right limits and a polynomial in
    u and v. The variable u opens up the corner where c and p are both small.
    """
    hazard = maximum(-log(where(upper, tail, 1.0 - tail)), tail)
    v = hazard / (hazard + HALFWAY_HAZARD)
    u = fma(c, v, c) / (c + v)
    fitted = splat(0.0)
    for row in START:
        fitted = fma(fitted, fma(2.0, u, -1.0), polynomial(fma(2.0, v, -1.0), row))
    return hazard * fma(1.0 - c, v, c) * fitted


@inline
def quantile(target: Lanes, upper: Mask, c: Lanes, live: Mask) -> Lanes:
    """The y whose lower or upper tail is `target`, or NaN."""
    y, root = _start(target, upper, c), splat(NAN)
    live &= _suits(y, c)
    for _ in range(MOST_STEPS):
        local, kept = _rule(y, c, upper, live)
        y, step, _ = refine(y, target, upper, local)
        close = abs(step) < LAST_STEP
        root = where(live & close & kept, y, root)
        live &= kept & ~close & _suits(y, c)
        if not count(live):
            break
    return root
