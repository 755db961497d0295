"""The closed forms against their definitions, closed cases, Elder's worked example and shotGroups."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cepgen import ApproximationWarning, cep
from cepgen.methods.dispatch import probability, probability_of, radius_of

MOMENTS = ["chi_square", "pearson", "liu"]
LEVELS = np.array([1e-12, 0.01, 0.5, 0.95, 1 - 1e-9])
COVARIANCE, MEAN = np.array([[4, 1, -0.5], [1, 2, 0.3], [-0.5, 0.3, 0.7]]), np.array([3, -1, 0.5])


def by_definition(method, p, cov, mean):
    """The published formulas, from traces of powers of the covariance: no rotation and no rearrangement."""
    power = np.linalg.matrix_power
    c1, c2, c3, c4 = (np.trace(power(cov, k)) + k * mean @ power(cov, k - 1) @ mean for k in (1, 2, 3, 4))
    s1, s2, h, w = c3 / c2**1.5, c4 / c2**2, c2**3 / c3**2, 2 * c2 / (9 * c1**2)
    if method == "chi_square":
        return np.sqrt(c2 / c1 * stats.chi2.ppf(p, c1**2 / c2))
    if method == "wilson_hilferty":
        return np.sqrt(c1 * (1 - w + stats.norm.ppf(p) * w**0.5) ** 3)
    if method == "liu" and s1**2 > s2:
        a = 1 / (s1 - math.sqrt(s1**2 - s2))
        d = s1 * a**3 - a**2
        return np.sqrt(c1 + (stats.ncx2.ppf(p, a**2 - 2 * d, d) - a**2 + d) * c2**0.5 / a)
    return np.sqrt(c1 + (stats.chi2.ppf(p, h) - h) * math.sqrt(c2 / h))


@pytest.mark.parametrize("method", [*MOMENTS, "wilson_hilferty"])
@pytest.mark.parametrize("offset", [0, 0.2, 1, 10])
def test_moment_methods_follow_their_definitions(method, offset):
    p, mean = np.array([0.2, 0.5, 0.9, 0.999]), offset * MEAN
    flat = (2, math.sqrt(2), *mean[:2], 1 / math.sqrt(8))
    circle, sphere = (
        by_definition(method, p, COVARIANCE[:2, :2], mean[:2]),
        by_definition(method, p, COVARIANCE, mean),
    )
    assert cep(*flat, p=p, method=method) == pytest.approx(circle, rel=1e-10)
    assert probability(circle, *flat, method=method) == pytest.approx(p, rel=1e-9)
    assert radius_of(COVARIANCE, mean, p=p, method=method) == pytest.approx(sphere, rel=1e-10)
    assert probability_of(sphere, COVARIANCE, mean, method=method) == pytest.approx(p, rel=1e-9)


@pytest.mark.parametrize("method", MOMENTS)
def test_moment_methods_are_exact_for_a_chi_distribution(method):
    assert cep(3, 0, p=LEVELS, method=method) == pytest.approx(3 * stats.chi.ppf(LEVELS, 1), rel=1e-7, abs=0)
    assert cep(3, 3, p=LEVELS, method=method) == pytest.approx(3 * stats.chi.ppf(LEVELS, 2), rel=1e-7, abs=0)
    assert radius_of(9 * np.eye(3), p=LEVELS, method=method) == pytest.approx(
        3 * stats.chi.ppf(LEVELS, 3), rel=1e-7, abs=0
    )
    assert cep(3, 3, p=[0, 1], method=method).tolist() == [0, math.inf]


@pytest.mark.parametrize("bias", [0.5, 3, 40])
def test_liu_is_exact_for_rice(bias):
    p = np.array([0.01, 0.5, 0.99])
    assert cep(1, 1, bias, p=p, method="liu") == pytest.approx(stats.rice.ppf(p, bias), rel=1e-9)


@pytest.mark.parametrize("method", [*MOMENTS, "wilson_hilferty"])
@pytest.mark.parametrize("bias", [900, 1100, 1e6, 1e9])
def test_a_far_mean_leaves_a_normal_radius(method, bias):
    limit = bias + stats.norm.ppf(0.9) + 1 / (2 * bias)
    assert cep(1, 1, bias, p=0.9, method=method) == pytest.approx(limit, abs=1 / bias + 1e-15 * bias)


@pytest.mark.parametrize(
    ("method", "printed"), [("chi_square_1986", 324.34), ("wilson_hilferty", 325.18), ("rand", 343.76)]
)
def test_elders_appendix_a(method, printed):
    assert cep(91.1, 290.7, 37.1, 281.8, method=method) == pytest.approx(printed, abs=0.0075)


def test_valstar_is_scale_free_for_thin_ellipses():
    assert cep(10, 3, 4, method="valstar") == pytest.approx(math.hypot(6.75 + 9 / 12, 4))


def test_krempasky_is_exact_to_the_fourth_order():
    c = np.array([1, 0.98, 0.96])
    errors = cep(1, c, method="krempasky") / cep(1, c) - 1
    assert abs(errors[0]) < 1e-15
    assert errors[2] / errors[1] == pytest.approx(2**6, rel=0.1)


@pytest.mark.parametrize("p", [0.5, 0.9, 0.95, 0.99])
@pytest.mark.parametrize("variances", [(1, 0, 0), (0, 1, 1), (1, 1, 1)])
def test_ignani_meets_the_chi_distributions(p, variances):
    expected = stats.chi.ppf(p, sum(variances))
    assert radius_of(np.diag(variances), p=p, method="ignani") == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("method", ["rand", "rand_williams"])
def test_rand_warns_outside_its_range_and_has_no_negative_radius(method):
    with pytest.warns(ApproximationWarning, match=r"outside its range.*\(2 of 3 cases\)"):
        assert np.isfinite(cep(1, [0.25, 1, 1], [0, 2.5, 2.7], method=method)).all()
    with pytest.warns(ApproximationWarning, match="no answer"):
        assert math.isnan(cep(1, 1, 10, method=method))


def test_best_is_the_best_algebraic_method_at_elders_points_in_any_unit(root):
    table = pd.read_csv(root / "tests/data/reference/elder440.csv")
    sx, sy, mx, my, truth = table.to_numpy().T
    with pytest.warns(ApproximationWarning, match="rand"):
        radii = np.array([cep(sx, sy, mx, my, method=m) for m in ("chi_square", "wilson_hilferty", "rand")])
    expected = np.choose(abs(radii - truth).argmin(axis=0), radii)
    assert cep(sx, sy, mx, my, method="best") == pytest.approx(expected, rel=1e-14)
    assert cep(sy / 7e5, sx / 7e5, -my / 7e5, mx / 7e5, method="best") == pytest.approx(
        expected / 7e5, rel=1e-13, abs=0
    )


def test_best_falls_back_beyond_the_map():
    with pytest.warns(ApproximationWarning, match="beyond that it is chi_square"):
        assert cep(1, 2, 30, method="best") == cep(1, 2, 30, method="chi_square")


@pytest.mark.filterwarnings("ignore:rand_williams is used outside")
def test_against_shotgroups(shotgroups):
    names = {
        "GrubbsPatnaik": "patnaik",
        "GrubbsPearson": "pearson",
        "GrubbsLiu": "liu",
        "RAND": "rand_williams",
    }
    names |= {"Valstar": "valstar", "Krempasky": "krempasky", "Ignani": "ignani"}
    compared = 0
    for data, rows in (
        pd.read_csv(shotgroups / "expected.csv").set_axis(["data", "key", "value"], axis=1).groupby("data")
    ):
        table = pd.read_csv(shotgroups / "data" / f"{data}.csv")
        x, y = (table[f"point.{axis}"] - table.get(f"aim.{axis}", 0) for axis in "xy")
        for key, value in zip(rows.key, rows.value, strict=True):
            kind, *parts = key.split(":")
            if kind == "cep" and parts[0] in names:
                mean = (x.mean(), y.mean()) if parts[2] == "about_aim" else (0, 0)
                found = cep(x.std(), y.std(), *mean, x.corr(y), p=float(parts[1]), method=names[parts[0]])
                assert found == pytest.approx(value, rel=1e-8), (data, key)
                compared += 1
    assert compared == 152
