"""Slow, plain versions of the radial error in mpmath, by other methods than the kernels use there."""

import itertools

from mpmath import mp, mpf
from mpmath.calculus.quadrature import GaussLegendre

DIGITS = 40
RULE = GaussLegendre(mp).calc_nodes(4, 150)  # 24 nodes on [-1, 1]
SIGMAS = range(-26, 27, 2)  # panel edges, in sigmas from the mean: far enough for a tail of 1e-100


def principal(sigma_x, sigma_y, mean_x, mean_y, rho):
    """The narrow sigma and mean, then the wide ones."""
    with mp.workdps(700):
        sx, sy, mx, my, rho = map(mpf, (sigma_x, sigma_y, mean_x, mean_y, rho))
        if rho * sx * sy == 0:
            return (sx, mx, sy, my) if sx < sy else (sy, my, sx, mx)
        turn = mp.atan2(2 * rho * sx * sy, sx**2 - sy**2) / 2
        wide = mp.sqrt((sx**2 + sy**2) / 2 + mp.hypot((sx**2 - sy**2) / 2, rho * sx * sy))
        cos, sin = mp.cos_sin(turn)
        return sx * sy * mp.sqrt(1 - rho**2) / wide, my * cos - mx * sin, wide, mx * cos + my * sin


def chord(h, b, mb):
    """The probability of |y| < h, that of |y| > h, and the density of |y| at h."""
    with mp.workdps(DIGITS + max(0, -int(mp.log10(h / b)))):
        near, far = (h - abs(mb)) / b, (h + abs(mb)) / b
        return (
            mp.ncdf(near) - mp.ncdf(-far),
            mp.ncdf(-near) + mp.ncdf(-far),
            (mp.npdf(near) + mp.npdf(far)) / b,
        )


@mp.workdps(DIGITS)
def plane(r, sigma_x, sigma_y, mean_x=0, mean_y=0, rho=0):
    """cdf, sf and pdf, by integrating over the chords x = r sin t of the circle."""
    r, (a, ma, b, mb) = mpf(r), principal(sigma_x, sigma_y, mean_x, mean_y, rho)
    if a < 1e-25 * r:  # a line, to all the digits of a double
        h = mp.sqrt(r**2 - ma**2)
        inside, outside, density = chord(h, b, mb)
        return float(inside), float(outside), float(density * r / h)

    low, high = (max(-r, min(r, ma + a * k)) for k in (SIGMAS[0], SIGMAS[-1]))
    heights = [abs(mb) + b * k for k in SIGMAS]
    crossings = [sign * mp.sqrt(r**2 - h**2) for h in heights if 0 < h < r for sign in (-1, 1)]
    edges = {low, high, 0, -0.9 * r, 0.9 * r, *crossings, *(ma + a * k for k in SIGMAS)}
    angles = [mp.asin(x / r) for x in sorted(edges) if low <= x <= high]

    totals = [mpf(0), mp.ncdf((ma - r) / a) + mp.ncdf((-r - ma) / a), mpf(0)]
    for (start, end), (node, weight) in itertools.product(itertools.pairwise(angles), RULE):
        cos, sin = mp.cos_sin(start + (end - start) * (node + 1) / 2)
        share = weight * (end - start) / 2 * mp.npdf(r * sin, ma, a) * r
        inside, outside, density = chord(r * cos, b, mb)
        totals = [
            totals[0] + share * cos * inside,
            totals[1] + share * cos * outside,
            totals[2] + share * density,
        ]
    return tuple(map(float, totals))


@mp.workdps(150)
def space(r, cov, mean):
    """cdf, sf and pdf in 3-D, as Ruben's mixture of chi-squares. Its cost grows as (r / least sigma)^4."""
    variances, vectors = mp.eigsy(mp.matrix([list(row) for row in cov]))
    offsets = [m**2 / v for m, v in zip(vectors.T * mp.matrix(list(mean)), variances, strict=True)]
    least = min(variances)
    gammas, x = [1 - least / v for v in variances], mpf(r) ** 2 / (2 * least)
    weights, sums = [mp.sqrt(mp.fprod(1 - g for g in gammas)) * mp.exp(-sum(offsets) / 2)], []
    cdf = pdf = mpf(0)
    below, density = mp.gammainc(1.5, 0, x, regularized=True), mp.sqrt(x) * mp.exp(-x) / mp.gamma(1.5)
    for k in range(1, int(x + 25 * mp.sqrt(x) + 90)):
        cdf, pdf = cdf + weights[-1] * below, pdf + weights[-1] * density
        density *= x / (k + 0.5)
        below -= density
        sums.append(sum(g**k + k * d * (1 - g) * g ** (k - 1) for g, d in zip(gammas, offsets, strict=True)))
        weights.append(mp.fdot(sums, reversed(weights)) / (2 * k))
    return float(cdf), float(1 - cdf), float(pdf * r / least)
