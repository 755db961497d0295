import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cepgen

POINTS = np.random.default_rng(0).normal((0.5, -1, 2), (1, 2, 3), (60, 3))


def fixes(**attrs):
    table = pd.DataFrame(POINTS, columns=list("xyz"))
    table.attrs = {"kind": "fixes", "unit": "m", **attrs}
    return table


def test_horizontal_and_vertical_apart():
    result, (x, y, z) = cepgen.analyze(POINTS), np.sqrt((POINTS**2).mean(axis=0))
    found, r, heights = result.accuracy, np.hypot(x, y), POINTS[:, 2]
    assert (found.rmse_x, found.rmse_y, found.rmse_z, found.rmse_r) == pytest.approx((x, y, z, r))
    assert (found.two_drms, found.nssda_horizontal, found.nssda_vertical) == pytest.approx(
        (2 * r, 1.7308 * r, 1.96 * z)
    )
    folded = stats.foldnorm(heights.mean() / heights.std(ddof=1), scale=heights.std(ddof=1))
    assert (found.le90, found.le95) == pytest.approx(folded.ppf([0.9, 0.95]))
    flat = cepgen.analyze(POINTS[:, :2])
    assert (found.ce90, found.ce95) == pytest.approx([flat.cep[p].about_aim.value for p in (0.9, 0.95)])
    assert flat.accuracy.rmse_z is flat.accuracy.le90 is None
    assert result.scatter.rmse_z == pytest.approx(heights.std())
    assert result.scatter.le90 == pytest.approx(stats.norm.ppf(0.95) * heights.std(ddof=1))


@pytest.mark.parametrize("p", [0.5, 0.9, 0.95])
def test_the_upper_bound_is_the_order_statistic_of_the_quantile_test(p):
    found, radii = cepgen.analyze(POINTS[:, :2]).accuracy.horizontal_percentiles[p], np.hypot(*POINTS.T[:2])
    twin = stats.quantile_test(radii, p=p, alternative="less").confidence_interval(0.95).high
    assert (found.value, found.upper_bound) == pytest.approx((np.quantile(radii, p), twin))


def test_the_95th_percentile_needs_59_points_for_a_bound():
    bounds = [cepgen.analyze(POINTS[:n, 2]).accuracy.vertical_percentiles[0.95].upper_bound for n in (58, 59)]
    assert bounds == [None, np.abs(POINTS[:59, 2]).max()]


def test_scatter_about_the_mean_is_never_called_accuracy():
    unplaced = cepgen.analyze(fixes(true_position=False, true_height=False))
    assert (unplaced.accuracy, unplaced.rayleigh_about_aim) == (None, None)
    assert unplaced.to_frame()[["bias", "sep_aim", "rmse_r", "bias_p_value"]].isna().all(axis=None)
    assert "bias" not in repr(unplaced)
    level = cepgen.analyze(fixes(true_height=False)).accuracy
    assert level.rmse_r > 0
    assert level.rmse_z is level.le90 is level.nssda_vertical is None
