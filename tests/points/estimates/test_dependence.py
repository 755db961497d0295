import numpy as np
import pandas as pd
import pytest
from scipy import signal

import cepgen
from cepgen.points.estimates import dependence
from cepgen.points.estimates.intervals import Intervals
from cepgen.points.estimates.stack import Stack
from cepgen.points.hypotheses.one_group import hotelling


def log(n, phi, seed=0, d=2):
    """A stationary autoregression with sigmas of 1, whose mean is worth n (1 - phi) / (1 + phi) points."""
    shocks, step = np.random.default_rng(seed).standard_normal((n, d)), np.sqrt(1 - phi**2)
    shocks[0] /= step
    return signal.lfilter([step], [1, -phi], shocks, axis=0)


def worth(points):
    return dependence.assess(points, points)


def values_of(key, data):
    if isinstance(data, dict):
        return [data[key]] if key in data else values_of(key, list(data.values()))
    return [found for item in data for found in values_of(key, item)] if isinstance(data, list) else []


@pytest.mark.parametrize(("n", "phi"), [(300, 0.5), (3000, 0.9), (20_000, 0.99)])
def test_the_worth_of_an_autoregression(n, phi):
    found = [worth(log(n, phi, seed)) for seed in range(9)]
    assert np.median([each.points for each in found]) == pytest.approx(n * (1 - phi) / (1 + phi), rel=0.25)
    assert np.median([each.spread_df for each in found]) == pytest.approx(
        n * (1 - phi**2) / (1 + phi**2), rel=0.25
    )


def test_a_drift_counts_under_noise_in_one_axis_and_in_repeated_fixes():
    noise, n = log(5000, 0, seed=1), 5000
    assert worth(noise + log(n, 0.98) * (0, 1)).points == pytest.approx(2 * n / (1 + 99), rel=0.5)
    assert worth(noise[:500].repeat(10, axis=0)).points == pytest.approx(500, rel=0.3)


@pytest.mark.parametrize(
    ("n", "phi", "noise"), [(150, 0.5, 0), (600, 0.99, 0), (1000, 0.9, 0), (1000, 0.9, 1)]
)
def test_intervals_and_the_test_of_bias_seldom_err(n, phi, noise):
    """scripts/measure/intervals.py has the whole table."""
    errs, given = np.zeros(3), 0
    for seed in range(100):
        points = (log(n, phi, seed) + noise * log(n, 0, 1000 + seed)) / np.hypot(1, noise)
        if (found := worth(points)).is_enough:
            stack = Stack(points[None], found)
            intervals = Intervals(stack, 0.95, seed)
            (low, high), (least, most) = intervals.centre(0)[0].interval, intervals.sigma(0)[0].interval
            errs += [
                not low < 0 < high,
                not least < 1 < most,
                hotelling(stack.moments[0], found).p_value < 0.05,
            ]
            given += 1
    assert errs.max() <= 12
    assert given >= 80 or phi == 0.99


def test_independent_points_are_seldom_taken_for_a_log_even_with_a_wild_first_one():
    groups = np.random.default_rng(0).standard_t(3, (200, 200, 2))
    groups[:, 0] = 1000
    assert sum(worth(points).is_dependent for points in groups) <= 10


def test_a_smooth_drift_is_not_taken_for_a_short_one():
    steps = np.arange(500.0)
    for drift in (steps, np.sin(steps / 80)):
        assert worth(np.column_stack([drift, log(500, 0)[:, 0]])).finding == "too short"
    twice = [
        worth(signal.lfilter([1], [1, -0.99], log(22_000, 0.99, seed), axis=0)[2000:]) for seed in range(5)
    ]
    assert np.median([each.points for each in twice]) == pytest.approx(20_000 * 0.01 / 4, rel=0.3)


def test_independent_points_keep_their_results():
    checked, told = (cepgen.analyze(log(200, 0), independent=flag).to_dict() for flag in (False, True))
    assert (checked.pop("dependence"), told.pop("dependence"), told["effective_n"]) == (
        "none",
        "unchecked",
        200,
    )
    assert checked == told


def test_every_interval_and_test_of_a_long_log_is_widened():
    points = log(4000, 0.8, d=3) + 0.1
    honest, naive = (cepgen.analyze(points, independent=flag, standard_sigma=1.05) for flag in (False, True))
    assert honest.dependence == "widened"
    assert values_of("value", honest.to_dict()) == values_of("value", naive.to_dict())
    for kind in ("interval", "bootstrap"):
        widths = [np.ptp(values_of(kind, each.to_dict()), axis=1) for each in (honest, naive)]
        assert (widths[0] > 1.4 * widths[1]).all()
    assert honest.hotelling.p_value > naive.hotelling.p_value
    assert honest.grubbs.test.p_value > naive.grubbs.test.p_value
    bounds = [each.accuracy.horizontal_percentiles[0.9].upper_bound for each in (honest, naive)]
    assert bounds[0] > bounds[1]


def test_too_short_a_log_keeps_its_estimates_and_nothing_else(cli, root):
    path = root / "tests" / "data" / "cases" / "autocorrelated_phi099.csv"
    run = cli("analyze", path, "--json", "--standard-sigma", "1")
    (found,) = run.json()["series"]
    assert (found["dependence"], found["effective_n"] < 8) == ("too short", True)
    assert found["cep"]["0.5"]["about_centre"]["value"] == pytest.approx(0.82, abs=0.01)
    for kind in ("interval", "bootstrap", "p_value", "upper_bound", "limits"):
        assert not any(values_of(kind, found)), kind
    assert "too short" in run.err
    assert "--independent" in run.err
    (told,) = cli("analyze", path, "--json", "--independent").json()["series"]
    assert told["cep"]["0.5"]["about_centre"]["interval"] == pytest.approx([0.785, 0.859], abs=1e-3)


def test_times_put_shuffled_rows_back_in_order():
    table = pd.DataFrame(log(500, 0.7), columns=["x", "y"]).assign(time=np.arange(500) / 10)
    shuffled = cepgen.analyze(table.sample(frac=1, random_state=0))
    assert shuffled.effective_n == pytest.approx(cepgen.analyze(table).effective_n)
    assert shuffled.effective_n < 200


def test_holes_marked_from_top_to_bottom_keep_their_intervals_and_get_a_note():
    points = log(20, 0)
    table = pd.DataFrame(points[np.argsort(points[:, 1])], columns=["x", "y"])
    result = cepgen.analyze(table)
    assert (result.dependence, result.effective_n) == ("suspected", 20)
    assert result.sigmas[1].interval == pytest.approx(cepgen.analyze(points).sigmas[1].interval)
    assert "marked in turn" in result.notes[0]
    assert cepgen.analyze(table.assign(time=range(20))).dependence == "too short"


def test_pooled_series_with_different_centres_are_no_drift():
    assert cepgen.analyze([log(150, 0), log(150, 0, seed=1) + 3]).dependence == "none"


def test_compare_allows_for_dependence_or_withholds_its_tests():
    logs = [log(3000, 0.97, seed) for seed in (0, 1)]
    honest, naive = cepgen.compare(logs), cepgen.compare(logs, independent=True)
    assert (honest.centres_differ, honest.spreads_differ) == (False, False)
    assert (naive.centres_differ, naive.spreads_differ) == (True, True)
    apart = cepgen.compare([logs[0], 2 * logs[1] + 2])
    assert (apart.centres_differ, apart.spreads_differ) == (True, True)
    short = cepgen.compare([logs[0], logs[1][:60]])
    assert not any([*short.tests.values(), short.equal_centres, short.centres_differ])
    assert "too short" in short.notes[0]


@pytest.mark.parametrize("d", [1, 2, 3])
def test_a_sorted_sample_keeps_its_intervals_but_a_steady_drift_does_not(d):
    points = log(60, 0, d=d).round(2)
    found = cepgen.analyze(points[np.argsort(-points[:, -1])])
    assert found.dependence == "suspected"
    assert found.sigmas[0].interval == pytest.approx(cepgen.analyze(points).sigmas[0].interval)
    points[:, -1] = np.arange(60) + points[:, -1] / 20
    assert cepgen.analyze(points).dependence == "too short"
