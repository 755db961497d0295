"""Turn a 2-D normal error to its principal axes, where its components are independent, in closed form."""

from typing import TypeAlias

from cepgen._kernels.runtime.jit import inline, kernel, routine
from cepgen._kernels.runtime.lanes import WIDTH, Lanes, Vector, count, fma, load, maximum, sqrt, store, where
from cepgen._kernels.special.elementary import NAN, binade, hypot, two_product

Axis: TypeAlias = tuple[Lanes, Lanes]  # the sigma and the mean of one component


@routine
def _turned(wide: Axis, narrow: Axis, rho: Lanes) -> tuple[Axis, Axis]:
    """The principal axes of correlated components x and y, of which x has the larger sigma."""
    unit = binade(wide[0])
    sx, sy, mx, my = wide[0] / unit, narrow[0] / unit, wide[1], narrow[1]
    half_gap, covariance = 0.5 * (sx - sy) * (sx + sy), rho * sx * sy
    along = half_gap + hypot(half_gap, covariance)  # the major axis points along (along, covariance)
    length = hypot(along, covariance)
    major = sqrt(fma(sy, sy, along))
    minor = sy * (sx / major) * sqrt((1.0 - rho) * (1.0 + rho))  # from the determinant: nothing cancels

    # A mean that lies along a thin ellipse must not be rounded off it. As along = sx² - minor², the cross
    # product is sx (my sx - rho mx sy) - my minor², and the bracket can be had almost exactly.
    first, first_lost = two_product(my, sx)
    second, second_lost = two_product(mx, sy)
    bracket = fma(-rho, second, first) + fma(-rho, second_lost, first_lost)
    cross = where(minor < 0.5 * sx, fma(sx, bracket, -my * minor * minor), fma(my, along, -mx * covariance))
    return (unit * major, fma(mx, along, my * covariance) / length), (unit * minor, cross / length)


@inline
def principal(sigma_x: Lanes, sigma_y: Lanes, mean_x: Lanes, mean_y: Lanes, rho: Lanes) -> tuple[Axis, Axis]:
    """The wide axis and the narrow one. The wide sigma is NaN if any argument is."""
    swap = sigma_y > sigma_x
    b, mb = where(swap, sigma_y, sigma_x), where(swap, mean_y, mean_x)
    a, ma = where(swap, sigma_x, sigma_y), where(swap, mean_x, mean_y)
    known = (a == a) & (b == b) & (ma == ma) & (mb == mb) & (rho == rho)
    slanted = (abs(rho) > 1e-300) & (a > 0.0)
    if count(slanted):
        wide, narrow = _turned((b, mb), (a, ma), rho)
        b, mb = where(slanted, maximum(wide[0], narrow[0]), b), where(slanted, wide[1], mb)
        a, ma = where(slanted, narrow[0], a), where(slanted, narrow[1], ma)
    return (where(known, b, NAN), mb), (a, ma)


@kernel
def turn(sigma_x: Vector, sigma_y: Vector, mean_x: Vector, mean_y: Vector, rho: Vector, out: Vector) -> None:
    """Fill the four rows of `out` with the wide sigma and mean, then the narrow sigma and mean."""
    for i in range(0, out.shape[1], WIDTH):
        wide, narrow = principal(
            load(sigma_x, i), load(sigma_y, i), load(mean_x, i), load(mean_y, i), load(rho, i)
        )
        for row, value in enumerate(wide + narrow):
            store(out[row], i, value)
