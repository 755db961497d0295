import math
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats
from scipy.spatial.distance import pdist

from cepgen import range_stats, units
from cepgen.distributions.range_stats import simulation

STATS = ("es", "fom", "diagonal")
RAYLEIGH = stats.rayleigh(scale=math.sqrt(2))  # the distance between two points


def simulated(stat, n, shape, seed):
    """The statistic of separate groups, straight from its definition."""
    x, y = np.random.default_rng(seed).standard_normal((2, n, *shape), dtype=np.float32)
    if stat == "es":
        largest = np.zeros(shape, np.float32)
        for i, j in combinations(range(n), 2):
            np.maximum(largest, (x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2, out=largest)
        return np.sqrt(largest, dtype=float)
    width, height = np.ptp(x, axis=0).astype(float), np.ptp(y, axis=0).astype(float)
    return (width + height) / 2 if stat == "fom" else np.hypot(width, height)


def share_error(p, samples=simulation.SAMPLES):
    return np.sqrt(p * (1 - p) / samples)


def test_the_shipped_counts_are_the_generators():
    counts = simulation.load()
    assert counts.shape[:2] == (99, 3)
    assert (counts.sum(axis=2) == simulation.SAMPLES).all() and simulation.SAMPLES >= 4_000_000
    np.testing.assert_array_equal(simulation.simulate(simulation.SEED, simulation.SAMPLES, 3), counts[:2])


def test_counts_of_another_format_version_are_refused(tmp_path):
    counts = np.arange(6).reshape(1, 3, 2)
    simulation.save(counts, tmp_path / "ours.npz")
    np.testing.assert_array_equal(simulation.load(tmp_path / "ours.npz"), counts)
    np.savez(tmp_path / "newer.npz", format_version=2, counts=counts)
    with pytest.raises(ValueError, match="format version 2"):
        simulation.load(tmp_path / "newer.npz")


@pytest.mark.parametrize("stat", ["es", "diagonal"])
def test_two_points_are_rayleigh_out_to_the_last_tail(stat):
    tails = np.geomspace(1e-5, 0.5, 200)
    p = np.concatenate([tails, 1 - tails])
    assert (abs(range_stats.cdf(RAYLEIGH.ppf(p), 2, stat=stat) - p) < 4 * share_error(p)).all()
    assert (abs(RAYLEIGH.cdf(range_stats.ppf(p, 2, stat=stat)) - p) < 4 * share_error(p)).all()


def test_the_mean_of_two_groups_is_the_convolution():
    def exact(x):
        return integrate.quad(lambda t: RAYLEIGH.pdf(t) * RAYLEIGH.cdf(2 * x - t), 0, 2 * x)[0]

    x = np.array([0.15, 0.5, 1, 1.75, 3, 4.5])
    p = np.array([exact(each) for each in x])
    assert (abs(range_stats.cdf(x, 2, groups=2) - p) < 4 * math.sqrt(2) * share_error(p)).all()


def test_the_mean_figure_of_merit_is_the_expected_range_of_a_normal_sample():
    n, x = np.arange(2, 101), np.linspace(-10, 10, 2001)[:, np.newaxis]
    exact = integrate.trapezoid(1 - stats.norm.cdf(x) ** n - stats.norm.sf(x) ** n, x, axis=0)
    error = range_stats.std(n, stat="fom") / math.sqrt(simulation.SAMPLES)
    assert (abs(range_stats.mean(n, stat="fom") - exact) < 4 * error).all()


@pytest.mark.parametrize("stat", STATS)
@pytest.mark.parametrize(("n", "groups"), [(3, 1), (5, 10), (17, 4), (53, 1), (100, 2)])
def test_against_a_separate_simulation(stat, n, groups):
    sample = simulated(stat, n, (groups, 20_000), seed=n).mean(axis=0)
    assert stats.kstest(sample, lambda x: range_stats.cdf(x, n, groups, stat)).pvalue > 0.001
    assert range_stats.mean(n, groups, stat) == approx(sample.mean(), abs=4 * stats.sem(sample))
    assert range_stats.std(n, groups, stat) == approx(sample.std(), rel=0.025)


@pytest.mark.parametrize("stat", STATS)
def test_the_interval_covers_sigma_as_often_as_it_says(stat):
    true, trials = 2.5, 100_000
    measured = true * simulated(stat, 4, (2, trials), seed=7).mean(axis=0)
    value, lower, upper = range_stats.sigma(measured, 4, 2, stat, level=0.9)
    assert value.mean() == approx(true, abs=4 * stats.sem(value))
    assert [np.mean(lower > true), np.mean(upper < true)] == approx(
        [0.05, 0.05], abs=4 * share_error(0.05, trials)
    )


def test_cep_is_the_rayleigh_quantile_of_sigma():
    expected = stats.rayleigh.ppf([0.5, 0.95], scale=np.array(range_stats.sigma(3, 5, 2))[:, np.newaxis])
    np.testing.assert_allclose(range_stats.cep(3, 5, 2, p=[0.5, 0.95]), expected, rtol=1e-14)


@settings(max_examples=40)
@given(st.floats(1e-5, 0.99999), st.integers(2, 100), st.integers(1, 10), st.sampled_from(STATS))
def test_cdf_rises_from_0_to_1_and_inverts_ppf(p, n, groups, stat):
    assert range_stats.cdf(range_stats.ppf(p, n, groups, stat), n, groups, stat) == approx(p, rel=1e-10)
    curve = range_stats.cdf(np.linspace(0, 17, 5001), n, groups, stat)
    assert (curve[0], curve[-1]) == (0, 1) and (np.diff(curve) >= 0).all()


def test_limits_broadcasting_and_missing_values():
    assert range_stats.cdf([-math.inf, -1, 0, 1e308, math.inf], 2, 3).tolist() == [0, 0, 0, 1, 1]
    assert range_stats.ppf([0, 1], 5).tolist() == [0, math.inf]
    grid = range_stats.cdf(pd.Series([3, math.nan]), [[5], [10], [math.nan]], groups=np.float32(2))
    assert grid[:2, 0].tolist() == [range_stats.cdf(3, 5, 2), range_stats.cdf(3, 10, 2)]
    assert np.isnan(grid[:, 1]).all() and np.isnan(grid[2]).all()
    assert range_stats.ppf([], 5).shape == (0,)
    assert {type(range_stats.cdf(3, 5, stat="FoM")), *map(type, range_stats.cep(3, 5))} == {float}


def test_rvs():
    sample = range_stats.rvs(5, 3, "diagonal", size=50_000, seed=1)
    assert stats.ks_2samp(sample, simulated("diagonal", 5, (3, 50_000), seed=2).mean(axis=0)).pvalue > 0.001
    again = range_stats.rvs(5, 3, "diagonal", size=50_000, seed=np.random.default_rng(1))
    np.testing.assert_array_equal(sample, again)
    assert type(range_stats.rvs(5)) is float
    assert len(set(range_stats.rvs([5, 5, 5]))) == 3
    assert range_stats.rvs([2, 100], size=(4, 2)).shape == (4, 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: range_stats.cdf(3, 1), "n must be .* 2 to 100"),
        (lambda: range_stats.cdf(3, [5, 101]), r"n\[1\] = 101"),
        (lambda: range_stats.ppf(0.5, 5.5), "whole number"),
        (lambda: range_stats.rvs(5, 2.5), "groups must be a whole number"),
        (lambda: range_stats.mean(5, 0), "groups must be"),
        (lambda: range_stats.cdf(3, 5, stat="rayleigh"), "one of es, fom, diagonal, not"),
        (lambda: range_stats.ppf(50, 5), "write 0.5"),
        (lambda: range_stats.ppf([0.5, 1e-6], 5), r"within the table.*p\[1\] = 1e-06"),
        (lambda: range_stats.ppf(1 - 1e-6, 5), "within the table"),
        (lambda: range_stats.sigma(-1, 5), "x must be finite and not negative"),
        (lambda: range_stats.sigma(3, 5, level=0.99999), "at most 0.9999"),
        (lambda: range_stats.cep([1, 2], 5, p=[0.1, 0.2, 0.3]), "do not broadcast"),
        (lambda: range_stats.rvs([[3], [4]], size=3), "do not broadcast to size=3"),
        (lambda: range_stats.rvs(3, seed=1.5), "seed must be"),
        (lambda: range_stats.groups_needed(0, 5), "width must be"),
        (lambda: range_stats.groups_needed(0.2, 101), "2 to 100"),
        (lambda: range_stats.interval_width(5, 0.5), "at least 1"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


# The worked examples of the shotGroups vignette, section 3.4. Its table has 2 million repetitions, which
# leaves a relative standard error of about 3e-4 in a quantile and 1e-3 in a squared coefficient of variation.


def test_vignette_probabilities_are_off_in_the_third_decimal():
    """shotGroups interpolates between a few stored quantiles. Counting directly bears out our values."""
    printed, x, batches, size = np.array([0.2057, 0.7224]), np.array([4, 5]) / 1.5, 100, 50_000
    means = (simulated("es", 5, (3, size, 1), seed).mean(axis=0) for seed in range(batches))
    counted = np.mean([(sample <= x).mean(axis=0) for sample in means], axis=0)
    error, ours = share_error(counted, batches * size), range_stats.cdf(x, 5, 3)
    assert (abs(ours - counted) < 3 * error).all() and (abs(printed - counted) > 3 * error).all()
    assert ours == approx(printed, abs=0.002)
    assert 1.5 * range_stats.ppf(ours, 5, 3) == approx([4, 5], rel=1e-12)


@pytest.mark.parametrize(
    ("stat", "measured", "printed"),
    [("es", 3.048, (0.7996, 0.5967, 1.1374)), ("fom", 2.445, (0.7945, 0.6040, 1.1126))],
)
def test_vignette_sigma(stat, measured, printed):
    assert range_stats.sigma(measured, 10, stat=stat, level=0.9) == approx(printed, rel=3e-4)


def test_vignette_interval_from_the_diagonal_took_the_extreme_spreads_quantiles():
    measured, printed = 3.463, (0.6781, 1.293)
    assert range_stats.sigma(measured, 10, stat="es", level=0.9)[1:] == approx(printed, rel=1e-3)
    value, *interval = range_stats.sigma(measured, 10, stat="diagonal", level=0.9)
    assert value == approx(0.7832, rel=3e-4)
    counted = measured / np.quantile(simulated("diagonal", 10, (500_000,), seed=3), [0.95, 0.05])
    assert interval == approx(counted, rel=2.5e-3)


def test_vignette_sigma_in_angular_units(shotgroups):
    shots = pd.read_csv(shotgroups / "data" / "DFscar17.csv")[["point.x", "point.y"]]
    inches = range_stats.sigma(pdist(shots).max(), len(shots), level=0.9)
    assert units.convert(inches, "in", "MOA", 100, "yd") == approx([0.7636, 0.5698, 1.0861], rel=3e-4)
    assert units.convert(inches, "in", "mrad", 100, "yd") == approx([0.2221, 0.1657, 0.3159], abs=1e-4)


@pytest.mark.parametrize(
    ("stat", "printed", "whole"),
    [("es", [37.09, 19.68, 10.24], [38, 20, 11]), ("rayleigh", [35.629, 17.404, 7.617], [36, 18, 8])],
)
def test_vignette_groups_needed(stat, printed, whole):
    groups = range_stats.groups_needed(0.2, [3, 5, 10], stat, level=0.9)
    assert groups == approx(printed, rel=1e-3)
    assert np.ceil(groups).tolist() == whole
    assert range_stats.interval_width([3, 5, 10], groups, stat, level=0.9) == approx(0.2, rel=1e-14)


def test_vignette_interval_widths():
    assert range_stats.interval_width([3, 5, 10], 10, level=0.9) == approx([0.3852, 0.2806, 0.2024], rel=5e-4)
    assert range_stats.ppf([0.05, 0.95], 10, 10) / range_stats.mean(10) == approx([0.9011, 1.1033], rel=3e-4)


def test_the_rayleigh_efficiency_is_that_of_a_chi_variable():
    n = np.array([2, 3, 10, 100])
    chi = stats.chi(2 * (n - 1))
    expected = 2 * stats.norm.ppf(0.975) * chi.std() / chi.mean() / math.sqrt(40)
    assert range_stats.interval_width(n, 40, "rayleigh") == approx(expected, rel=1e-9)


@pytest.mark.parametrize("groups", [11, 28, 400])
def test_many_groups_of_two_are_a_sum_of_rayleighs(groups):
    step, size = 1 / 512, 1 << 19
    cells = np.diff(stats.rayleigh(scale=math.sqrt(2)).cdf(step * (np.arange(size + 1) - 0.5)))
    below = np.cumsum(np.fft.irfft(np.fft.rfft(cells) ** groups))
    levels = np.array([1e-5, 0.005, 0.1, 0.5, 0.975, 1 - 1e-5])
    places = np.searchsorted(below, levels)
    x, p = step * (places[1:-1] + 0.5) / groups, below[places[1:-1]]
    assert range_stats.ppf(p, 2, groups) == approx(x, abs=5e-4)  # the simulation's error is about 1.5e-4
    assert range_stats.ppf(levels, 2, groups) == approx(step * places / groups, abs=2e-3)
    assert range_stats.cdf(range_stats.ppf(levels, 2, groups), 2, groups) == approx(levels, rel=1e-9)


@pytest.mark.parametrize("stat", ["es", "fom", "diagonal"])
def test_the_cdf_of_many_groups_rises_from_zero_to_one(stat):
    x = np.r_[-math.inf, np.linspace(0, 9, 300), math.inf]
    chances = range_stats.cdf(x, [[[2]], [[5]], [[100]]], [[11], [1e300]], stat)
    assert (np.diff(chances) >= 0).all()
    assert (chances[..., 1] == 0).all()
    assert (chances[..., -2] == 1).all()


def test_the_interval_for_the_groups_that_the_planner_advises():
    groups = math.ceil(range_stats.groups_needed(0.2, 5))
    points = np.random.default_rng(1).normal(size=(2000, groups, 5, 2)) @ [1, 1j]
    means = np.abs(points[..., None] - points[..., None, :]).max(axis=(2, 3)).mean(axis=1)
    _, lower, upper = range_stats.sigma(means, 5, groups)
    assert groups == 28
    assert np.mean((lower < 1) & (upper > 1)) == approx(0.95, abs=0.015)
