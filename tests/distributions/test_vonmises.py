import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import cepgen
from cepgen import vonmises
from tests.twins import vonmises as twin

PI, NAN = math.pi, math.nan
FUNCTIONS = [vonmises.pdf, vonmises.cdf, vonmises.sf, vonmises.ppf]
KAPPAS = [0, 1e-9, 0.5, 3, 12, 18.5, 20 - 1e-14, 20, 24, 50, 340, 1e4, 1e8]

kappas = st.floats(0, 60) | st.floats(-6, 8).map(lambda power: 10**power)
levels = st.floats(1e-3, 0.999) | st.floats(-300, -3).map(lambda power: 10**power)


def check_against_twin(thetas, kappa):
    for theta in thetas:
        below, density = float(twin.cdf(theta, kappa)), float(twin.pdf(theta, kappa))
        allowed = 3e-15 if density > 1e-20 else 4e-14
        found = [vonmises.cdf(theta, kappa), vonmises.sf(-theta, kappa), vonmises.pdf(theta, kappa)]
        assert_allclose(found, [below, below, density], rtol=allowed, atol=1e-320, err_msg=f"{theta=}")


def test_reference_values(root):
    table = pd.read_csv(root / "tests/data/reference/vonmises.csv", engine="pyarrow")
    assert_allclose(vonmises.cdf(table.theta, table.kappa), table.cdf, rtol=1e-14)


def test_nags_example():
    found = vonmises.cdf([7, 2.8, 1, -1.4], [0, 2.4, 1, 1.3])
    assert found.round(4).tolist() == [0.6141, 0.9983, 0.7944, 0.1016]


@pytest.mark.parametrize("kappa", KAPPAS)
def test_from_the_mode_to_the_antimode(kappa):
    sigmas = np.array([1e-9, 0.4, 1.1, 1.6, 3, 8, 20, 36]) / math.sqrt(kappa + 1)
    check_against_twin([0.3, *-sigmas[sigmas < PI], -2, -3, 1e-9 - PI, np.nextafter(-PI, 0)], kappa)


@pytest.mark.parametrize("kappa", KAPPAS[1:])
def test_seams(kappa):
    """Where the offset is taken from pi, where the central arc ends, and where the outer arc reaches pi."""
    cosines = [0, 1 - 0.5 / kappa, 37 / kappa - 1]
    seams = [-math.acos(cosine) for cosine in cosines if abs(cosine) < 1]
    check_against_twin([seam * side for seam in seams for side in (1 - 1e-8, 1, 1 + 1e-8)], kappa)


@pytest.mark.parametrize("kappa", [0, 2, 30])
def test_angles_of_many_turns_are_reduced_exactly(kappa):
    near_multiples = [np.nextafter(PI, 4), 2 * PI, 3 * PI, 355, 5419351, 1e6 * PI]
    huge = [7, 1e15, 1e22, np.finfo(float).max, *10 ** np.random.default_rng(1).uniform(1, 308, 10)]
    check_against_twin([sign * theta for theta in near_multiples + huge for sign in (-1, 1)], kappa)


@pytest.mark.parametrize("kappa", [*KAPPAS, 1e300, np.finfo(float).max])
def test_limits(kappa):
    assert_array_equal(vonmises.cdf([-PI, -0.0, 0, PI], kappa), [0, 0.5, 0.5, 1])
    assert_array_equal(vonmises.sf([-PI, 0, PI], kappa), [1, 0.5, 0])
    assert_array_equal(vonmises.ppf([0, 0.5, 1], kappa), [-PI, 0, PI])


@pytest.mark.parametrize("kappa", [1e30, 1e300, np.finfo(float).max])
def test_a_huge_kappa_gives_the_normal_distribution(kappa):
    z, sigma = np.array([-6, -1.5, -0.1, 2]), 1 / math.sqrt(kappa)
    assert_allclose(vonmises.cdf(z * sigma, kappa), special.ndtr(z), rtol=2e-14)
    assert_allclose(vonmises.pdf(z * sigma, kappa) * sigma, stats.norm.pdf(z), rtol=2e-14)
    assert_allclose(vonmises.ppf(special.ndtr(z), kappa), z * sigma, rtol=2e-14)
    assert_array_equal(vonmises.cdf([-3, -1, 1, 3], kappa), [0, 0, 1, 1])


@pytest.mark.parametrize("kappa", KAPPAS)
def test_quantiles_against_the_twin(kappa):
    for p in [5e-324, 1e-100, 1e-12, 0.01, 0.25, 0.26, 0.5 - 1e-10, 0.9]:
        theta = vonmises.ppf(p, kappa)
        slack = 1.5e-15 * abs(theta)
        assert theta - slack <= -PI or twin.cdf(theta - slack, kappa) < p
        assert p < twin.cdf(theta + slack, kappa)


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("first", [0, 0.5, 1])
def test_nan_gives_nan(function, first):
    assert np.isnan(function([first, NAN, first], [2, 2, NAN])).tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (vonmises.cdf, (1, [2, -1]), r"kappa\[1\] = -1.0"),
        (vonmises.sf, (1, math.inf), "kappa must be finite"),
        (vonmises.pdf, (math.inf, 1), "theta must be finite"),
        (vonmises.ppf, (50, 1), "write 0.5"),
    ],
)
def test_bad_arguments(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_case_does_not_depend_on_its_neighbours(function):
    rng = np.random.default_rng(2)
    first = rng.random(50) ** 8 if function is vonmises.ppf else rng.normal(0, 2, 50)
    kappa = 10 ** rng.uniform(-2, 3, 50)
    alone = [function(*case) for case in zip(first, kappa, strict=True)]
    assert all(type(value) is float for value in alone)
    assert_array_equal(function(np.tile(first, (700, 1)), kappa), [alone] * 700)


@given(kappas, st.sampled_from([1e-14, 1e-6, 1, 40, 1e9]))
def test_the_cdf_rises_and_the_sf_complements_it(kappa, sigmas):
    theta = np.linspace(-1, 1, 20_001) * min(PI, sigmas / math.sqrt(kappa + 1))
    below, above = vonmises.cdf(theta, kappa), vonmises.sf(theta, kappa)
    assert np.all(np.diff(below) >= 0)
    assert np.all(np.diff(above) <= 0)
    assert_allclose(below + above, 1, rtol=3e-16)


@given(levels, kappas)
def test_the_ppf_inverts_the_cdf(p, kappa):
    theta = vonmises.ppf(p, kappa)
    assert abs(vonmises.cdf(theta, kappa) - p) <= 2e-15 * (p + abs(theta) * vonmises.pdf(theta, kappa))


def test_the_default_table_agrees_with_scipy():
    table = cepgen.generate("vonmises")
    assert list(table) == ["theta", "kappa", "p"]
    assert_allclose(table.p, stats.vonmises.cdf(table.theta, table.kappa), rtol=0, atol=1e-12)


def test_isf():
    p = np.array([0.01, 0.3, 0.9])
    assert vonmises.isf(p, 2.5) == pytest.approx(stats.vonmises.isf(p, 2.5), rel=1e-9)
    assert vonmises.isf(1e-80, 1e18) == pytest.approx(stats.norm.isf(1e-80) / 1e9, rel=1e-14)
    assert repr([vonmises.isf(p, 1) for p in (0, 0.5, 1)]) == repr([math.pi, 0.0, -math.pi])


@pytest.mark.parametrize("kappa", [0, 2.5, 1e12])
def test_random_angles(kappa):
    assert stats.kstest(vonmises.rvs(kappa, size=20_000, seed=1), stats.vonmises(kappa).cdf).pvalue > 0.01
    assert type(vonmises.rvs(kappa)) is float and vonmises.rvs([kappa, 1], size=(3, 2)).shape == (3, 2)
