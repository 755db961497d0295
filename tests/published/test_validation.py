import csv
import math
from collections import Counter

import numpy as np
import pytest
from scipy import integrate, stats

from cepgen import generate
from cepgen.distributions import radial, rsd, vonmises
from cepgen.published import elder_study, validation
from cepgen.published.known import CAUSES
from cepgen.published.validation import read_rows

TABLE_I, TABLE_D2, GRUBBS = CAUSES
NAG = "nag_g01erf_example"
CORRECTED = {(row["source"], row["cell"]): float(row["value"]) for row in read_rows("corrected")}


@pytest.fixture(scope="module")
def checks():
    return {
        (each.source.name, check.cell.name): check for each in validation.validate() for check in each.checks
    }


def failing():
    return {
        each.source.name: each.having("mismatch") for each in validation.validate() if each.having("mismatch")
    }


def test_every_cell_matches_or_is_known(checks):
    assert Counter((source, check.status) for (source, _), check in checks.items()) == {
        (TABLE_I, "match"): 456,
        (TABLE_I, "known"): 4,
        (TABLE_D2, "match"): 553,
        (TABLE_D2, "known"): 107,
        (GRUBBS, "match"): 75,
        (GRUBBS, "known"): 9,
        (NAG, "match"): 4,
    }


def test_each_known_cell_has_the_independent_value(checks):
    assert set(CORRECTED) == {(source, cell) for source in CAUSES for cell in CAUSES[source]}
    for key, right in CORRECTED.items():
        cell = checks[key].cell
        assert cell.computed == pytest.approx(right, rel=1e-9 if "cbn" in cell.name else 1e-13), key
    # These two are near only because of where our secant steps happen to stop.
    assert [key[1] for key in CORRECTED if checks[key].cell.matches] == ["case=119 cbn", "case=128 cbn"]


def test_the_corrected_exact_values_hold_half_of_the_error():
    for row in read_rows(TABLE_D2):
        if r := CORRECTED.get((TABLE_D2, f"case={row['case']} exact")):
            sx, sy, mean = (float(row[name]) for name in ("sigma_x", "sigma_y", "mean_x"))
            t = np.linspace(-math.pi / 2, math.pi / 2, 2001)
            h = r * np.cos(t)
            inside = stats.norm.cdf(h, mean, sy) - stats.norm.cdf(-h, mean, sy)
            mass = integrate.trapezoid(h * stats.norm.pdf(r * np.sin(t), mean, sx) * inside, t)
            assert mass == pytest.approx(0.5, abs=1e-12)


@pytest.mark.parametrize(
    ("module", "name", "error", "source"),
    [
        (radial, "k_factor", 1e-8, TABLE_I),
        (radial, "ppf", 1e-8, TABLE_D2),
        (rsd, "ppf", 1e-8, GRUBBS),
        (rsd, "mean", 1e-4, GRUBBS),
        (vonmises, "cdf", 1e-4, NAG),
        (radial, "k_factor", math.nan, TABLE_I),
    ],
)
def test_a_slightly_wrong_solver_fails(monkeypatch, module, name, error, source):
    right = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: right(*arguments) * (1 + error))
    assert source in failing()


def test_a_wrong_cell_that_is_not_listed_fails(monkeypatch):
    monkeypatch.delitem(CAUSES[TABLE_D2], "case=97 exact")
    monkeypatch.delitem(CAUSES[TABLE_I], "p=0.10 c=0.35")
    assert [check.cell.name for checks in failing().values() for check in checks] == [
        "p=0.10 c=0.35",
        "case=97 exact",
    ]


def test_the_file_has_a_row_for_each_cell(tmp_path, checks):
    validation.write_csv(validation.validate(), tmp_path / "v.csv")
    header, *rows = csv.reader((tmp_path / "v.csv").read_text().splitlines())
    assert header == ["source", "cell", "published", "computed", "status", "note"]
    assert [(row[0], row[1]) for row in rows] == list(checks)
    row = next(row for row in rows if row[1] == "p=0.95 c=0.05")
    assert (row[2], round(float(row[3]), 5), row[4]) == ("1.90600", 1.9606, "known")
    assert all(bool(row[5]) == (row[4] == "known") for row in rows)


def test_the_cross_check_names_the_cells_that_fall_short():
    k = stats.rayleigh.ppf([0, 0.5, 0.6, 0.1, 0.2]) + np.array([0, 4e-8, 6e-8, 4e-9, -6e-9])
    result = validation.cross_check({"p": [0, 0.5, 0.6, 0.1, 0.2], "c": np.ones(5), "k": k})
    assert [cell.p for cell in result.shortfalls] == [0.6, 0.2]


def test_elders_statistics_on_true_errors():
    """The expected figures come from a separate computation with the reference radii."""
    table = generate("elder")
    found = elder_study.refit(table, as_in_1986=True)
    expected = {
        "chi_square": (-0.0078, 0.0640, 0.29, 218),
        "wilson_hilferty": (-0.0054, 0.0676, 0.12, 44),
        "rand": (-0.1220, 0.0362, 0.73, 178),
    }
    for method, each in found.items():
        summary = round(each.least_error, 4), round(each.greatest_error, 4), round(each.share_under, 2)
        assert (*summary, round(440 * each.share_best)) == expected[method]

    # On a full grid the regressors are orthogonal, so each slope is that of a simple regression.
    for method, each in elder_study.refit(table).items():
        errors = table[f"re_{method}"]
        assert each.per_bias == pytest.approx(stats.linregress(table.bias, errors).slope)
        assert each.per_ellipticity == pytest.approx(stats.linregress(table.ellipticity, errors).slope)
        centre = each.per_bias * table.bias.mean() + each.per_ellipticity * table.ellipticity.mean()
        assert each.intercept + centre == pytest.approx(errors.mean())
