"""Rough answers about the 2-D radial error from its first three cumulants, to start and steer exact ones."""

import math

from cepgen._kernels.radial.axes import Axis
from cepgen._kernels.runtime.jit import inline, routine
from cepgen._kernels.runtime.lanes import Lanes, Mask, count, fma, maximum, minimum, sqrt, where
from cepgen._kernels.special.elementary import decay, log1p

_TINY_TAIL = 0.025  # a lower tail below which the density near the origin is worth two logarithms


@inline
def _cumulants(wide: Axis, narrow: Axis) -> tuple[Lanes, Lanes, Lanes]:
    """The mean and variance of R², and an eighth of its third cumulant."""
    b, mb, a, ma = wide[0] * wide[0], wide[1] * wide[1], narrow[0] * narrow[0], narrow[1] * narrow[1]
    variance = 2.0 * fma(b, fma(2.0, mb, b), a * fma(2.0, ma, a))
    return (b + mb) + (a + ma), variance, fma(b * b, fma(3.0, mb, b), a * a * fma(3.0, ma, a))


@inline
def rough_square(z: Lanes, cumulants: tuple[Lanes, Lanes, Lanes]) -> Lanes:
    """R² at the normal deviate z: Pearson's three-moment chi-square, by way of Wilson and Hilferty's cube.

    Far up, the cube gives way to a square.
    """
    mean, variance, third = cumulants
    deviation = sqrt(variance)
    skew = (4 / 3) * third / (variance * deviation)
    excess = skew * (z - skew)
    return fma(deviation * (z - skew), fma(excess, minimum(fma(excess, 1 / 3, 1.0), 1.5), 1.0), mean)


@routine
def _grown(area: Lanes, exponent: Lanes, growth: Lanes) -> Lanes:
    """Roughly the R² for which R² exp(growth R² / 2) is area × e^exponent."""
    return log1p(growth * area * decay(minimum(exponent, 600.0))) / growth


@inline
def radius(tail: Lanes, z: Lanes, upper: Mask, wide: Axis, narrow: Axis) -> Lanes:
    """The radius with this lower or upper tail, whose normal deviate is z, to a few percent in the bulk.

    Far out the cube goes astray. It is held by what each axis needs alone, and by the density about
    the origin over a small disc or a thin strip.
    """
    (b, mb), (a, ma) = wide, narrow
    deviate, cumulants = where(upper, z, -z), _cumulants(wide, narrow)
    most = fma(z, fma(z, b * b, sqrt(cumulants[1])), cumulants[0])  # as if the wide sigma held on both axes
    rough = minimum(rough_square(deviate, cumulants), most)
    disc, strip = 2.0 * a * b * tail, (math.pi / 2) * (b * tail) * (b * tail)
    tiny = ~upper & (tail < _TINY_TAIL)
    if count(tiny):
        u, v = mb / b, ma / a
        pull = fma(u, u, 1e-3) / (b * b)
        disc = where(tiny, _grown(disc, 0.5 * fma(u, u, v * v), 0.125 * fma(v / a, v / a, pull)), disc)
        strip = where(tiny, _grown(strip, u * u, 0.25 * pull), strip)
    along, across = maximum(fma(deviate, b, mb), 0.0), maximum(fma(-z, a, ma), 0.0)
    least = maximum(fma(across, across, maximum(along * along, strip)), disc)
    return sqrt(maximum(least, where(tiny, minimum(rough, 8.0 * least), rough)))


@inline
def is_high(r: Lanes, wide: Axis, narrow: Axis) -> Mask:
    """Whether R² is over half a deviation above its mean."""
    mean, variance, _ = _cumulants(wide, narrow)
    excess = fma(r, r, -mean)
    return 4.0 * excess * abs(excess) > variance


@inline
def density_exceeds(least: Lanes, r: Lanes, wide: Axis, narrow: Axis) -> Mask:
    """A guess at whether the density of ln r² is above `least`, at a high r.

    At t deviations above its mean, R² has about a third of e^-t as its density, per deviation.
    """
    mean, variance, _ = _cumulants(wide, narrow)
    deviation = sqrt(variance)
    t = fma(r, r, -mean) / deviation
    root = fma(t, fma(t, fma(t, 1 / 48, 1 / 8), 0.5), 1.0)  # of e^t
    return (t < 2.8) & (r * r > 3.0 * least * deviation * root * root)
