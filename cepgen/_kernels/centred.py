"""The centred 2-D radial error, in at most 22 exponentials whatever its shape.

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
from typing import TypeAlias

from cepgen._kernels.elementary import NAN, decay, expm1, log1p, sincos_small
from cepgen._kernels.jit import inline
from cepgen._kernels.lanes import Lanes, Mask, count, floor, fma, maximum, splat, sqrt, where
from cepgen._kernels.roots import MOST_STEPS, Local, refine, rough_quantile

Ellipse: TypeAlias = tuple[Lanes, Lanes, Lanes]  # c, sqrt(1/c² - 1) and 2 atanh c

# N = ceil(slope sqrt(z) + intercept), and the fall of the exponent beyond which a node is left out.
_ROUGH, _FINE = (2.3, 1.2, 10.0), (4.4, 3.5, 37.0)
TYPICAL_Y = 0.5  # neither tail is small here
_SMALLEST_Y, _LARGEST_Y = 1e-100, 600.0
_THINNEST = 1e-10  # a c below this times sqrt(y) changes nothing
_MOST_CANCELLATION = 8.0


@inline
def _in_reach(y: Lanes) -> Mask:
    return (y > _SMALLEST_Y) & (y < _LARGEST_Y)


@inline
def _ellipse(y: Lanes, c: Lanes) -> Ellipse:
    c = maximum(c, _THINNEST * sqrt(y))
    return c, sqrt((1.0 - c) * (1.0 + c)) / c, log1p(2.0 * c / (1.0 - c))


@inline
def _rule(
    y: Lanes, ellipse: Ellipse, upper: Mask, live: Mask, grade: tuple[float, float, float]
) -> tuple[Local, Mask]:
    """The tail and its derivatives, and whether the tail kept its digits."""
    c, stretch, rapidity = ellipse
    nodes = floor(fma(grade[0] * stretch, sqrt(0.5 * y), grade[1] + 1.0))
    sine, _ = sincos_small((math.pi / 4) / nodes)
    bend = 4.0 * sine * sine  # sines at equal spacing follow from their second difference
    node = stretch * sine
    rise = node * (2.0 - bend)

    total = density = first = second = splat(0.0)
    last_mu, visited = 1.0 + grade[2] / y, 0.0
    mu = fma(node, node, 1.0)
    while count(live):
        term = where(live, decay(-y * mu), 0.0)
        total, density = fma(term, 1.0 / mu, total), density + term
        term *= mu
        first, second = first + term, fma(term, mu, second)
        node += rise
        rise = fma(-bend, node, rise)
        mu, visited = fma(node, node, 1.0), visited + 1.0
        live &= (visited < nodes) & (mu < last_mu)

    per_node, per_term = 1.0 / (nodes * c), y / density
    power = -2.0 * nodes * rapidity
    fall, rest = expm1(power), decay(power)
    whole = 1.0 / (2.0 + fall)
    pole = where(
        y * per_node < 2.0, 2.0 * rest * whole, 0.0
    )  # a pole beyond the exponential's saddle is idle
    tail = where(upper, fma(total, per_node, pole), fma(-total, per_node, -fall * whole))
    mean = first * per_term
    variance = fma(second * y, per_term, -mean * mean)
    kept = upper | (tail * _MOST_CANCELLATION > -fall * whole)
    return (tail, y * density * per_node, 1.0 - mean, variance - mean), kept


@inline
def distribution(y: Lanes, c: Lanes, upper: Mask, live: Mask) -> tuple[Lanes, Lanes]:
    """The lower or upper tail at y and the density of ln y, or NaN."""
    live &= _in_reach(y)
    local, kept = _rule(y, _ellipse(y, c), upper, live, _FINE)
    return where(live & kept, local[0], NAN), where(live, local[1], NAN)


@inline
def quantile(target: Lanes, c: Lanes, upper: Mask, live: Mask) -> Lanes:
    """The y whose lower or upper tail is `target`, or NaN. Most take one rough sum and one fine one."""
    y, root = rough_quantile(target, (c * c, 0.0, 0.0), upper), splat(NAN)
    ellipse = _ellipse(y, c)
    for attempt in range(MOST_STEPS):
        live &= _in_reach(y)
        if not count(live):
            break
        local, kept = _rule(y, ellipse, upper, live, _FINE if attempt else _ROUGH)
        y, close = refine(y, target, upper, local)
        if attempt:
            root = where(live & close & kept, y, root)
            live &= kept & ~close
    return root
