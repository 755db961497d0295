import numpy as np
import pytest
from scipy import stats

import cepgen


def test_probabilities_in_a_round_distribution_are_rice_s_at_any_angle():
    table = cepgen.generate("probability", c=1)
    np.testing.assert_allclose(table.p, stats.rice.cdf(table.r, table.bias), rtol=1e-12)


def test_the_angle_runs_from_the_major_axis():
    table = cepgen.generate("probability", r=2, c=0, bias=1, angle=[0, 90])
    expected = [stats.norm.cdf(1) - stats.norm.cdf(-3), 2 * stats.norm.cdf(np.sqrt(3)) - 1]
    np.testing.assert_allclose(table.p, expected, rtol=1e-14)


def test_the_corners_of_the_spherical_table_are_chi_quantiles():
    table = cepgen.generate("spherical", c=[0, 1], d=[0, 1])
    np.testing.assert_allclose(table.k, stats.chi.ppf(table.p, 1 + table.c + table.d), rtol=1e-14)


def test_the_two_ratios_may_be_swapped():
    k = cepgen.generate("spherical", p=0.9).pivot(index="c", columns="d", values="k").to_numpy()
    np.testing.assert_array_equal(k, k.T)


@pytest.mark.parametrize(
    ("kind", "point", "expected"),
    [
        (
            "probability",
            ["--r", 1.6, "--c", 1, "--bias", 0.7, "--angle", 10],
            {"p": stats.rice.cdf(1.6, 0.7)},
        ),
        ("spherical", ["--p", 0.9, "--c", 1, "--d", 1], {"k": stats.chi.ppf(0.9, 3)}),
    ],
)
def test_a_stored_table_is_certified_and_looked_up(cli, tmp_path, kind, point, expected):
    path = tmp_path / "table.csv"
    cli("table", kind, "--out", path)
    assert cli("verify", path, "--recompute", "--certify", "--sample", 5, "--json").json()["passed"]
    found = cli("lookup", "--table", path, *point, "--json").json()
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-3)
