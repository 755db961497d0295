import warnings

import numpy as np
import pandas as pd
import pytest

from cepgen import ApproximationWarning, cep, generate
from cepgen.tables.kinds.elder import METHODS

CASE = ["sigma_x", "sigma_y", "mean_x", "mean_y"]


@pytest.fixture(scope="module")
def table():
    return generate("elder")


def test_the_grid_is_elders_to_the_bit(table, root):
    reference = pd.read_csv(root / "tests/data/reference/elder440.csv", engine="pyarrow")
    merged = table.merge(reference.astype(float), on=CASE)
    assert len(table) == len(merged) == 440
    assert list(table.columns[:7]) == ["ellipticity", "bias", *CASE, "exact"]
    assert merged.exact.to_numpy() == pytest.approx(merged.cep, rel=1e-14)
    assert table.bias.to_numpy() == pytest.approx(np.hypot(table.mean_x, table.mean_y), rel=1e-15)


@pytest.mark.parametrize("method", METHODS)
def test_each_column_is_its_method(table, method):
    with warnings.catch_warnings(action="ignore", category=ApproximationWarning):
        radius = cep(*table[CASE].to_numpy().T, method=method)
    np.testing.assert_array_equal(table[method], radius)
    np.testing.assert_allclose(table[f"re_{method}"], radius / table.exact - 1, atol=1e-15)


def test_best_has_the_least_error(table):
    errors = table[["re_chi_square", "re_wilson_hilferty", "re_rand"]].abs()
    assert ("re_" + table.best).tolist() == errors.idxmin(axis=1).tolist()


def test_other_grids():
    table = generate("elder", ellipticity=[0, 0.1234], bias=[0, 100, 1e5], intervals=400)
    assert table.mean_x[1] == pytest.approx(100 / 2**0.5) and table.sigma_x[3] == pytest.approx(123.4)
    assert table.exact[0] == pytest.approx(674.48975)  # the half-normal median
    assert abs(table.re_cbn[4]) < 1e-14
    assert table.rand.isna()[5] and table.best[5] != "rand"
