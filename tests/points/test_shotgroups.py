"""Against the R package shotGroups: its results on eight data sets, and the numbers in its vignette."""

import math
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cepgen

DATA = ["DF300BLK", "DF300BLKhl", "DFcciHV", "DFcm", "DFlandy04", "DFsavage", "DFscar17", "DFtalon"]
METHODS = {
    "CorrNormal": "exact",
    "Ethridge": "ethridge",
    "GrubbsLiu": "liu",
    "GrubbsPatnaik": "chi_square",
    "GrubbsPearson": "pearson",
    "Ignani": "ignani",
    "Krempasky": "krempasky",
    "RAND": "rand_williams",
    "RMSE": "rmse",
    "Rayleigh": "rayleigh",
    "Valstar": "valstar",
}
PRINTED = 2e-9  # expected.csv has ten digits
PEER_ITERATES = {"cep:CorrNormal": 4e-5, "min_ellipse": 1.1e-4}


@cache
def table(folder, name):
    raw = pd.read_csv(folder / "data" / f"{name}.csv")
    points = pd.DataFrame({axis: raw[f"point.{axis}"] - raw[f"aim.{axis}"] for axis in "xy"})
    return points.assign(series=raw["series"])


@cache
def pooled(folder, name):
    return cepgen.analyze(table(folder, name))


def peer(folder, name):
    rows = pd.read_csv(folder / "expected.csv").query("data == @name")
    return dict(zip(rows["statistic"], rows["value"], strict=True))


def in_peers_terms(result):
    outline, rayleigh = result.geometry, result.rayleigh
    rows = {
        "n": [result.n],
        "mean_x mean_y": [each.value for each in result.centre],
        "sigma_x sigma_y": [each.value for each in result.sigmas],
        "rho": [result.shape.correlation[0][1]],
        "rayleigh_sigma rice_nu": [rayleigh.sigma.value, rayleigh.offset],
        "rayleigh_sigma_lo95 rayleigh_sigma_hi95": rayleigh.sigma.interval,
        "rayleigh_mean_radius rayleigh_radial_sd": [rayleigh.mean_radius.value, rayleigh.radial_sd.value],
        "mean_radius extreme_spread": [result.from_centre.mean, outline.extreme_spread.length],
        "box_width box_height": outline.bounding_box.sides,
        "figure_of_merit box_diagonal": [outline.bounding_box.figure_of_merit, outline.bounding_box.diagonal],
        "min_box_long min_box_short": outline.minimum_box.sides,
        "min_circle_radius": [outline.minimum_circle.radius],
        "min_ellipse_major min_ellipse_minor": outline.minimum_ellipse.semi_axes,
        "ellipse95_major ellipse95_minor": result.shape.ellipses[0.95].semi_axes,
        "shapiro_w_x shapiro_w_y": [each.statistic for each in result.shapiro_wilk],
        "energy_statistic hotelling_f": [result.energy.statistic, result.hotelling.statistic],
    }
    found = {
        name: value for names, row in rows.items() for name, value in zip(names.split(), row, strict=True)
    }
    for p, answers in result.methods.items():
        for theirs, ours in METHODS.items():
            for side in ("about_centre", "about_aim"):
                found[f"cep:{theirs}:{p}:{side}"] = getattr(answers.get(ours), side, None)
    return found


def printed(text):
    """Numbers as the vignette rounds them."""
    return [
        pytest.approx(float(word), abs=0.501 * 10.0 ** -len(word.partition(".")[2])) for word in text.split()
    ]


def rice_rows(nu, sigma):
    radii = {f"cep:Rayleigh:{p}:about_aim": stats.rice(nu / sigma, scale=sigma).ppf(p) for p in (0.5, 0.9)}
    return {"rice_nu": nu, **radii}


@pytest.mark.parametrize("name", DATA)
def test_every_row(shotgroups, name):
    found, expected = in_peers_terms(pooled(shotgroups, name)), peer(shotgroups, name)

    # shotGroups takes the larger of our squared offset and a second one, which depends on the unit.
    n, sigma = int(expected["n"]), expected["rayleigh_sigma"]
    bias_squared, w = expected["mean_x"] ** 2 + expected["mean_y"] ** 2, 2 * sigma**2 / n
    c4 = stats.chi(2 * n).mean() / math.sqrt(2 * n)
    theirs = rice_rows(math.sqrt(max(bias_squared - w, bias_squared / (w + 1))) / c4, sigma)
    assert theirs == pytest.approx({statistic: expected[statistic] for statistic in theirs}, rel=PRINTED)
    expected |= rice_rows(math.sqrt(max(bias_squared - w, 0)) / c4, sigma)

    assert len(expected) == 62
    for statistic, value in expected.items():
        tolerance = next(
            (loose for key, loose in PEER_ITERATES.items() if statistic.startswith(key)), PRINTED
        )
        assert found[statistic] == pytest.approx(value, rel=tolerance), statistic


@pytest.fixture(scope="module")
def talon(shotgroups):
    """The vignette reads this set with y pointing down."""
    return table(shotgroups, "DFtalon").assign(y=lambda rows: -rows["y"])


def test_sections_2_3_to_2_5(talon):
    result = cepgen.analyze(talon, unit="mm", distance="10m")
    assert [*result.centre[0].interval, *result.centre[1].interval] == printed("0.5602 1.229 -0.7448 0.05849")
    assert [*result.sigmas[0].interval, *result.sigmas[1].interval] == printed("2.0614 2.5374 2.4749 3.0463")
    assert [result.bias, result.from_centre.median, result.from_centre.maximum] == printed(
        "0.95828 2.6696 11.772"
    )
    rayleigh = result.rayleigh
    assert [*rayleigh.radial_sd.interval, *rayleigh.mean_radius.interval] == printed(
        "1.5352 1.7778 2.9369 3.4010"
    )

    shape, ellipse = result.shape, result.shape.ellipses[0.5]
    assert [*ellipse.semi_axes, shape.trace, shape.determinant] == printed("3.4321 2.4081 12.6311 35.2687")
    assert [ellipse.angle, ellipse.aspect_ratio, ellipse.flattening] == printed("118.9509 1.4253 0.2984")

    assert result.hotelling.df == (2, 178)
    p_values = [result.hotelling.p_value, *(each.p_value for each in result.shapiro_wilk)]
    assert p_values == printed("0.0000025 0.000003 0.00002")
    assert result.energy.p_value == 0.001  # beyond every simulated value, as in the vignette

    angles = [result.angular[unit] for unit in ("MOA", "SMOA", "mrad")]
    assert [each.bias for each in angles] == printed("0.32943 0.34498 0.09583")
    peers_error = 5e-5 + PEER_ITERATES["cep:CorrNormal"]
    radii = [each.cep[0.5].about_centre for each in angles]
    assert radii == pytest.approx([0.9974, 1.0445, 0.2901], abs=peers_error)
    assert [each.extreme_spread for each in angles] == printed("5.782 6.055 1.682")
    assert [*angles[0].sigmas, angles[0].mean_radius] == printed("0.7819 0.9388 1.0137")


def test_robust_estimates_lie_near_robustbases(talon):
    robust = cepgen.analyze(talon).robust
    assert robust.centre == pytest.approx((0.4646, 0.3696), abs=0.1)  # the mean is (0.89, -0.34)
    assert robust.sigmas == pytest.approx((1.8201, 2.0258), rel=0.05)  # the sigmas are (2.27, 2.73)
    flagged_there = {12, 22, 24, 25, 26, 28, 29, 31, 32, 33, 34, 35, 39, 42, 81, 82, 83, 85, 89, 158}
    assert set() < {position + 1 for position in robust.outliers} <= flagged_there


def test_section_2_6(talon):
    result = cepgen.compare(talon[talon["series"] <= 3])
    manova = result.equal_centres
    assert [manova.wilks_lambda, manova.p_value] == printed("0.504 0.000000079")
    # F is printed as 11.4, and the printed p-value puts it at 11.45.
    assert stats.f.isf(7.95e-8, 4, 112) < manova.statistic < stats.f.isf(7.85e-8, 4, 112) < 11.46
    assert manova.df == (4, 112)
    tests = [*result.equal_spreads, result.equal_radii]
    assert [each.statistic for each in tests] == printed("18 21 30")
    assert max(each.p_value for each in tests) <= 2e-4  # at most one of 9,999 permutations is as extreme

    assert [each.bias for each in result.series] == printed("0.39653 4.8329 1.8007")
    assert [each.cep[0.5].about_centre.value for each in result.series] == printed("1.3724 4.4169 1.9169")
    assert [each.rayleigh.sigma.value for each in result.series] == printed("1.2548 3.8369 1.7172")
    boxes = [each.geometry.minimum_box for each in result.series]
    assert [box.figure_of_merit for box in boxes] == printed("5.2415 12.170 5.7565")
    assert [box.diagonal for box in boxes] == printed("7.7121 17.219 8.7324")


def test_section_3_1(shotgroups):
    outline = pooled(shotgroups, "DFtalon").geometry
    assert [*outline.minimum_circle.centre, outline.minimum_box.angle] == printed("2.940 3.015 79.7")
    assert outline.minimum_box.centre == pytest.approx(
        np.mean([[-2.447, 11.428], [7.155, -5.750]], 0), abs=1e-3
    )
    assert outline.extreme_spread.ends == (38, 168)

    # The vignette's ellipse is smaller than ours only because it leaves points outside.
    offsets = pooled(shotgroups, "DFtalon").points - (3.726, 2.242)
    assert ((offsets @ [[0.015815, -0.003525], [-0.003525, 0.017212]]) * offsets).sum(axis=1).max() > 1.002


@pytest.fixture(scope="module")
def scar(shotgroups):
    return partial(cepgen.analyze, table(shotgroups, "DFscar17"), unit="in", distance="100yd")


def test_section_3_2_2(scar):
    patnaik, rayleigh, one_moa = scar(radius=[0.8414825, 0.8290354, "1MOA"]).probability.values()
    found = [patnaik["chi_square"], rayleigh["rayleigh"], one_moa["exact"]]
    assert [each.about_centre for each in found] == printed("0.500000 0.4632 0.6508")


def test_section_3_2_3(scar):
    def both(**options):
        answers = scar(**options).methods[0.5]
        return [answers["chi_square"].about_centre, answers["rayleigh"].about_centre]

    assert both(to_unit="MOA") == printed("0.8036 0.8357")
    assert both(to_unit="mrad") == printed("0.2337 0.2431")
    # The vignette has 55.22 and 57.42 in at 100 m: sixty times too much, as if its minutes were degrees.
    assert both(to_distance="100m") == pytest.approx(np.array([0.8415, 0.8751]) / 0.9144, abs=6e-5)
    assert both(to_distance="100m") == pytest.approx(np.array([55.22, 57.42]) / 60, abs=1e-4)

    # An inch at 100 m is 0.9144 in at 100 yd.
    (far,), (near,) = (
        scar(to_distance="100m", radius="1in").probability.values(),
        scar(radius=0.9144).probability.values(),
    )
    assert far["chi_square"].about_centre == pytest.approx(near["chi_square"].about_centre, rel=1e-12)


def test_section_3_6(scar):
    score = scar(face="issf-100m", calibre="7.62mm").score
    assert (score.total, score.maximum, score.rings) == (71, 100, (7, 6, 7, 7, 7, 7, 7, 7, 8, 8))
