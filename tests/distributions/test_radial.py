"""The 2-D radial error against reference values, closed forms and its mpmath twin."""

import math

import numpy as np
import pandas as pd
import pytest
from mpmath import mp
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special, stats

import cepgen
from cepgen import radial
from tests.twins.radial import plane

ERROR = ["sigma_x", "sigma_y", "mean_x", "mean_y", "rho"]


@pytest.fixture
def reference(root):
    return lambda name: pd.read_csv(root / "tests/data/reference" / f"{name}.csv", engine="pyarrow")


def test_k_factor_matches_the_reference(reference):
    table = reference("k")
    assert_allclose(cepgen.k_factor(table.p, table.c), table.k, rtol=3e-15)


def test_elder_s_grid_matches_the_reference(reference):
    table = reference("elder440")
    assert_allclose(radial.ppf(0.5, *table.to_numpy().T[:4]), table.cep, rtol=4e-15)


def test_every_family_matches_the_reference(reference):
    table = reference("radial")
    error, r = table[ERROR].to_numpy().T, table.radius
    found = np.where(table["tail"] == "upper", radial.isf(table.p, *error), radial.ppf(table.p, *error))
    assert_allclose(found, r, rtol=1e-14)
    condition = 1 + r * table.pdf / np.minimum(table.cdf, table.sf)
    for name in ("cdf", "sf", "pdf"):
        assert (abs(getattr(radial, name)(r, *error) / table[name] - 1) < 5e-15 * condition).all()


def assert_matches_twin(tail, upper, *error):
    r = (radial.isf if upper else radial.ppf)(tail, *error)
    expected = plane(r, *error)
    elasticity = r * expected[2] / tail
    assert abs(expected[upper] / tail - 1) < 1.5e-14 * elasticity
    found = radial.cdf(r, *error), radial.sf(r, *error), radial.pdf(r, *error)
    assert_allclose(found, expected, rtol=1.5e-14 * (1 + elasticity))


@pytest.mark.parametrize(
    ("tail", "upper", "error"),
    [
        (1e-100, False, (1, 1e-3, 5, 0.01, 0)),
        (1e-100, True, (1, 0.3, 2, -7, 0.6)),
        (1e-100, False, (1, 0, 0, 0, 0)),
        (1e-100, False, (3, 4, 6, 8, 1)),  # the mean lies exactly on the line
        (1e-30, False, (1, 1, 1, 1, 1 - 2**-52)),
        (1e-9, True, (1, 1e-6, 0, 1e6, 0)),  # the circle touches a far, thin ellipse
        (1e-9, False, (1, 1e-6, 0, 1e6, 0)),
        (0.3, False, (1e-150, 3e-150, -1e-144, 2e-145, -0.9)),
        (0.05, True, (1e150, 3e149, 1e150, 2e151, 0.2)),
        (0.2, True, (1, 1 - 1e-15, 1e-9, 0, 1e-12)),
    ],
)
def test_corners_of_the_domain(tail, upper, error):
    assert_matches_twin(tail, upper, *error)


@pytest.mark.parametrize("c", [1e-12, 0.01, 0.2, 0.7, 0.999])
@pytest.mark.parametrize("tail", [1e-3, 1e-17, 1e-20, 1e-60])
def test_centred_upper_tail_with_and_without_the_pole_term(c, tail):
    assert_matches_twin(tail, True, 1, c)


def test_rayleigh_and_half_normal_to_the_last_double():
    tails = np.logspace(-300, -1, 60)
    assert_allclose(radial.isf(tails, 2, 2), 2 * np.sqrt(-2 * np.log(tails)), rtol=1e-15)
    assert_allclose(radial.ppf(tails, 2, 2), 2 * np.sqrt(-2 * np.log1p(-tails)), rtol=4e-15)
    assert_allclose(radial.isf(tails, 0, 1), stats.halfnorm.isf(tails), rtol=2e-15)
    assert_allclose(radial.ppf(tails[:50], 0, 1), tails[:50] * math.sqrt(math.pi / 2), rtol=4e-15)


def test_radii_and_tails_too_small_for_a_normal_number():
    assert radial.ppf(1e-310, 1, 0) == pytest.approx(1e-310 * math.sqrt(math.pi / 2), rel=1e-12, abs=0)
    assert radial.cdf(1e-310, 1, 0) == pytest.approx(1e-310 / math.sqrt(math.pi / 2), rel=1e-12, abs=0)
    assert radial.isf(5e-324, 1, 0, 3) == pytest.approx(3 - special.ndtri(5e-324), rel=1e-15)
    assert radial.ppf(1e-307, 1, 0, 0, 1e4) == 1e4
    assert radial.cdf(5e-324, 1e9, 1) == 0
    assert radial.ppf(1e-200, 1e-150, 0) == 0
    assert radial.cdf(1e4 - 1e-9, 1, 1e-181, 0, 1e4) == 0


def rounding_in_tail(z):
    """What four ulps in z do to exp(-z²/2)."""
    return 4 * 2**-52 * z**2


def test_rice_tail_that_scipy_loses():
    with mp.workdps(30):
        marcum = mp.exp(-mp.mpf(145) / 2) * mp.nsum(lambda k: mp.besseli(k, 12) / 12**k, [0, 40])
    assert radial.sf(12, 1, 1, 1) == pytest.approx(float(marcum), rel=rounding_in_tail(11), abs=0)


def test_a_far_mean_costs_the_probability_no_digit():
    assert radial.sf(1e6 + 5, 1, 0, 1e6) == pytest.approx(float(mp.ncdf(-5)), rel=rounding_in_tail(5), abs=0)


@pytest.mark.parametrize("error", [(1, 2, 0, 0, 0), (1, 2, 3, -1, 0.5), (0, 1, 0, 1, 0), (1, 1, 1e6, 0, 0)])
def test_limits(error):
    r = [-np.inf, -1, 0, 1e300, np.inf]
    assert_array_equal(radial.cdf(r, *error), [0, 0, 0, 1, 1])
    assert_array_equal(radial.sf(r, *error), [1, 1, 1, 0, 0])
    assert_array_equal(radial.pdf([-np.inf, -1, 1e300, np.inf], *error), 0)
    assert_array_equal(radial.ppf([0, 1], *error), [0, np.inf])
    assert_array_equal(radial.isf([0, 1], *error), [np.inf, 0])


def test_density_at_the_least_radius():
    assert radial.pdf(0, 1, 2, 1, 1) == 0
    assert radial.pdf(0, 2, 0, 1) == pytest.approx(2 * stats.norm.pdf(1, scale=2), rel=1e-15)
    assert_array_equal(radial.pdf([2.9, 3], 1, 0, 0, 3), [0, np.inf])


def test_a_line_off_the_origin_starts_at_its_distance():
    assert radial.ppf(0, 1, 0, 2, -3) == 3
    assert_array_equal(radial.cdf([2, 3], 1, 0, 2, -3), 0)
    assert radial.cdf(5, 1, 0, 0, 3) == pytest.approx(math.erf(4 / math.sqrt(2)), rel=1e-15)


@pytest.mark.parametrize(("mean", "distance"), [((3, -4), 5), ((0, 0), 0)])
def test_point_mass(mean, distance):
    around = [distance - 1e-9, distance, distance + 1e-9]
    assert_array_equal(radial.cdf(around, 0, 0, *mean), [0, 1, 1])
    assert_array_equal(radial.sf(around, 0, 0, *mean), [1, 0, 0])
    assert_array_equal(radial.pdf(around, 0, 0, *mean), [0, np.inf, 0])
    assert_array_equal(radial.ppf([0, 0.3, 1], 0, 0, *mean, 0.5), distance)
    assert radial.rvs(0, 0, *mean) == distance


def test_a_point_mass_lies_within_its_own_quantile():
    x, y = np.random.default_rng(0).normal(size=(2, 200))
    assert_array_equal(radial.cdf(radial.ppf(0.5, 0, 0, x, y), 0, 0, x, y), 1)


def test_draws_follow_the_cdf_and_their_seed():
    error = (1, 2, 0.5, -1, 0.7)
    draws = radial.rvs(*error, size=20_000, seed=3)
    assert stats.kstest(draws, lambda r: radial.cdf(r, *error)).pvalue > 0.01
    assert_array_equal(radial.rvs(*error, size=5, seed=3), draws[:5])
    assert radial.rvs([1, 2], 1, size=(3, 2)).shape == (3, 2)
    with pytest.raises(ValueError, match="size=3"):
        radial.rvs([1, 2], 1, size=3)
    with pytest.raises(ValueError, match="seed"):
        radial.rvs(1, 1, seed=-1)


def test_hoyt_parameters():
    small, large = np.linalg.eigvalsh([[4, -1.2], [-1.2, 1]])
    q, omega = radial.to_hoyt(2, 1, -0.6)
    assert (q, omega) == pytest.approx((math.sqrt(small / large), 5))
    assert radial.from_hoyt(q, omega) == pytest.approx((math.sqrt(large), math.sqrt(small)))
    r, bessel = 1.7, mp.besseli(0, (1 - q**4) * 1.7**2 / (4 * q * q * omega))
    hoyt = (1 + q * q) * r / (q * omega) * mp.exp(-((1 + q * q) ** 2) * r * r / (4 * q * q * omega)) * bessel
    assert radial.pdf(r, *radial.from_hoyt(q, omega)) == pytest.approx(float(hoyt), rel=1e-14)


@pytest.mark.parametrize(("angle", "rho"), [(0, 0), (0, 0.4), (35, -0.8), (90, 0)])
def test_ellipse_probability_is_the_integral_of_the_density(angle, rho):
    normal = stats.multivariate_normal([0.3, -0.2], [[1, 2 * rho], [2 * rho, 4]])

    def density(polar):
        s, t = polar.T
        point = (1 + 0.5j) + np.exp(1j * math.radians(angle)) * s * (3 * np.cos(t) + 0.7j * np.sin(t))
        return 3 * 0.7 * s * normal.pdf(np.column_stack([point.real, point.imag]))

    expected = integrate.cubature(density, [0, 0], [1, math.tau], rtol=1e-12).estimate
    found = radial.ellipse_probability(3, 0.7, 1, 2, 0.3, -0.2, rho, centre_x=1, centre_y=0.5, angle=angle)
    assert found == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("c", [1e-3, 1e-6, 1e-9, 1e-12])
def test_a_turned_ellipse_keeps_the_width_of_a_thin_error(c):
    found = radial.ellipse_probability(c, c, 1, c, 0, c / 2, angle=30)  # a circle, however it is turned
    assert found == pytest.approx(plane(c, 1, c, 0, c / 2)[0], rel=1e-14, abs=0)


def test_an_ellipse_about_a_point_mass_a_line_and_nan():
    assert_array_equal(radial.ellipse_probability(2, 1, 0, 0, [1.5, 0, np.nan], [0, 1.5, 0]), [1, 0, np.nan])
    on_line = radial.ellipse_probability(2, 1, 1, 1, rho=1, angle=[45, 135])
    assert_allclose(on_line, [math.erf(1), math.erf(0.5)], rtol=2e-15)


@pytest.mark.parametrize(("c", "bias", "angle"), [(0.3, 4.25, 75), (0.4, 3.75, 60), (0.12, 3, 89)])
def test_r99_with_the_bias_across_the_ellipse_keeps_fourteen_digits(c, bias, angle):
    error = 1, c, bias * math.cos(math.radians(angle)), bias * math.sin(math.radians(angle))
    r = radial.ppf(0.99, *error)
    _, sf, pdf = plane(r, *error)
    assert abs(sf - (1 - 0.99)) < 1e-14 * r * pdf
