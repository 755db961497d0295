"""The principal axes of a 2 × 2 covariance matrix, which may be singular, by one of Jacobi's rotations.

With the larger variance a, the smaller d and the covariance b, the wide axis has a slope t and the variance
a + t b. The narrow variance is the determinant over that, so it has all the digits that the matrix gives it.
"""

from cepgen._kernels.runtime.jit import inline, kernel
from cepgen._kernels.runtime.lanes import WIDTH, Lanes, Vector, count, fma, load, maximum, sqrt, store, where
from cepgen._kernels.special.elementary import INF, NAN, binade, hypot, two_product

_NOISE = 2.0**-49  # a result this small beside the terms that made it is their rounding, and stands for zero


@inline
def settled(variance: Lanes, variance_terms: Lanes, mean: Lanes, mean_terms: Lanes) -> tuple[Lanes, Lanes]:
    """The sigma and the mean along an axis, given also the sums of the sizes of the terms that made them."""
    real = variance > _NOISE * variance_terms
    return where(real, sqrt(abs(variance)), 0.0), where(real | (abs(mean) > _NOISE * mean_terms), mean, 0.0)


@inline
def _conditional_variance(a: Lanes, b: Lanes, d: Lanes) -> Lanes:
    """d - b²/a, from Kahan's determinant, in which nothing cancels."""
    unit = binade(a)
    scaled_a, scaled_b = 0.5 * (a / unit), 0.5 * (b / unit)
    square, lost = two_product(scaled_b, b)
    return (fma(scaled_a, d, -square) - lost) / scaled_a


@kernel
def diagonalise_plane(rows: Vector, slack: float, out: Vector) -> int:
    """From rows of four entries and two means, those of the wide sigma and mean and then the narrow ones.

    The wide sigma is NaN if any argument is. Returns the number of cases that are infinite, or further than
    `slack` times their largest entry from symmetric and semi-definite.
    """
    faults = 0
    for i in range(0, out.shape[1], WIDTH):
        xx, xy, yx, yy = load(rows[0], i), load(rows[1], i), load(rows[2], i), load(rows[3], i)
        mx, my, swap = load(rows[4], i), load(rows[5], i), yy > xx
        a, b, d = where(swap, yy, xx), fma(0.5, yx - xy, xy), where(swap, xx, yy)
        ma, md = where(swap, my, mx), where(swap, mx, my)

        half_gap = 0.5 * (a - d)
        t = where(b == 0.0, 0.0, b / (half_gap + hypot(half_gap, b)))
        growth, cosine = where(b == 0.0, 1.0, fma(t, b / a, 1.0)), 1.0 / sqrt(fma(t, t, 1.0))
        least = where(b == 0.0, d, _conditional_variance(a, b, d) / growth)
        narrow = settled(
            least,
            fma(t * cosine * a, t * cosine, cosine * abs(d) * cosine),
            cosine * fma(-t, ma, md),
            cosine * (abs(t * ma) + abs(md)),
        )

        known = (a == a) & (b == b) & (d == d) & (mx == mx) & (my == my)
        store(out[0], i, where(known, sqrt(abs(a)) * sqrt(growth), NAN))
        store(out[1], i, cosine * fma(t, md, ma))
        store(out[2], i, narrow[0])
        store(out[3], i, narrow[1])

        allowed = slack * maximum(maximum(abs(a), abs(d)), abs(b))
        unsound = (abs(xy - yx) > 2.0 * allowed) | (d < -allowed) | (known & ~(least >= -allowed))
        for row in range(6):
            unsound |= abs(load(rows[row], i)) == INF
        faults += count(unsound)
    return faults
