import csv
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from cepgen import generate
from cepgen.distributions import radial, rsd, vonmises
from cepgen.methods.cases import Cases
from cepgen.published import cells, elder_series, elder_study, validation
from cepgen.published.cells import read_rows
from cepgen.published.cross_check import cross_check
from cepgen.published.known import KNOWN_CELLS, Evidence

TABLE_I, TABLE_D2, TABLE_2_2, GRUBBS = KNOWN_CELLS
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
        (TABLE_D2, "match"): 590,
        (TABLE_D2, "known"): 70,
        (TABLE_2_2, "match"): 72,
        (TABLE_2_2, "known"): 8,
        (GRUBBS, "match"): 75,
        (GRUBBS, "known"): 9,
        (NAG, "match"): 4,
    }
    assert sum(check.unexplained for check in checks.values()) == 24


def test_each_known_cell_has_the_independent_value(checks):
    assert set(CORRECTED) == {(source, cell) for source in KNOWN_CELLS for cell in KNOWN_CELLS[source]}
    for key, right in CORRECTED.items():
        cell = checks[key].cell
        assert cell.computed == pytest.approx(right, rel=1e-11 if "cbn" in cell.name else 1e-13), key
        assert not cell.matches


@pytest.mark.parametrize("source", validation.SOURCES[:4], ids=lambda source: source.name)
def test_a_known_cell_fails_with_its_last_digit_garbled(monkeypatch, source):
    def garbled(cell):
        text = cell.published
        return replace(cell, published=text[:-1] + str((int(text[-1]) + 1) % 10) if text else "1000.00")

    known = [garbled(cell) for cell in source.cells() if cell.name in KNOWN_CELLS[source.name]]
    monkeypatch.setattr(validation, "SOURCES", [replace(source, compare=lambda rows: known)])
    notes = [check.note for check in failing()[source.name]]
    assert len(notes) == len(known) and all(note.startswith("the source prints") for note in notes)


def test_an_exact_cell_must_be_his_as_well_as_near_the_truth(monkeypatch):
    rows = read_rows(TABLE_D2)
    rows[0]["exact"] = "1869.85"
    monkeypatch.setattr(cells, "read_rows", lambda name: rows if name == TABLE_D2 else read_rows(name))
    (check,) = failing()[TABLE_D2]
    assert check.cell.matches and "steps do not give" in check.note


def test_the_lost_terms_are_the_cause_of_just_those_cells(monkeypatch):
    monkeypatch.setattr(elder_series, "LEAST_FACTOR", 0)
    blamed = {name for name, known in KNOWN_CELLS[TABLE_D2].items() if "1e-16" in known.cause}
    failed = [check.cell for check in failing()[TABLE_D2]]
    assert {
        cell.name for cell in failed if not abs(cell.replay.value - float(cell.published)) < 0.1
    } == blamed


def test_his_series_is_far_off_wherever_he_prints_no_value(checks):
    for row in read_rows(TABLE_D2):
        if not row["exact"]:
            sx, sy, mean = (float(row[name]) for name in ("sigma_x", "sigma_y", "mean_x"))
            case = Cases(np.array([[sx], [sy]]), np.full((2, 1), mean))
            cep = np.array([CORRECTED[TABLE_D2, f"case={row['case']} exact"]])
            assert not abs(elder_series.probability(1e-4, case, cep) - 0.5) < 0.005


def test_misprints_differ_from_the_right_value_as_their_causes_say(checks):
    for (source, name), check in checks.items():
        known = KNOWN_CELLS.get(source, {}).get(name)
        if known and known.evidence is Evidence.PRINT and known.printed and "repeat" not in known.cause:
            right = f"{check.cell.computed:.{len(known.printed.partition('.')[2])}f}"
            slips = [a + b for a, b in zip(known.printed, right, strict=True) if a != b]
            shortened = [right[:i] + right[i + 1 :] + "0" for i in range(len(right))]
            assert (
                known.printed in shortened if "left out" in known.cause else slips in (["38"], ["09"], ["90"])
            )


def test_the_corrected_exact_values_hold_half_of_the_probability():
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
    monkeypatch.delitem(KNOWN_CELLS[TABLE_D2], "case=97 exact")
    monkeypatch.delitem(KNOWN_CELLS[TABLE_I], "p=0.10 c=0.35")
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
    assert next(row for row in rows if row[1] == "case=2 exact")[5].endswith("steps give 1652.25")
    assert all(bool(row[5]) == (row[4] == "known") for row in rows)


def test_the_cross_check_names_the_cells_that_fall_short():
    k = stats.rayleigh.ppf([0, 0.5, 0.6, 0.1, 0.2]) + np.array([0, 4e-8, 6e-8, 4e-9, -6e-9])
    result = cross_check({"p": [0, 0.5, 0.6, 0.1, 0.2], "c": np.ones(5), "k": k})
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
