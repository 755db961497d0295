"""The mean and the standard deviation of the radial error, in up to three dimensions.

In units of the root mean square radius, with M(t) = E exp(-t R²), the mean falls short of 1 by

    D = 1/(2 sqrt(π)) ∫ (M(t) - e^-t) t^(-3/2) dt    over t > 0,

so the variance is D (2 - D). The integrand is M (1 - e^-g), where with u = 2tσ² on each axis

    M = Π (1 + u)^(-1/2) exp(-t m² / (1 + u)),    g = Σ (u - ln(1 + u)) / 2 + t m² u / (1 + u).

Every term is positive, so the variance keeps its digits however far the mean. The integrand is analytic
within π/2 of the real axis of ln t. The trapezoidal rule runs over x, with ln t = centre + stretch sinh x.
"""

import math

from cepgen._kernels.radial.axes import Axis
from cepgen._kernels.runtime.jit import inline, kernel, routine
from cepgen._kernels.runtime.lanes import WIDTH, Lanes, Vector, fma, load, splat, sqrt, store, where
from cepgen._kernels.special.elementary import decay, exp, expm1, hypot
from cepgen._kernels.special.logarithm import above_log1p

_CENTRE, _STRETCH, _STEP = 3.0, 5.0, 5 / 128
_FIRST_NODE, _LAST_NODE = -62, 67  # ln t from -25 to 37
_LINEAR_BELOW = 1e-9  # a widest sigma below this makes R a linear function of R², to rounding


@inline
def _length(x: Lanes, y: Lanes, z: Lanes) -> Lanes:
    return hypot(x, hypot(y, z))


@routine
def _shortfall(axes: tuple[Axis, Axis, Axis], used: int) -> Lanes:
    """D, from the first `used` axes."""
    total = splat(0.0)
    for node in range(_FIRST_NODE, _LAST_NODE + 1):
        grown = exp(node * _STEP)
        t = exp(fma(0.5 * _STRETCH, grown - 1.0 / grown, _CENTRE))
        product, exponent, excess = splat(t), splat(0.0), splat(0.0)
        for j in range(used):
            sigma, mean = axes[j]
            u = 2.0 * t * sigma * sigma
            offset = t * mean * mean / (1.0 + u)
            product, exponent = fma(product, u, product), exponent + offset
            excess += fma(offset, u, 0.5 * above_log1p(u))
        total = fma(-expm1(-excess) * decay(-exponent), (grown + 1.0 / grown) / sqrt(product), total)
    return total * (_STRETCH * _STEP / (4 * math.sqrt(math.pi)))


@inline
def _linear_spread(axis: Axis, unit: Lanes) -> Lanes:
    """One axis's part of the standard deviation of R² / 2 unit."""
    sigma, mean = axis
    return sigma * hypot(mean / unit, math.sqrt(0.5) * (sigma / unit))


@kernel
def moment(
    spread: bool,
    used: int,
    sx: Vector,
    mx: Vector,
    sy: Vector,
    my: Vector,
    sz: Vector,
    mz: Vector,
    out: Vector,
) -> None:
    """The mean, or the standard deviation if `spread`. The widest axis is first; any not `used` is 0."""
    for i in range(0, out.size, WIDTH):
        x, y, z = (load(sx, i), load(mx, i)), (load(sy, i), load(my, i)), (load(sz, i), load(mz, i))
        rms = hypot(_length(x[0], y[0], z[0]), _length(x[1], y[1], z[1]))
        unit = where(rms == 0.0, 1.0, rms)
        scaled = (x[0] / unit, x[1] / unit), (y[0] / unit, y[1] / unit), (z[0] / unit, z[1] / unit)
        shortfall = _shortfall(scaled, used)
        if spread:
            linear = _length(_linear_spread(x, unit), _linear_spread(y, unit), _linear_spread(z, unit))
            exact = rms * sqrt(shortfall * (2.0 - shortfall))
            store(out, i, where(x[0] < _LINEAR_BELOW * unit, linear, exact))
        else:
            store(out, i, fma(-rms, shortfall, rms))
