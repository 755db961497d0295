"""Turn a normal error to its principal axes, where its components are independent.

Two axes have a closed form. Three take Jacobi's rotations, which find a small variance to its own precision
wherever the matrix determines it (Demmel and Veselić 1992), while LAPACK's error scales with the largest.
The far lower tail of a flat error depends on that.
"""

from typing import TypeAlias

import numpy as np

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


_MOST_SWEEPS = 12  # convergence is quadratic, and four are usual
_ULP = 2.0**-52
_NOISE = 8 * _ULP  # a result this small beside the terms that made it is their rounding, and stands for zero


@routine
def _rotate(matrix: Vector, vectors: Vector, p: int, q: int, r: int) -> bool:
    """Clear the covariance of the axes p and q, unless it is negligible already."""
    covariance = matrix[p, q]
    if not abs(covariance) > _ULP * _ULP * sqrt(abs(matrix[p, p])) * sqrt(abs(matrix[q, q])):
        return False
    half_gap = 0.5 * matrix[q, q] - 0.5 * matrix[p, p]
    tangent = (covariance if half_gap >= 0.0 else -covariance) / (abs(half_gap) + hypot(half_gap, covariance))
    cosine = 1.0 / sqrt(1.0 + tangent * tangent)
    sine = tangent * cosine
    matrix[p, p] -= tangent * covariance
    matrix[q, q] += tangent * covariance
    matrix[p, q] = matrix[q, p] = 0.0
    with_p, with_q = matrix[r, p], matrix[r, q]
    matrix[r, p] = matrix[p, r] = cosine * with_p - sine * with_q
    matrix[r, q] = matrix[q, r] = sine * with_p + cosine * with_q
    for j in range(3):
        with_p, with_q = vectors[p, j], vectors[q, j]
        vectors[p, j], vectors[q, j] = cosine * with_p - sine * with_q, sine * with_p + cosine * with_q
    return True


@routine
def _axis(variance: float, vector: Vector, covariance: Vector, mean: Vector) -> tuple[float, float]:
    """The sigma and the mean along one eigenvector."""
    offset = offset_terms = variance_terms = 0.0
    for j in range(3):
        offset += vector[j] * mean[j]
        offset_terms += abs(vector[j] * mean[j])
        variance_terms += vector[j] * vector[j] * abs(covariance[j, j])
    if variance > _NOISE * variance_terms:
        return sqrt(variance), offset
    return 0.0, offset if abs(offset) > _NOISE * offset_terms else 0.0


@kernel
def diagonalise(covariances: Vector, means: Vector, out: Vector) -> None:
    """Give each case a row of `out`: sigma and mean by axis, widest first, and then the least eigenvalue.

    The first sigma is NaN if any argument is.
    """
    matrix, vectors = np.empty((3, 3)), np.empty((3, 3))
    for i in range(out.shape[0]):
        known = True
        for p in range(3):
            for q in range(3):
                matrix[p, q] = 0.5 * covariances[i, p, q] + 0.5 * covariances[i, q, p]
                vectors[p, q] = p == q
                known &= matrix[p, q] == matrix[p, q] and means[i, q] == means[i, q]
        for _ in range(_MOST_SWEEPS):
            turned = False
            for p in range(3):
                turned |= _rotate(matrix, vectors, p, (p + 1) % 3, (p + 2) % 3)
            if not turned:
                break
        x = _axis(matrix[0, 0], vectors[0], covariances[i], means[i])
        y = _axis(matrix[1, 1], vectors[1], covariances[i], means[i])
        z = _axis(matrix[2, 2], vectors[2], covariances[i], means[i])
        x, y = (y, x) if y[0] > x[0] else (x, y)
        y, z = (z, y) if z[0] > y[0] else (y, z)
        x, y = (y, x) if y[0] > x[0] else (x, y)
        for j, value in enumerate(x + y + z):
            out[i, j] = value if known else NAN
        out[i, 6] = min(matrix[0, 0], matrix[1, 1], matrix[2, 2]) if known else NAN
