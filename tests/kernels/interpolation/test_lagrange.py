import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BarycentricInterpolator

from cepgen.tables.lookup.interpolant import COORDINATES, Interpolant


def plain(values, *nodes):
    nodes = [np.array(axis, dtype=float) for axis in nodes]
    interpolant = Interpolant(
        nodes, np.array(values, dtype=float), [COORDINATES["linear"]] * len(nodes), False
    )
    return lambda *point: interpolant(np.array(np.broadcast_arrays(*map(np.atleast_1d, point)), dtype=float))


def test_a_quintic_in_each_variable_is_reproduced():
    def quintic(x, y, z):
        return (x + 1) ** 5 * (y + 2) ** 5 * z + x**2

    axes = np.linspace(0, 1, 9), np.linspace(0, 1, 7) ** 1.2, np.array([1, 3])
    point = np.random.default_rng(0).uniform([0, 0, 1], [1, 1, 3], (500, 3)).T
    table = plain(quintic(*np.ix_(*axes)), *axes)
    np.testing.assert_allclose(table(*point), quintic(*point), rtol=1e-13)


@pytest.mark.parametrize(("x", "first"), [(0.3, 0), (2.5, 0), (5.9, 3), (10.2, 6)])
def test_the_six_nearest_nodes_are_used(x, first):
    nodes = np.arange(12)
    expected = BarycentricInterpolator(nodes[first : first + 6], np.cos(nodes[first : first + 6]))(x)
    assert plain(np.cos(nodes), nodes)(x)[0] == pytest.approx(float(expected), rel=1e-13)


def test_a_cluster_of_nodes_does_not_magnify_rounding():
    nodes, x = np.array([0, 1e-4, 2e-4, 3e-4, 1, 2]), np.linspace(0, 2, 101)
    noise = 1e-6 * (-1) ** np.arange(6)
    assert np.abs(plain(noise, nodes)(x)).max() < 1e-5


@pytest.mark.parametrize("gap", [np.nan, np.inf])
def test_a_gap_spoils_only_the_cells_that_touch_it(gap):
    values = np.add.outer(np.arange(9.0) ** 2, np.arange(9.0) ** 3)
    values[4, 4] = gap
    x, y = np.reshape(np.meshgrid(*[np.arange(0.25, 8, 0.25)] * 2), (2, -1))
    found, touches = plain(values, range(9), range(9))(x, y), (abs(x - 4) < 1) & (abs(y - 4) < 1)
    assert not np.isfinite(found[touches]).any()
    np.testing.assert_allclose(found[~touches], (x**2 + y**3)[~touches], rtol=1e-12)


@given(st.lists(st.floats(0, 100), min_size=2, max_size=9), st.floats(0, 1))
def test_monotone_values_are_not_overshot(steps, fraction):
    values, cells = np.cumsum(steps), np.arange(len(steps) - 1)
    found = plain(values, range(len(steps)))(cells + fraction)
    assert np.all((values[:-1] <= found) & (found <= values[1:]))
