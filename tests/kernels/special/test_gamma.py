import numpy as np
import pytest
from mpmath import mp, mpf
from numpy.testing import assert_allclose, assert_array_equal

from cepgen._arrays import ANY, PROBABILITY, evaluate
from cepgen._kernels.runtime.jit import kernel
from cepgen._kernels.runtime.lanes import WIDTH, load, store
from cepgen._kernels.special import gamma

SHAPES = [0.5, 0.69, 1, 2.5, 9.99, 10.01, 37.3, 1000, 1e5]


@kernel
def on_lanes(a, x, out):
    for i in range(0, x.size, WIDTH):
        shape = load(a, i)
        below, above, slope = gamma.incomplete(shape, load(x, i), gamma.peak(shape))
        store(out[0], i, below)
        store(out[1], i, above)
        store(out[2], i, slope)


def incomplete(a, x):
    out = np.empty((3, len(x)))
    on_lanes(np.array([a], dtype=float), np.array(x, dtype=float), out)
    return out.T


def chi_square_ppf(p, freedom):
    return evaluate(gamma.chi_square_ppf, p=(p, PROBABILITY), freedom=(freedom, ANY))


@mp.workdps(330)  # enough to take the upper tail as a complement
def twin(a, x):
    a, x = mpf(a), mpf(x)
    slope = mp.exp(a * mp.log(x) - x - mp.loggamma(a))
    below = slope / a * mp.hyp1f1(1, a + 1, x, maxterms=10**6)
    return below, 1 - below, slope


@pytest.mark.parametrize("a", SHAPES)
def test_both_tails_and_the_slope(a):
    seams = [seam * side for seam in (0.7, 10, a / 4, a) for side in (1 - 1e-15, 1 + 1e-15)]
    x = [
        value
        for value in [1e-30, *seams, *(a + np.sqrt(a) * np.array([-12, -3, -0.5, 1, 4, 30]))]
        if value > 0
    ]
    expected = np.array([twin(a, value) for value in x], dtype=float)
    assert_allclose(incomplete(a, x), expected, rtol=1e-14 + 2e-15 * np.sqrt(a), atol=1e-300)


@pytest.mark.parametrize("a", SHAPES)
def test_limits(a):
    assert_array_equal(incomplete(a, [0, np.inf, np.nan])[:, :2], [[0, 1], [1, 0], [np.nan] * 2])


@pytest.mark.parametrize("a", SHAPES)
def test_quantiles(a):
    levels = [1e-100, 1e-9, 0.05, 0.5, 0.51, 0.95, 1 - 1e-15]
    for p, x in zip(levels, chi_square_ppf(levels, 2 * a) / 2, strict=True):
        assert twin(a, x * (1 - 3e-15))[0] < p < twin(a, x * (1 + 3e-15))[0]


@pytest.mark.parametrize("freedom", [1e12, 1e20, 1e30, 1e300])
def test_quantiles_become_normal(freedom):
    z = np.array([-5.0, 0, 2])
    p = [float(mp.ncdf(value)) for value in z]
    assert_allclose(
        chi_square_ppf(p, freedom), freedom + z * np.sqrt(2 * freedom) + 2 * (z * z - 1) / 3, rtol=1e-15
    )


def test_limits_of_quantiles():
    found = chi_square_ppf([0, 1e-300, 1, np.nan, 0.5, 0], [3, 1, 3, 3, np.nan, np.nan])
    assert_array_equal(found, [0, 0, np.inf, np.nan, np.nan, np.nan])
