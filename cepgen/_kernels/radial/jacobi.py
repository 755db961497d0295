"""Turn a 3-D normal error to its principal axes, by Jacobi's rotations.

They find a small variance to its own precision wherever the matrix determines it (Demmel and Veselić 1992),
while LAPACK's error scales with the largest. The far lower tail of a flat error depends on that.

The mean turns with the axes, so no eigenvector is formed. Each variance and mean carries the size of the
terms that made it, which tells a small value from the rounding of a zero.
"""

from typing import TypeAlias

from cepgen._kernels.radial.axes import Axis
from cepgen._kernels.radial.covariance import settled
from cepgen._kernels.runtime.jit import inline, kernel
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
    polynomial,
    splat,
    sqrt,
    store,
    where,
)
from cepgen._kernels.special.elementary import INF, NAN

# A variance and the size of the terms that made it, then the same for a mean.
Component: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]

_MOST_SWEEPS = 12  # convergence is quadratic, and three or four are usual
_ULP, _HUGE = 2.0**-52, 2.0**1020
_SLIGHT = 2.0**-9  # three terms of a series give a turn this small, as the last few are


@inline
def _component(variance: Lanes, mean: Lanes) -> Component:
    return variance, abs(variance), mean, abs(mean)


@inline
def _angle(half_gap: Lanes, covariance: Lanes, wanted: Mask) -> tuple[Lanes, Lanes]:
    """The tangent and cosine of the least turn that clears a covariance, or of no turn."""
    double = covariance / half_gap  # the tangent of twice the turn
    tangent = double * polynomial(double * double, (1 / 2, -1 / 8, 1 / 16))
    cosine = polynomial(tangent * tangent, (1.0, -1 / 2, 3 / 8))
    steep = wanted & (abs(double) > _SLIGHT)
    if count(steep):
        cotangent = half_gap / covariance
        length = sqrt(fma(cotangent, cotangent, 1.0))
        along = abs(cotangent) + length
        tangent = where(steep, where(cotangent < 0.0, -1.0, 1.0) / along, tangent)
        cosine = where(steep, sqrt(0.5 * along / length), cosine)
    return where(wanted, tangent, 0.0), where(wanted, cosine, 1.0)


@inline
def _turned(own: Component, other: Component, shift: Lanes, cosine: Lanes, sine: Lanes) -> Component:
    return (
        own[0] + shift,
        fma(sine * sine, other[1], cosine * cosine * own[1]),
        fma(sine, other[2], cosine * own[2]),
        fma(abs(sine), other[3], cosine * own[3]),
    )


@inline
def _is_correlated(x: Component, y: Component, xy: Lanes) -> Mask:
    return abs(xy) > 0.5 * _ULP * minimum(abs(x[0]), abs(y[0]))


@inline
def _rotated(
    x: Component, y: Component, xy: Lanes, yz: Lanes, zx: Lanes
) -> tuple[Component, Component, Lanes, Lanes, Lanes]:
    """The same after a turn that clears xy, unless it is negligible already."""
    wanted = _is_correlated(x, y, xy)
    if not count(wanted):
        return x, y, xy, yz, zx
    tangent, cosine = _angle(0.5 * y[0] - 0.5 * x[0], xy, wanted)
    sine, shift = tangent * cosine, tangent * xy
    x, y = _turned(x, y, -shift, cosine, -sine), _turned(y, x, shift, cosine, sine)
    return x, y, where(wanted, 0.0, xy), fma(sine, zx, cosine * yz), fma(-sine, yz, cosine * zx)


@inline
def _diagonal(
    x: Component, y: Component, z: Component, xy: Lanes, yz: Lanes, zx: Lanes
) -> tuple[Component, Component, Component]:
    for _ in range(_MOST_SWEEPS):
        x, y, xy, yz, zx = _rotated(x, y, xy, yz, zx)
        y, z, yz, zx, xy = _rotated(y, z, yz, zx, xy)
        z, x, zx, xy, yz = _rotated(z, x, zx, xy, yz)
        if not count(_is_correlated(x, y, xy) | _is_correlated(y, z, yz) | _is_correlated(z, x, zx)):
            break
    return x, y, z


@inline
def _wider_first(x: Axis, y: Axis) -> tuple[Axis, Axis]:
    swap = y[0] > x[0]
    wider = where(swap, y[0], x[0]), where(swap, y[1], x[1])
    return wider, (where(swap, x[0], y[0]), where(swap, x[1], y[1]))


@inline
def _mirrored(above: Lanes, below: Lanes) -> tuple[Lanes, Lanes]:
    """The mean of two entries that should be equal, and half their difference."""
    return 0.5 * above + 0.5 * below, abs(0.5 * above - 0.5 * below)


@kernel
def diagonalise(rows: Vector, slack: float, out: Vector) -> int:
    """From rows of nine entries and three means, those of sigma and mean by axis, widest first.

    The widest sigma is NaN if any argument is. Returns the number of cases that are infinite, or further than
    `slack` times their largest entry from symmetric and semi-definite.
    """
    faults = 0
    for i in range(0, out.shape[1], WIDTH):
        largest = splat(0.0)
        known, infinite = largest == 0.0, largest == INF
        for row in range(12):
            size = abs(load(rows[row], i))
            known, infinite = known & (size == size), infinite | (size == INF)
            largest = maximum(largest, size) if row < 9 else largest
        xy, xy_skew = _mirrored(load(rows[1], i), load(rows[3], i))
        yz, yz_skew = _mirrored(load(rows[5], i), load(rows[7], i))
        zx, zx_skew = _mirrored(load(rows[2], i), load(rows[6], i))
        unit = where(largest > _HUGE, 2.0, 1.0)  # or an eigenvalue could overflow
        scale = where(largest > _HUGE, 0.25, 1.0)
        x = _component(scale * load(rows[0], i), load(rows[9], i))
        y = _component(scale * load(rows[4], i), load(rows[10], i))
        z = _component(scale * load(rows[8], i), load(rows[11], i))
        x, y, z = _diagonal(x, y, z, scale * xy, scale * yz, scale * zx)

        skew, least = maximum(xy_skew, maximum(yz_skew, zx_skew)), minimum(x[0], minimum(y[0], z[0]))
        faults += count(infinite | (skew > slack * largest) | known & ~(least >= -slack * largest * scale))
        wide, middle = _wider_first(settled(*x), settled(*y))
        middle, narrow = _wider_first(middle, settled(*z))
        wide, middle = _wider_first(wide, middle)
        for j, (sigma, mean) in enumerate((wide, middle, narrow)):
            store(out[2 * j], i, where(known, unit * sigma, NAN))
            store(out[2 * j + 1], i, where(known, mean + 0.0, NAN))  # a zero's sign depends on other lanes
    return faults
