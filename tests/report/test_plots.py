"""What the plots draw is read back from their artists, and held against NumPy, SciPy and the references."""

import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import integrate, stats
from scipy.spatial.distance import pdist

import cepgen
from cepgen import plots
from cepgen.report.text import shortened, showable

POINTS = np.random.default_rng(3).standard_normal((40, 2)) @ [[3, 1], [0, 1.5]] + [1, -2]
SPACE = np.random.default_rng(4).standard_normal((30, 3)) @ [[1, 0, 1], [0, 2, 0.5], [0, 0, 0.5]]


@pytest.fixture(scope="module")
def result():
    return cepgen.analyze(POINTS, unit="mm", distance=50, face="issf-50m")


@pytest.fixture
def ax():
    return Figure(layout="constrained").subplots()


def drawn(ax, label):
    (line,) = (line for line in ax.lines if line.get_label().startswith(label))
    return line.get_xydata()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def mahalanobis_squares(points, centre, covariance):
    return np.einsum("ij,ij->i", points - centre, np.linalg.solve(covariance, (points - centre).T).T)


def test_the_group_is_to_scale_and_its_circles_hold_their_shares(result, ax):
    assert plots.group(result, ax) is ax
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_aspect()) == ("x (mm)", "y (mm)", 1)
    np.testing.assert_array_equal(drawn(ax, "40 points"), POINTS)

    centre, covariance = POINTS.mean(axis=0), np.cov(POINTS.T)
    sample = np.random.default_rng(0).multivariate_normal(centre, covariance, 400_000)
    for label, about, share in [("CEP about", centre, 0.5), ("R95", centre, 0.95), ("CEP with", 0, 0.5)]:
        radii = np.hypot(*(drawn(ax, label) - about).T)
        assert np.ptp(radii) < 1e-12
        assert np.mean(np.hypot(*(sample - about).T) < radii[0]) == pytest.approx(share, abs=0.003)
    squares = mahalanobis_squares(drawn(ax, "50% coverage"), centre, covariance)
    np.testing.assert_allclose(squares, 2 * stats.f.ppf(0.5, 2, 39))


@pytest.mark.parametrize(("unit", "per_mm"), [("cm", 0.1), ("mrad", 0.02)])
def test_rings_and_holes_have_their_true_size(ax, unit, per_mm):
    result = cepgen.analyze(POINTS, unit="mm", distance=50, to_unit=unit, face="issf-50m")
    plots.group(result, ax, calibre="5.6mm")
    issf = np.array([5, *(10.4 + 16 * np.arange(10))])
    np.testing.assert_allclose(sorted(2 * ring.radius for ring in ax.patches), issf * per_mm, rtol=1e-5)
    np.testing.assert_allclose(ax.collections[0].get_widths(), 5.6 * per_mm, rtol=1e-5)
    ten = next(text for text in ax.texts if text.get_text() == "10")
    assert 2.5 < np.hypot(*ten.get_position()) / per_mm < 5.2


def test_the_outline_touches_the_points(result, ax):
    plots.outline(result, ax)
    assert pdist(drawn(ax, "extreme spread")) == pytest.approx(pdist(POINTS).max())
    box = drawn(ax, "bounding box")
    np.testing.assert_allclose([box.min(axis=0), box.max(axis=0)], [POINTS.min(axis=0), POINTS.max(axis=0)])
    corner, *sides = drawn(ax, "minimum box")[[0, 1, 3]]
    within = np.linalg.solve((sides - corner).T, (POINTS - corner).T)
    np.testing.assert_allclose([within.min(axis=1), within.max(axis=1)], [[0, 0], [1, 1]], atol=1e-12)
    circle = drawn(ax, "enclosing circle")[:-1]
    centre = circle.mean(axis=0)
    assert np.hypot(*(POINTS - centre).T).max() == pytest.approx(np.hypot(*(circle[0] - centre)))


def test_an_ellipsoid_is_shown_by_its_shadow(ax):
    plots.group(cepgen.analyze(SPACE), ax, plane="xz")
    shadow = SPACE[:, [0, 2]]
    squares = mahalanobis_squares(drawn(ax, "50% coverage"), shadow.mean(axis=0), np.cov(shadow.T))
    np.testing.assert_allclose(squares, 3 * stats.f.ppf(0.5, 3, 29))
    assert ax.get_ylabel() == "z (data units)"


def test_the_density_map_marks_an_outlier_and_follows_the_rest(ax):
    pytest.importorskip("sklearn")
    plots.density(cepgen.analyze([*POINTS, (60, 40)]), ax)
    np.testing.assert_array_equal(drawn(ax, "1 outlier"), [[60, 40]])
    estimate = stats.gaussian_kde(POINTS.T)
    peak = estimate(np.mgrid[-8:8:0.1, -8:8:0.1].reshape(2, -1)).max()
    top_contour = ax.collections[0].get_paths()[-1].vertices
    np.testing.assert_allclose(estimate(top_contour.T) / peak, 0.905, atol=0.01)


def test_the_radial_histogram_and_its_fits_are_densities(result, ax):
    plots.radial_histogram(result, ax)
    assert sum(bar.get_width() * bar.get_height() for bar in ax.patches) == pytest.approx(1)
    _, exact, circular, _ = (line.get_xydata().T for line in ax.lines)
    normal = stats.multivariate_normal([0, 0], np.cov(POINTS.T))
    turn = np.linspace(0, 2 * np.pi, 200)
    for r, height in exact.T[::40]:
        around = normal.pdf(r * np.column_stack([np.cos(turn), np.sin(turn)]))
        assert height == pytest.approx(r * integrate.trapezoid(around, turn))
    sigma = np.sqrt(POINTS.var(axis=0, ddof=1).mean())
    assert circular[0, circular[1].argmax()] == pytest.approx(sigma, rel=0.02)


def test_a_histogram_has_the_normal_fit(result, ax):
    x, height = plots.histogram(result, ax, axis="y").lines[0].get_xydata().T
    np.testing.assert_allclose(height, stats.norm.pdf(x, POINTS[:, 1].mean(), POINTS[:, 1].std(ddof=1)))


def test_qq_plots(result):
    by_axis, together = Figure().subplots(2)
    levels = (np.arange(40) + 0.5) / 40
    expected = np.column_stack([stats.norm.ppf(levels), np.sort(POINTS[:, 0])])
    np.testing.assert_allclose(plots.qq(result, by_axis, axis="x").lines[0].get_xydata(), expected)
    robust = result.robust
    fit = (robust.centre, robust.shape.covariance) if robust else (POINTS.mean(axis=0), np.cov(POINTS.T))
    expected = np.column_stack([-2 * np.log1p(-levels), np.sort(mahalanobis_squares(POINTS, *fit))])
    np.testing.assert_allclose(plots.qq(result, together).lines[0].get_xydata(), expected)


@pytest.mark.parametrize("plot", [plots.series, plots.series_cep, plots.series_distances])
def test_names_stay_text(plot, ax):
    names = ["$\\bad{$", "_first", "$5 to $6"]
    comparison = cepgen.compare({name: POINTS[i : i + 4] for i, name in enumerate(names)})
    plot(comparison, ax).figure.savefig(io.BytesIO())  # as a formula, the first would raise
    texts = ax.get_legend().get_texts() if plot is plots.series else ax.get_yticklabels()
    assert [text.get_text() for text in texts] == names
    assert not any(text.get_parse_math() for text in texts)


@given(st.text(st.characters()), st.integers(8, 40))
def test_a_shortened_name_is_short_and_fit_for_xml(name, most):
    short = shortened(name, most)
    assert len(short) <= most
    assert short == showable(short)
    assert all(char >= " " for char in short.encode().decode())


def test_fixes_get_horizontal_circles_about_the_true_position(ax):
    frame = pd.DataFrame(SPACE, columns=["x", "y", "z"])
    frame.attrs = {"kind": "checkpoints", "unit": "m"}
    plots.group(cepgen.analyze(frame), ax)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("east (m)", "north (m)")
    sample = np.random.default_rng(0).multivariate_normal(SPACE.mean(axis=0), np.cov(SPACE.T), 200_000)
    radius = np.hypot(*drawn(ax, "CE90 with the bias").T).mean()
    assert np.mean(np.hypot(*sample[:, :2].T) < radius) == pytest.approx(0.9, abs=0.003)


def test_a_long_log_keeps_its_spikes_and_their_times(ax):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(20_001, 2)), columns=["x", "y"])
    frame["time"], frame.loc[12_345, "x"], frame.loc[20_000, "y"] = frame.index / 10, 50, -40
    _, x, y = (line.get_xydata() for line in plots.over_time(cepgen.analyze(frame), ax).lines)
    assert len(x) < 1300
    assert ax.get_xlabel() == "time (min)"
    np.testing.assert_allclose([x[x[:, 1].argmax()], y[-1]], [[1234.5 / 60, 50], [2000 / 60, -40]])


def test_the_calculators_picture(ax):
    plots.normal_error(2, 2, radius=2, unit="m", ax=ax)
    assert f"radius 2.000: {100 * (1 - np.exp(-0.5)):.4g}%" in legend(ax)
    ax.clear()
    plots.normal_error(3, 1, 1, 2, -0.6, ax=ax)
    squares = mahalanobis_squares(drawn(ax, "95% ellipse"), [1, 2], [[9, -1.8], [-1.8, 1]])
    np.testing.assert_allclose(squares, stats.chi2.ppf(0.95, 2))


def test_the_k_contours_end_at_the_closed_forms(ax):
    lines = plots.k_surface(ax=ax).collections[1]
    for k, path in list(zip(lines.levels, lines.get_paths(), strict=True))[1:8]:
        c, p = path.vertices.T
        assert p[c.argmin()] == pytest.approx(2 * stats.norm.cdf(k) - 1, abs=1e-3)
        assert p[c.argmax()] == pytest.approx(stats.rayleigh.cdf(k), abs=1e-3)


def test_elders_maps_put_each_value_in_its_cell():
    table = pd.DataFrame(
        {
            "ellipticity": [1, 0.5, 1, 0.5, 1, 0.5],
            "bias": [100, 100, 300, 300, 200, 200],
            "sigma_y": 1000,
            "re_rand": [0.01, 0.02, 0.03, 0.04, 0.05, 0.06],
            "best": ["rand", "chi_square", "rand", "wilson_hilferty", "rand", "rand"],
            "series": [1, 1, 1, np.nan, 1, 1],
        }
    )
    errors, best = Figure().subplots(2)
    cells = plots.elder_error(table, errors, method="rand").collections[0]
    np.testing.assert_allclose(cells.get_array(), [[2, 6, 4], [1, 5, 3]])
    cells, hatched = plots.elder_best(table, best).collections
    np.testing.assert_array_equal(cells.get_array(), [[0, 2, 1], [2, 2, 2]])
    (failed,) = hatched.get_paths()
    np.testing.assert_allclose(failed.get_extents().get_points(), [[0.25, 0.25], [0.35, 0.75]])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda result, ax: plots.group(result, ax, plane="xz"), ValueError, "plane must be one of xy"),
        (lambda result, ax: plots.qq(result, ax, axis="z"), ValueError, "axis must be one of x, y"),
        (lambda result, ax: plots.group(cepgen.analyze(POINTS[:, 0]), ax), ValueError, "two or three"),
        (lambda result, ax: plots.group(POINTS, ax), TypeError, "result of cepgen.analyze"),
        (lambda result, ax: plots.series(result, ax), TypeError, "result of cepgen.compare"),
        (lambda result, ax: plots.series([result], ax, shape="star"), ValueError, "shape must be"),
        (lambda result, ax: plots.series([result, cepgen.analyze(POINTS[:2])], ax), ValueError, "same unit"),
        (lambda result, ax: plots.k_surface(cepgen.generate("k", p=0.5), ax), ValueError, "two values"),
        (lambda result, ax: plots.elder_best({"p": []}, ax), ValueError, "column bias"),
        (lambda result, ax: plots.normal_error(1, np.nan, ax=ax), ValueError, "finite"),
    ],
)
def test_misuse_is_named(result, ax, call, error, message):
    with pytest.raises(error, match=message):
        call(result, ax)


def test_pyplot_is_used_only_without_an_ax():
    script = """
import sys, matplotlib, cepgen
from matplotlib.figure import Figure
matplotlib.use("agg")
settings = dict(matplotlib.rcParams)
cepgen.plots.k_surface(ax=Figure().subplots())
assert "matplotlib.pyplot" not in sys.modules and settings == dict(matplotlib.rcParams)
assert cepgen.plots.k_surface().figure is sys.modules["matplotlib.pyplot"].gcf()
"""
    subprocess.run([sys.executable, "-c", script], check=True)
