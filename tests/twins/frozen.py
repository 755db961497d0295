"""Logarithms and moments of the radial error in mpmath, by quadrature where the kernels use transforms."""

import itertools

from mpmath import mp, mpf

from tests.twins.radial import RULE

DIGITS = 70


def _peaked(integrand, low, high, peaks, width):
    """The integral of a function that is large only near `peaks`, on panels that double in size from each."""
    steps = [0, *(width * 2**k for k in range(int(mp.log((high - low) / width, 2)) + 2))]
    edges = {min(max(peak + sign * step, low), high) for peak in peaks for step in steps for sign in (-1, 1)}
    heights = {edge: integrand(edge) for edge in sorted({low, high, *edges})}
    negligible = max(heights.values()) * 1e-30
    return mp.fsum(
        weight * (end - start) / 2 * integrand(start + (end - start) * (node + 1) / 2)
        for start, end in itertools.pairwise(heights)
        if max(heights[start], heights[end]) > negligible
        for node, weight in RULE
    )


def _line(r, sigma, mean):
    """cdf, sf and pdf of |x|."""
    with mp.extradps(max(0, -int(mp.log10(r / sigma))) if r else 0):
        near, far = (r - abs(mean)) / sigma, (r + abs(mean)) / sigma
        inside = mp.ncdf(near) - mp.ncdf(-far)
        return inside, mp.ncdf(-near) + mp.ncdf(-far), (mp.npdf(near) + mp.npdf(far)) / sigma


def _logarithms(cdf, sf, pdf):
    """The larger tail is known only through the smaller, which the quadrature was aimed at."""
    tails = (mp.log(cdf), mp.log1p(-cdf)) if cdf < sf else (mp.log1p(-sf), mp.log(sf))
    return *map(float, tails), float(mp.log(pdf))


@mp.workdps(DIGITS)
def line_logarithms(r, sigma, mean):
    """logcdf, logsf and logpdf in one dimension."""
    return _logarithms(*_line(mpf(r), mpf(sigma), mpf(mean)))


@mp.workdps(DIGITS)
def plane_logarithms(r, wide, narrow, wide_mean, narrow_mean):
    """logcdf, logsf and logpdf, by integrating over the chords x = r sin t, for r far from the bulk."""
    r, b, a, mb, ma = map(mpf, (r, wide, narrow, abs(wide_mean), abs(narrow_mean)))
    low, high = mpf(0), mp.pi / 2  # the density on the circle peaks once in the mean's quadrant
    for _ in range(150):
        cos, sin = mp.cos_sin(peak := (low + high) / 2)
        rising = (r * cos - mb) * sin / b**2 > (r * sin - ma) * cos / a**2
        low, high = (peak, high) if rising else (low, peak)
    width = min(a / mp.sqrt(r * (r + ma + mb)), 1) / 2

    def over_chords(which):
        def integrand(t):
            cos, sin = mp.cos_sin(t)
            factor = (mp.npdf(r * sin, ma, a) + mp.npdf(-r * sin, ma, a)) * (
                r if which == 2 else r * abs(cos)
            )
            return factor * _line(r * abs(cos), b, mb)[which]

        return _peaked(integrand, mpf(0), mp.pi / 2, [peak], width)

    if r * r < ma * ma + mb * mb + a * a:
        return _logarithms(over_chords(0), 1, over_chords(2))
    return _logarithms(1, over_chords(1) + _line(r, a, ma)[1], over_chords(2))


@mp.workdps(DIGITS)
def spheroid_logarithms(r, along, across, mean):
    """The same in 3-D, for a mean on the axis of symmetry. Each slice holds a Rayleigh probability."""
    r, s, c, m = map(mpf, (r, along, across, abs(mean)))
    peaks = [r, min(m, r), *([min(m / (1 - (s / c) ** 2), r)] if s < c else [])]
    width = min(r, min(s, c) ** 2 / (r + m)) / 2

    def over_slices(share):
        def integrand(z):
            return (mp.npdf(z, m, s) + mp.npdf(-z, m, s)) * share((z - r) * (z + r) / (2 * c * c))

        return _peaked(integrand, mpf(0), r, peaks, width)

    outside = over_slices(mp.exp)
    return _logarithms(over_slices(lambda x: -mp.expm1(x)), outside + _line(r, s, m)[1], outside * r / c**2)


def _with_variance(mean, sigmas, means):
    return float(mean), float(mp.fsum(mpf(x) ** 2 for x in (*sigmas, *means)) - mean**2)


@mp.workdps(DIGITS)
def round_moments(dimension, bias):
    """The mean and variance for sigmas of 1: those of the noncentral chi distribution."""
    half = mpf(dimension) / 2
    mean = mp.sqrt(2) * mp.gamma(half + 0.5) / mp.gamma(half) * mp.hyp1f1(-0.5, half, -(mpf(bias) ** 2) / 2)
    return _with_variance(mean, [1] * dimension, [bias])


@mp.workdps(DIGITS)
def centred_moments(sigmas):
    """The mean and variance for three sigmas and no bias, by Carlson's elliptic integral."""
    return _with_variance(mp.sqrt(8 / mp.pi) * mp.elliprg(*(mpf(s) ** 2 for s in sigmas)), sigmas, [])


@mp.workdps(DIGITS)
def plane_moments(wide, narrow, wide_mean, narrow_mean):
    """The mean and variance: a length is half the integral of its projections, which are folded normals."""
    b, a, mb, ma = map(mpf, (wide, narrow, wide_mean, narrow_mean))

    def folded(t):
        cos, sin = mp.cos_sin(t)
        sigma, mean = mp.hypot(b * sin, a * cos), mb * sin + ma * cos
        return 2 * sigma * mp.npdf(mean / sigma) + mean * mp.erf(mean / sigma / mp.sqrt(2))

    kink = -mp.atan(ma / mb) if mb else mp.pi / 2
    width = max(a, b * 1e-15) / (b + abs(ma) + abs(mb)) / 2
    total = _peaked(folded, -mp.pi / 2, mp.pi / 2, [0, kink, kink - mp.sign(kink) * mp.pi], width)
    return _with_variance(total / 2, [b, a], [mb, ma])


@mp.workdps(DIGITS)
def far_moments(sigmas, means):
    """The mean and variance by a product of Gauss-Hermite rules, for a bias of 100 sigma or more."""
    nodes, weights = mp.gauss_quadrature(8, "hermite")
    rules = [
        [((m + s * mp.sqrt(2) * x) ** 2, w / mp.sqrt(mp.pi)) for x, w in zip(nodes, weights, strict=True)]
        for s, m in zip(sigmas, means, strict=True)
    ]
    points = [
        (mp.sqrt(mp.fsum(square for square, _ in point)), mp.fprod(w for _, w in point))
        for point in itertools.product(*rules)
    ]
    mean = mp.fsum(r * w for r, w in points)
    return float(mean), float(mp.fsum((r - mean) ** 2 * w for r, w in points))
