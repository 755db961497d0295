import numpy as np
import pytest
from scipy import stats

import cepgen
from cepgen.points.estimates.dependence import independent
from cepgen.points.estimates.moments import moments_of
from cepgen.points.hypotheses.variances import variance_tests


def p_values(series):
    found = variance_tests(series, list(map(moments_of, series)), [independent(len(each)) for each in series])
    return [each and each.p_value for each in found]


def test_five_tight_points_differ_from_five_wide_ones(cli, root):
    run = cli("compare", root / "tests" / "data" / "cases" / "five_tight_five_wide.csv", "--json")
    found = run.json()
    assert max(each["p_value"] for each in [*found["equal_spreads"], found["equal_radii"]]) < 1e-4
    assert found["spreads_differ"] is True
    assert "assumes normal errors" in run.err


def test_against_scipy():
    series = [np.random.default_rng(n).normal(0, n, (n, 2)) for n in (3, 5, 6)]
    assert p_values(series)[1] == pytest.approx(stats.bartlett(*(each[:, 1] for each in series)).pvalue)
    ratio = series[0][:, 0].var(ddof=1) / series[1][:, 0].var(ddof=1)
    assert p_values(series[:2])[0] == pytest.approx(
        2 * min(stats.f.cdf(ratio, 2, 4), stats.f.sf(ratio, 2, 4))
    )


@pytest.mark.parametrize("sigmas", [(1, 1), (1, 0.1)])
def test_size_and_power_from_three_points_up(sigmas):
    trials = np.random.default_rng(0).normal(0, sigmas, (300, 2, 3, 2))
    assert np.mean([np.less(p_values(list(pair)), 0.05) for pair in trials], axis=0).max() < 0.085
    assert np.mean([p_values([first, 30 * second])[2] < 0.05 for first, second in trials[:100]]) > 0.9


def test_two_equal_readings_on_a_coarse_grid_prove_nothing():
    assert min(p_values([np.array([[1.0, 2], [1, 2]]), np.array([[0.0, 1], [1, 2], [2, 1]])])) > 0.2


def test_a_note_says_where_ranks_cannot_reject():
    series = [np.random.default_rng(n).normal(size=(n, 2)) for n in (3, 20, 21)]
    notes = " ".join(cepgen.compare(series, level=0.99999).notes)
    assert "cannot tell one such series" in notes
    assert "cannot reject at this level" in notes
