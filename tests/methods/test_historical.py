"""The algorithms of 1961 and 1986 against reference values, their papers' formulas and Elder's Table D-2."""

import math

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from cepgen import ApproximationWarning, cep
from cepgen.methods.dispatch import probability

pytestmark = pytest.mark.filterwarnings("ignore:.* is used outside its range")


@pytest.fixture(scope="module")
def reference(root):
    return lambda name: pd.read_csv(root / f"tests/data/reference/{name}.csv")


@pytest.fixture(scope="module")
def printed(root):
    return pd.read_csv(root / "cepgen/published/data/elder_1986_table_d2.csv", index_col="case")


def test_weingarten_didonato_has_eight_digits(reference):
    table = reference("k").query("0.01 <= p <= 0.99")
    assert cep(1, table.c, p=table.p, method="weingarten_didonato") == pytest.approx(table.k, rel=2e-8)


def test_weingarten_didonato_at_the_switch_and_at_either_end():
    c = np.array([[0.02], [0.1], [0.25]])
    k = c * np.sqrt(80 / (1 - c * c)) * [1 - 1e-12, 1 + 1e-12]
    assert probability(k, 1, c, method="weingarten_didonato") == pytest.approx(probability(k, 1, c), abs=1e-8)
    p = np.array([0, 0.01, 0.5, 0.99, 1])
    assert cep(1, 0, p=p, method="weingarten_didonato") == pytest.approx(stats.halfnorm.ppf(p), rel=1e-11)
    assert cep(1, 1, p=p, method="weingarten_didonato") == pytest.approx(stats.rayleigh.ppf(p), rel=1e-11)


def test_cbn_sums_the_integrals_along_its_rays():
    def along(angle):
        def density(r):
            return r * stats.norm.pdf(r * math.sin(angle), 0.4, 0.3) * stats.norm.pdf(r * math.cos(angle), -1)

        return integrate.fixed_quad(density, 0, 1.5, n=60)[0]

    expected = sum(along(math.tau * i / 7) for i in range(7)) * math.tau / 7
    assert probability(1.5, 0.3, 1, 0.4, -1, method="cbn:7") == pytest.approx(expected, rel=1e-13)


def test_cbn_converges_with_its_intervals(reference):
    *case, truth = reference("elder440").to_numpy().T
    worst = [abs(cep(*case, method=name) / truth - 1).max() for name in ("cbn:40", "cbn", "cbn:400")]
    assert worst[0] > 1e-3 and 1e-8 < worst[1] < 1e-6 and worst[2] < 1e-14


def test_a_coarse_mesh_or_a_far_tail_warns():
    for case, p, method in [
        ((1, 0.01), 0.5, "cbn"),
        ((1, 1), 0.99999, "series"),
        ((1, 1), 0.999, "weingarten_didonato"),
    ]:
        with pytest.warns(ApproximationWarning, match="outside its range"):
            cep(*case, p=p, method=method)


def test_the_series_is_the_printed_one():
    r, sx, sy, mx, my, f = 0.9, 0.6, 1.0, 0.6, -0.3, mp.factorial

    def factor(k, sigma, mean):  # (3.29)
        inner = sum(f(k) / (f(k - i) * f(2 * i)) * (-2 * mean**2 / sigma**2) ** i for i in range(k + 1))
        return f(2 * k) / (f(k + 1) * f(k) ** 2) * (-(r**2) / (8 * sigma**2)) ** k * inner

    x, y = [factor(k, sx, mx) for k in range(22)], [factor(j, sy, my) for j in range(22)]
    total = sum(f(k + 1) * f(j + 1) / f(k + j + 1) * x[k] * y[j] for k in range(22) for j in range(22))
    expected = r**2 / (2 * sx * sy) * mp.exp(-((mx / sx) ** 2 + (my / sy) ** 2) / 2) * total
    assert probability(r, sx, sy, mx, my, method="series") == pytest.approx(float(expected), rel=1e-13)


def test_the_series_is_right_or_nan(reference):
    table = reference("elder440")
    with pytest.warns(ApproximationWarning, match="cancellation"):
        found = cep(*table.to_numpy().T[:4], method="series")
    failed = np.isnan(found)
    assert found[~failed] == pytest.approx(table.cep[~failed], rel=1e-10)
    assert failed[table.sigma_x == 50].all() and not failed[table.sigma_x >= 300].any()


def test_the_series_keeps_nine_digits_wherever_it_answers():
    random = np.random.default_rng(1986)
    case = random.uniform(0.05, 1, 2000), 1, *random.normal(0, 1, (2, 2000)) * random.uniform(0, 4, 2000)
    r = cep(*case, p=random.uniform(0.001, 0.999, 2000))
    with pytest.warns(ApproximationWarning, match="cancellation"):
        found = probability(r, *case, method="series")
    answered = ~np.isnan(found)
    assert answered.sum() > 1000
    assert found[answered] == pytest.approx(probability(r, *case)[answered], rel=1e-9)


def test_the_1986_series_stops_early_as_his_did(printed):
    cases = [2, 14, 15, 26, 28, 38, 41, 50, 54, 62, 67, 74, 80, 86, 93, 106, 119]
    rows = printed.loc[cases]
    case = rows.to_numpy().T[:4]
    errors = abs(cep(*case, method="series_1986") / rows.exact - 1)
    assert (errors.drop([86, 106]) < 0.006).all() and (errors < 0.03).all()
    assert (abs(cep(*case, method="series_1986") / cep(*case) - 1) > 0.01).all()


def test_the_1986_series_gives_his_other_values_and_diverges_where_his_did(printed):
    rows = printed.query("sigma_x >= 500 and mean_x != sigma_x and mean_y != sigma_y")
    assert cep(*rows.to_numpy().T[:4], method="series_1986") == pytest.approx(rows.exact, rel=2e-4)
    with pytest.warns(ApproximationWarning, match="does not converge"):
        assert np.isnan(
            cep(*printed.loc[[*range(110, 119), *range(121, 133)]].to_numpy().T[:4], method="series_1986")
        ).all()


def test_the_1986_chi_square_beyond_his_table():
    m, v = 2 + 36, 4 + 4 * 36
    expected = math.sqrt((2 * m * m / v - 0.7) * v / (2 * m))
    assert cep(1, 1, 6, method="chi_square_1986") == pytest.approx(expected)


def on_his_diagonal(ellipticity, bias, method, unit=1000):
    mean = np.multiply(bias, unit / 1000 / math.sqrt(2))
    return cep(np.multiply(ellipticity, unit), unit, mean, mean, method=method)


def test_the_correction_gives_his_worked_examples():
    assert cep(500, 1000, 200, 200, method="chi_square_corrected") == pytest.approx(907.36, abs=0.005)
    assert cep(1, 0.7, 0.6, 0.6, method="chi_square_corrected") == pytest.approx(1.2508, abs=1e-4)


def test_the_other_corrections_divide_his_printed_values(printed):
    row, bias = printed.loc[42], 600 * math.sqrt(2)
    for name, error in [
        ("wilson_hilferty", -0.000472 + 0.000693 * 0.7 + 0.00000395 * bias),
        ("rand", -0.000403 + 0.000498 * 0.7 + 0.00000316 * bias),
    ]:
        found = on_his_diagonal(0.7, bias, f"{name}_corrected")
        assert found == pytest.approx(row[name] / (1 + error), abs=0.0075)
    with pytest.warns(ApproximationWarning, match="outside its range"):
        on_his_diagonal(0.7, 1600, "rand_corrected")


@pytest.mark.parametrize("unit", [1000, 0.3])
@pytest.mark.parametrize(
    ("ellipticity", "bias", "method"),
    [
        (0.05, 200, "rand"),
        (0.15, 199, "chi_square_1986"),
        (0.15, 200, "rand"),
        (0.3, 950, "chi_square_1986"),
        (0.45, 1550, "chi_square_1986"),
        (0.6, 900, "wilson_hilferty"),
        (0.65, 900, "rand"),
        (0.82, 700, "chi_square_1986"),
        (0.85, 700, "rand"),
        (1, 0, "chi_square_1986"),
        (1, 1250, "wilson_hilferty"),
    ],
)
def test_his_rule_picks_what_his_listing_does(ellipticity, bias, method, unit):
    case = ellipticity, bias
    assert on_his_diagonal(*case, "best_1986", unit) == on_his_diagonal(*case, method, unit)


def test_his_rule_has_gaps():
    with pytest.warns(ApproximationWarning, match="names no method"):
        assert np.isnan(
            on_his_diagonal([0.04, 0.1, 0.2, 0.62, 1], [0, 201, 651, 700, 1551], "best_1986")
        ).all()
