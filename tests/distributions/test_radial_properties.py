"""What must hold of the radial error everywhere in its domain."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from cepgen import k_factor, radial


def decades(low, high):
    return st.floats(low, high).map(lambda exponent: 10.0**exponent)


means = st.just(0.0) | st.floats(-5, 5) | decades(-6, 6)
errors = st.tuples(
    st.just(1.0), st.floats(0, 1) | decades(-12, 0), means, means, st.just(0.0) | st.floats(-1, 1)
)
tails = st.floats(1e-3, 0.5) | decades(-100, -3)


@given(errors)
def test_cdf_rises_and_sf_is_its_complement(error):
    r = np.linspace(radial.ppf(1e-30, *error), radial.isf(1e-30, *error), 300)
    cdf, sf = radial.cdf(r, *error), radial.sf(r, *error)
    assert (np.diff(cdf) >= 0).all()
    assert (np.diff(sf) <= 0).all()
    assert_allclose(cdf + sf, 1, rtol=2e-16)


@given(errors, tails)
def test_quantiles_invert_their_tails(error, tail):
    # Where a small circle lies far from the mean, the radius inherits the rounding of the exponent ln(tail).
    around = 1 + np.array([-1, 1]) * (3e-14 - 4 * 2**-52 * math.log(tail))
    below, above = radial.cdf(radial.ppf(tail, *error) * around, *error)
    assert below <= tail <= above
    above, below = radial.sf(radial.isf(tail, *error) * around, *error)
    assert below <= tail <= above


@given(errors, tails, decades(-150, 150))
def test_the_unit_does_not_matter(error, tail, unit):
    scaled = (*(unit * length for length in error[:4]), error[4])
    assert radial.isf(tail, *scaled) / unit == pytest.approx(radial.isf(tail, *error), rel=2e-14)


@given(st.floats(0.01, 1), means, means, st.floats(0, math.tau), st.floats(0.01, 0.999))
def test_the_direction_does_not_matter(c, along, across, turn, p):
    cos, sin = math.cos(turn), math.sin(turn)
    sx, sy = math.hypot(cos, c * sin), math.hypot(sin, c * cos)
    turned = (
        sx,
        sy,
        along * cos - across * sin,
        along * sin + across * cos,
        (1 - c * c) * cos * sin / (sx * sy),
    )
    assert radial.ppf(p, *turned) == pytest.approx(radial.ppf(p, 1, c, along, across), rel=1e-11)


@given(st.floats(0, 1), st.floats(0, 1))
def test_k_factor_is_the_centred_quantile(p, c):
    assert k_factor(p, c) == radial.ppf(p, c, 1)


@pytest.fixture(scope="module")
def mixed_cases():
    """Cases for every route, shuffled, with limits and NaN among them."""
    rng, n = np.random.default_rng(8), 70_000

    def either(*choices):
        return np.choose(rng.integers(len(choices), size=n), [np.broadcast_to(x, n) for x in choices])

    p = either(
        rng.random(n),
        rng.random(n),
        rng.random(n),
        10 ** rng.uniform(-100, 0, n),
        rng.choice([0, 1, np.nan], n),
    )
    c = either(rng.random(n), rng.random(n), 10 ** rng.uniform(-9, 0, n), rng.choice([0, 1], n))
    bias = either(0, 0, 1, 1, 10 ** rng.uniform(-3, 6, n))
    return np.array([p, c, np.ones(n), *(bias * rng.normal(size=(2, n))), either(0, rng.uniform(-1, 1, n))])


@pytest.mark.parametrize("function", [radial.pdf, radial.cdf, radial.sf, radial.ppf, radial.isf])
def test_bits_do_not_depend_on_threads_or_neighbours(function, mixed_cases, monkeypatch):
    together = function(*mixed_cases)
    assert_array_equal(np.isnan(together), np.isnan(mixed_cases[0]))
    assert_array_equal([function(*case) for case in mixed_cases.T[:300]], together[:300])
    monkeypatch.setenv("CEPGEN_THREADS", "1")
    order = np.argsort(mixed_cases[1])
    assert_array_equal(function(*mixed_cases[:, order]), together[order])
