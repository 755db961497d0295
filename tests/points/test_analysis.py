import dataclasses
import json
import math
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats
from scipy.spatial.transform import Rotation

import cepgen


def cloud(n=25, dimensions=2, seed=0):
    rng = np.random.default_rng(seed)
    return rng.standard_normal((n, dimensions)) @ (np.eye(dimensions) + 0.4) + rng.uniform(size=dimensions)


def mass_in_circle(radius, mean, covariance):
    density = stats.multivariate_normal(mean, covariance).pdf
    angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    return integrate.quad(lambda r: 2 * np.pi * r * density(r * ring).mean(), 0, radius)[0]


def says(result, words):
    return any(words in note for note in result.notes)


def test_the_radii_hold_their_share_of_the_fitted_normal():
    points = cloud()
    result = cepgen.analyze(points, p=0.2, radius=1.5)
    mean, covariance = points.mean(axis=0), np.cov(points.T)
    assert list(result.cep) == [0.2, 0.5, 0.9, 0.95]
    for p, radius in result.cep.items():
        assert mass_in_circle(radius.about_centre.value, (0, 0), covariance) == pytest.approx(p, rel=1e-9)
        assert mass_in_circle(radius.about_aim.value, mean, covariance) == pytest.approx(p, rel=1e-9)
    within = result.probability[1.5]
    assert within["exact"].about_aim == pytest.approx(mass_in_circle(1.5, mean, covariance), rel=1e-9)
    assert within["sample"].about_aim == np.mean(np.hypot(*points.T) <= 1.5)
    assert np.array(result.shape.covariance) == pytest.approx(covariance, rel=1e-13)


def test_a_spherical_group_follows_maxwell():
    points = np.vstack([np.eye(3), -np.eye(3)]) * 5 + (1, 2, 2)  # variances of 10, a bias of 3
    result = cepgen.analyze(points, radius=6)
    maxwell, offset = stats.maxwell(scale=math.sqrt(10)), stats.ncx2(3, 0.9, scale=10)
    assert result.bias == pytest.approx(3)
    assert result.cep[0.5].about_centre.value == pytest.approx(maxwell.median(), rel=1e-12)
    assert result.cep[0.95].about_aim.value == pytest.approx(math.sqrt(offset.ppf(0.95)), rel=1e-10)
    assert result.probability[6]["exact"].about_aim == pytest.approx(offset.cdf(36), rel=1e-10)
    for name in ("rmse", "chi_square", "pearson", "liu"):
        assert result.methods[0.9][name].about_centre == pytest.approx(maxwell.ppf(0.9), rel=1e-10)

    unbiased = stats.maxwell(scale=math.sqrt(10) / (stats.chi(15).mean() / math.sqrt(15)))
    assert result.rayleigh.mean_radius.value == pytest.approx(unbiased.mean(), rel=1e-12)
    assert result.rayleigh.radial_sd.value == pytest.approx(unbiased.std(), rel=1e-12)
    assert result.methods[0.5]["rayleigh"].about_centre == pytest.approx(unbiased.median(), rel=1e-12)
    assert result.methods[0.5]["ethridge"].about_centre == pytest.approx(5)
    assert result.shape.ellipses[0.9].semi_axes == pytest.approx([math.sqrt(30 * stats.f.ppf(0.9, 3, 5))] * 3)


def test_every_estimator_approaches_the_truth_in_a_large_circular_group():
    result = cepgen.analyze(np.random.default_rng(1).normal(0, 2, (40_000, 2)))
    truth = stats.rayleigh(scale=2)
    for p, answers in result.methods.items():
        for name, answer in answers.items():
            geometric_mean = math.exp(truth.expect(np.log))  # what Ethridge's weights start from
            expected = pytest.approx(truth.ppf(p), rel=0.02)
            if name == "ethridge":
                assert geometric_mean < answer.about_centre < 1.02 * truth.median()
            else:
                assert answer.about_centre == expected, name
    assert says(result, "random 5,000")
    assert says(result, "1,000 random blocks")


def test_an_approximation_outside_its_range_has_a_caveat_and_no_warning():
    answers = cepgen.analyze(np.add(cloud(), (8, 0))).methods[0.5]
    assert "outside its range" in answers["rand"].caveat
    assert answers["krempasky"].about_aim is None
    assert answers["krempasky"].caveat is answers["pearson"].caveat is None


def headline(result):
    outline = result.geometry
    return np.array(
        [
            *(each.value for radius in result.cep.values() for each in vars(radius).values()),
            *(answer.about_centre for answer in result.methods[0.5].values()),
            *result.cep[0.5].about_centre.interval,
            *result.cep[0.5].about_aim.bootstrap,
            *outline.minimum_ellipse.semi_axes,
            *(result.bias, result.rayleigh.offset, result.robust.bias),
            *(outline.extreme_spread.length, outline.minimum_circle.radius),
        ]
    )


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize(("power", "angle"), [(-90, 1), (0, 2.5), (90, 5)])
def test_sizes_follow_the_scale_and_ignore_a_rotation(power, angle, dimensions):
    points, scale = cloud(12, dimensions), 10.0**power
    turn = Rotation.from_euler("z", angle).as_matrix()[:dimensions, :dimensions]
    first, second = cepgen.analyze(points), cepgen.analyze(scale * points @ turn)
    assert headline(second) / scale == pytest.approx(headline(first), rel=1e-8)
    assert second.energy.statistic == pytest.approx(first.energy.statistic)
    assert second.hotelling.statistic == pytest.approx(first.hotelling.statistic)


def test_map_coordinates_far_from_the_origin_keep_their_spread():
    points = (cloud() * 1024).round() / 1024
    near, far = cepgen.analyze(points), cepgen.analyze(np.add(points, (500_000, 4_000_000)))
    assert far.cep[0.5].about_centre.value == pytest.approx(near.cep[0.5].about_centre.value, rel=1e-13)
    assert far.cep[0.5].about_aim.value == pytest.approx(far.bias, abs=1e-3)


def test_tables_arrays_and_lists_agree_and_are_left_alone():
    points = (10 * cloud()).round()
    table = pd.DataFrame(
        {"note": "a", "X": points[:, 0].astype(int), "Y": points[:, 1]}, index=range(25, 0, -1)
    )
    result = cepgen.analyze(points)
    assert result == cepgen.analyze(table) == cepgen.analyze(points.tolist())
    assert points.flags.writeable
    assert not result.points.flags.writeable
    assert not np.shares_memory(points, result.points)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.n = 0


def test_the_seed_moves_only_what_is_simulated():
    first, again, other = (cepgen.analyze(cloud(), seed=seed) for seed in (0, 0, 2**70))
    assert first == again
    assert first.sigmas[0].bootstrap != other.sigmas[0].bootstrap
    assert (first.sigmas[0].interval, first.geometry) == (other.sigmas[0].interval, other.geometry)


def test_series_are_pooled_with_a_note():
    table = pd.DataFrame(cloud(), columns=["x", "y"]).assign(series=["a"] * 10 + ["b"] * 15)
    table.attrs = {"unit": "cm", "notes": ["2 sighters are left out."]}
    result = cepgen.analyze(table)
    assert (result.series, result.n, result.unit) == (None, 25, "cm")
    assert result.notes == ("2 sighters are left out.", "2 series are pooled as one.")
    assert cepgen.analyze(table[:10]).series == "a"


def test_without_scikit_learn_the_rest_works_and_a_note_names_the_extra(monkeypatch):
    whole = cepgen.analyze(cloud())
    monkeypatch.setitem(sys.modules, "sklearn.covariance", None)
    result = cepgen.analyze(cloud())
    assert (result.robust, result.cep, result.is_outlier.any()) == (None, whole.cep, False)
    assert says(result, 'pip install ".[robust]"')


def test_one_point():
    result = cepgen.analyze([[3, 4]], radius=6)
    assert (result.bias, result.cep, result.sigmas, result.hotelling) == (5, {}, None, None)
    assert result.centre[1].value == 4
    assert result.centre[1].interval is None
    sample = result.probability[6]["sample"]
    assert (sample.about_centre, sample.about_aim) == (None, 1)
    assert says(result, "One point")


def test_two_points():
    result = cepgen.analyze([[0, 0], [6, 8]])
    assert result.cep[0.95].about_centre.value == pytest.approx(math.sqrt(50) * stats.norm.ppf(0.975))
    assert result.cep[0.95].about_centre.interval is None
    assert result.centre[0].interval == pytest.approx(stats.t.interval(0.95, 1, loc=3, scale=3))
    assert result.geometry.minimum_box.sides == (10, 0)
    assert (result.shape.ellipses, result.shapiro_wilk) == ({}, (None, None))
    assert says(result, "on a line")


def test_identical_points():
    result = cepgen.analyze([[0.3, 0.4]] * 7)
    radius = result.cep[0.5]
    assert (radius.about_centre.value, radius.about_aim.value) == (0, pytest.approx(0.5))
    assert radius.about_aim.interval is result.sigmas[0].interval is result.shape.correlation[0][1] is None
    assert says(result, "identical")


def test_collinear_points_up_to_rounding():
    steps = np.arange(9) / 10
    result = cepgen.analyze(np.column_stack([1000.1 + 0.3 * steps, 0.7 - 0.4 * steps]))
    sigma, normal_quartile = 0.5 * steps.std(ddof=1), stats.norm.ppf(0.75)
    radius = result.cep[0.5].about_centre
    assert radius.value == pytest.approx(normal_quartile * sigma)
    exact_interval = radius.value * np.sqrt(8 / stats.chi2.ppf([0.975, 0.025], 8))
    assert radius.interval == pytest.approx(exact_interval, rel=0.05)  # the noise of 1,999 draws
    assert result.geometry.minimum_ellipse.semi_axes == (pytest.approx(0.2), 0)
    assert result.hotelling is result.energy is result.robust is None
    assert says(result, "on a line")


def test_rounding_error_along_an_axis_is_not_a_spread():
    aims = np.arange(1, 9) / 10
    points = np.column_stack([aims**2, (aims + 0.7) - aims])
    assert np.ptp(points[:, 1]) > 0
    result = cepgen.analyze(points)
    assert (result.sigmas[1].value, result.shapiro_wilk[1], result.shape.correlation[0][1]) == (0, None, None)
    assert says(result, "Shapiro-Wilk")
    assert cepgen.compare({"a": points[:4], "b": points[4:]}).equal_spreads[1] is None


@settings(max_examples=50)
@given(
    st.sampled_from([2, 3]).flatmap(
        lambda d: st.lists(st.tuples(*[st.sampled_from([0, 0.1, 0.3, -7])] * d), min_size=1, max_size=12)
    )
)
def test_any_small_group_gives_strict_json_and_explains_its_gaps(points):
    result = cepgen.analyze(points, radius=[0, 1], unit="mm", distance=50)
    plain = result.to_dict()
    assert json.loads(json.dumps(plain, allow_nan=False)) == plain
    assert result.notes or None not in (result.robust, result.energy, result.hotelling)
    for radius in result.cep.values():
        for low, high in filter(None, [radius.about_aim.interval, radius.about_centre.bootstrap]):
            assert 0 <= low <= high


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        ([1, 2, 3], {}, r"shape \(n, 2\) or \(n, 3\).*not \(3,\)"),
        (np.empty((0, 2)), {}, "n > 0"),
        (pd.DataFrame({"x": [], "y": []}), {}, "no points"),
        (pd.DataFrame({"height": [1], "weight": [2]}), {}, "weight"),
        (pd.DataFrame({"x": [1], "X": [1], "y": [2]}), {}, "2 columns called x"),
        (pd.DataFrame({"x": ["a"], "y": [2]}), {}, "x must be a real number"),
        (pd.DataFrame({"x": [1], "y": [2], "distance": [0]}), {}, "positive numbers of metres"),
        ("shots.csv", {}, "read_points"),
        ([[1, 2], [3, math.nan]], {}, r"points\[1\] has a missing coordinate"),
        ([[1, 2], [3, math.inf]], {}, r"points\[1, 1\] = inf"),
        ([[1e-200, 0]], {}, "smaller unit"),
        ([[1, 2]], {"p": 95}, "write 0.95"),
        ([[1, 2]], {"p": [0.5, 1]}, "strictly between"),
        ([[1, 2]], {"level": math.nan}, "level must"),
        ([[1, 2]], {"radius": -1}, "not negative"),
        ([[1, 2]], {"radius": "1cm"}, "needs the unit"),
        ([[1, 2]], {"radius": "1MOA", "unit": "cm"}, "needs the distance"),
        ([[1, 2]], {"seed": -1}, "seed must"),
        ([[1, 2]], {"to_unit": "cm"}, "needs the unit"),
        ([[1, 2]], {"to_unit": "MOA", "unit": "cm"}, "needs the distance"),
        ([[1, 2]], {"to_distance": "100m"}, "needs the distance"),
        ([[1, 2]], {"distance": "0m"}, "must be positive"),
        ([[1, 2]], {"calibre": "5.6mm"}, "needs a target face"),
        ([[1, 2]], {"face": "issf-50m"}, "needs the unit"),
        ([[1, 2, 3]], {"face": "issf-50m", "unit": "mm"}, "z coordinate"),
    ],
)
def test_refusals(points, options, message):
    with pytest.raises(ValueError, match=message):
        cepgen.analyze(points, **options)


def test_angles_when_the_distance_is_known():
    result = cepgen.analyze([[0, 1], [0, -1], [3, 0]], unit="in", distance="100yd")
    assert result.distance == pytest.approx(91.44)
    assert result.angular["SMOA"].bias == pytest.approx(1)  # an inch at 100 yd
    assert result.angular["mrad"].extreme_spread == pytest.approx(math.sqrt(10) / 3.6)
    assert cepgen.analyze([[0, 1]], unit="in").angular == {}


def test_points_from_two_distances_need_scaling():
    table = pd.DataFrame({"x": [10, -20], "y": [0, 0], "distance": [100, 200]})  # both at 0.1 mrad
    mixed = cepgen.analyze(table, unit="mm")
    assert (mixed.distance, mixed.angular) == (None, {})
    assert says(mixed, "different distances")
    for options, spread in [({"to_unit": "mrad"}, 0.2), ({"to_distance": "300m", "to_unit": "cm"}, 6)]:
        result = cepgen.analyze(table, unit="mm", **options)
        assert result.geometry.extreme_spread.length == pytest.approx(spread)
        assert not says(result, "different distances")


@pytest.mark.parametrize("to_unit", [None, "in", "MOA"])
def test_the_score_does_not_depend_on_the_unit_of_the_results(to_unit):
    holes = [[0, 5], [8, 0], [0, -8.1], [90, 0]]  # with a 5.6 mm hole, the ten reaches to 8 mm
    result = cepgen.analyze(holes, unit="mm", distance=50, to_unit=to_unit, face="issf-50m", calibre="5.6mm")
    assert (result.score.rings, result.score.inner_tens) == ((10, 10, 9, 0), 1)
    assert result.face.name == "ISSF 50 m rifle"


def test_columns_in_a_dict_and_absent_options():
    x, y = np.random.default_rng(0).standard_normal((2, 5))
    expected = cepgen.analyze(np.column_stack([x, y]), radius=1)
    assert cepgen.analyze({"y": y, "x": x}, p=None, radius=np.array(1.0)) == expected


def test_a_level_beyond_the_resamples_gets_no_simulated_interval():
    result = cepgen.analyze(np.random.default_rng(0).standard_normal((8, 2)), level=0.99999)
    assert result.cep[0.5].about_centre.interval is result.sigmas[0].bootstrap is None
    assert result.sigmas[0].interval
    assert says(result, "at most 0.999")


def test_a_determinant_that_overflows_is_plain_data_still():
    result = cepgen.analyze(1e90 * np.random.default_rng(0).standard_normal((4, 2)))
    assert result.to_dict()["shape"]["determinant"] is None


def test_a_table_gets_the_column_rules_of_a_file(root):
    path = root / "docs" / "examples" / "shots.csv"
    framed, read = cepgen.analyze(pd.read_csv(path)), cepgen.analyze(cepgen.read_points(path))
    assert (framed.unit, framed.distance, framed.cep) == ("mm", 50, read.cep)


def test_points_on_a_line():
    values = cloud()[:, 0]
    result, mean, sigma = cepgen.analyze(values, radius=1), values.mean(), values.std(ddof=1)
    assert result == cepgen.analyze(values[:, None], radius=1) == cepgen.analyze({"x": values}, radius=1)
    assert result.cep[0.5].about_centre.value == pytest.approx(stats.norm.ppf(0.75) * sigma)
    assert result.accuracy.le90 == pytest.approx(stats.foldnorm.ppf(0.9, abs(mean) / sigma, scale=sigma))
    assert result.probability[1]["exact"].about_aim == pytest.approx(
        np.diff(stats.norm.cdf([-1, 1], mean, sigma))[0]
    )
    assert result.hotelling.p_value == pytest.approx(stats.ttest_1samp(values, 0).pvalue)
    outline = result.geometry
    sizes = (
        outline.extreme_spread.length,
        2 * outline.minimum_circle.radius,
        2 * outline.minimum_ellipse.semi_axes[0],
    )
    assert sizes == pytest.approx([np.ptp(values)] * 3)


def test_pooling_after_centring_spends_a_degree_of_freedom_on_each_series():
    series = [cloud(n, seed=n) + 100 * n for n in (3, 4, 6)]
    squares = sum(((each - each.mean(axis=0)) ** 2).sum(axis=0) for each in series)
    result = cepgen.analyze(series, centre_each=True)
    assert [each.value for each in result.sigmas] == pytest.approx(np.sqrt(squares / 10))
    assert result.sigmas[0].interval == pytest.approx(
        np.sqrt(squares[0] / stats.chi2.ppf([0.975, 0.025], 10))
    )
    assert result.rayleigh.sigma.value == pytest.approx(np.sqrt(squares.sum()) / stats.chi(20).mean())
    assert (result.bias, result.accuracy, result.hotelling, result.centre[0].interval) == (
        0,
        None,
        None,
        None,
    )
    with pytest.raises(ValueError, match="all of one series"):
        cepgen.analyze(series[0], centre_each=True)
    with pytest.raises(ValueError, match="only one point"):
        cepgen.analyze([each[:1] for each in series], centre_each=True)


def test_intervals_and_shapes_as_angles():
    result = cepgen.analyze(cloud(), unit="cm", distance="100m")  # at which 10 cm are 1 mrad
    angles, outline = result.angular["mrad"], result.geometry
    pairs = [
        (angles.radii[0.9].about_aim.interval, result.cep[0.9].about_aim.interval),
        (angles.centre[1].bootstrap, result.centre[1].bootstrap),
        (angles.spreads[0].interval, result.sigmas[0].interval),
        (angles.minimum_box, outline.minimum_box.sides),
        (angles.ellipses[0.5], result.shape.ellipses[0.5].semi_axes),
    ]
    for angle, length in pairs:
        assert angle == pytest.approx(np.divide(length, 10), rel=1e-6)
