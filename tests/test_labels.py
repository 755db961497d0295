"""pandas, xarray and Dask arguments. The expected values are those of bare arrays, paired by hand."""

import subprocess
import sys

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import cepgen
from cepgen import radial, rsd, spherical, vonmises
from cepgen.methods.dispatch import radius_of

LABELS = list("abcd")
SMALL, LARGE = np.array([0.2, 0.4, 0.6, 0.8]), np.array([2.0, 3, 5, 8])
CUBE = xr.DataArray(
    np.arange(1.0, 19).reshape(3, 3, 2), {"x": [1, 2, 3], "y": list("uvw"), "t": [0.5, 1.5]}, ["x", "y", "t"]
)
SQUARE = CUBE.isel(t=0, drop=True)
COVARIANCES = np.multiply.outer(LARGE, [[4, 1, 0], [1, 1, 0.5], [0, 0.5, 9]])
MEANS = np.outer(SMALL, [1, -2, 3])
# Each function's first two arguments that broadcast, as (function, first, second).
PAIRS = {
    "cep": (cepgen.cep, SMALL, LARGE),
    "cep at p": (lambda sigma, p: cepgen.cep(sigma, 1, p=p), LARGE, SMALL),
    "cep by a method": (lambda x, y: cepgen.cep(x, y, method="chi_square"), LARGE, LARGE + SMALL),
    "k_factor": (cepgen.k_factor, SMALL, SMALL / 2),
    "lookup_k": (cepgen.lookup_k, SMALL, SMALL / 2),
    "radial.sf": (lambda r, sigma: radial.sf(r, sigma, 1), SMALL, LARGE),
    "radial.rvs": (lambda x, y: radial.rvs(x, y, seed=1), SMALL, LARGE),
    "radial.to_hoyt": (radial.to_hoyt, SMALL, LARGE),
    "radial.from_hoyt": (radial.from_hoyt, SMALL, LARGE),
    "radial.ellipse_probability": (lambda a, b: radial.ellipse_probability(a, b, 1, 2), SMALL, LARGE),
    "range_stats.cdf": (lambda x, n: cepgen.range_stats.cdf(x, n), LARGE, np.arange(2, 6)),
    "range_stats.cep": (lambda x, p: cepgen.range_stats.cep(x, 5, p=p).lower, LARGE, SMALL),
    "units.convert": (lambda size, at: cepgen.units.convert(size, "cm", "MOA", at, "m"), SMALL, LARGE),
    "units.distance": (
        lambda size, angle: cepgen.units.distance(size, "cm", angle, "MOA", "m"),
        SMALL,
        LARGE,
    ),
    "rsd.cdf": (rsd.cdf, SMALL, LARGE),
    "rsd.rvs": (lambda n, c: rsd.rvs(n, c, seed=1), LARGE, SMALL),
    "vonmises.isf": (vonmises.isf, SMALL, LARGE),
    "vonmises.pdf": (vonmises.pdf, SMALL, LARGE),
}


def weighted(a, b):
    """A cheap function in which a wrong pairing shows."""
    return radial.from_hoyt(a / 100, b)[1]


def test_series_pair_by_label():
    sigma = pd.Series([1.0, 10], index=["a", "b"])
    found = cepgen.cep(sigma, sigma, pd.Series([50.0, 0], index=["b", "a"]))
    assert type(found) is np.ndarray
    assert_allclose(found, [1.177, 50.997], atol=5e-4)


@pytest.mark.parametrize("name", PAIRS)
@settings(max_examples=6)
@given(order=st.permutations(range(4)), kinds=st.tuples(*[st.sampled_from([pd.Series, xr.DataArray])] * 2))
def test_every_function_follows_the_labels_of_its_first_argument(name, order, kinds):
    function, first, second = PAIRS[name]
    labelled = kinds[0](pd.Series(first, LABELS)), kinds[1](pd.Series(second, LABELS).iloc[order])
    assert_array_equal(function(*labelled), function(first, second), strict=True)


@given(st.permutations(CUBE.dims), st.permutations(range(3)), st.permutations(range(3)), st.booleans())
def test_dimensions_and_coordinates_in_any_order(dimensions, xs, ys, coordinates):
    other = CUBE.isel(x=xs, y=ys) if coordinates else CUBE.drop_vars(CUBE.dims)
    assert_array_equal(weighted(CUBE, other.transpose(*dimensions)), weighted(CUBE.values, CUBE.values))


@given(st.permutations(range(3)), st.permutations(range(3)), st.booleans())
def test_tables_in_any_order(rows, columns, transposed):
    table = SQUARE.to_pandas()
    other = table.iloc[rows, columns]
    assert_array_equal(weighted(table, other.T if transposed else other), weighted(*[table.values] * 2))
    assert_array_equal(weighted(table, other.loc[2]), weighted(table.values, table.values[1]))


def test_fewer_dimensions_follow_the_last_ones():
    face = CUBE.isel(x=0, drop=True)
    assert_array_equal(weighted(CUBE, face.T[::-1]), weighted(CUBE.values, face.values))
    assert_array_equal(weighted(face, CUBE.transpose("x", "t", "y")), weighted(face.values, CUBE.values))


def test_the_first_argument_with_labels_sets_the_order():
    x, y = (pd.Series(values, LABELS, name="v").rename_axis("k") for values in (SMALL, LARGE))
    found = cepgen.cep(xr.DataArray(LARGE, dims="k"), x.to_xarray(), y[::-1], LARGE)
    assert_array_equal(found, cepgen.cep(LARGE, SMALL, LARGE, LARGE))


@pytest.mark.parametrize(
    "index",
    [
        pd.MultiIndex.from_product([["a", "b"], [1, 2]]),
        pd.date_range("2024-01-01", periods=4, tz="UTC"),
        pd.Index([1.0, np.nan, 3, 4]),
        pd.CategoricalIndex(LABELS),
        pd.interval_range(0, 4),
    ],
)
def test_any_kind_of_index(index):
    assert_array_equal(
        weighted(pd.Series(SMALL, index), pd.Series(LARGE, index)[::-1]), weighted(SMALL, LARGE)
    )


def test_labels_that_repeat_in_the_same_order_need_no_warning():
    assert_array_equal(
        weighted(*(pd.Series(x, list("aabb")) for x in (SMALL, LARGE))), weighted(SMALL, LARGE)
    )


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (pd.Series(SMALL, LABELS), pd.Series(LARGE)),
        (pd.Series(SMALL, LABELS), pd.Series(LARGE, list("dcbe"))),
        (pd.Series(SMALL, list("aabb")), pd.Series(LARGE, list("bbaa"))),
        (pd.Series(SMALL, LABELS), pd.Series([2.0], ["a"])),
        (pd.Series(SMALL, LABELS), pd.Series(LARGE, pd.MultiIndex.from_product([["a", "b"], [1, 2]]))),
        (pd.Series(SMALL), pd.Series(LARGE, pd.date_range("2024-01-01", periods=4))),
        (xr.DataArray(SMALL, dims="x"), xr.DataArray(LARGE, dims="y")),
        (SQUARE, SQUARE.isel(y=0, drop=True)),
        (SQUARE, SQUARE.assign_coords(x=[3, 2, 7])),
    ],
)
def test_other_labels_pair_by_position_with_one_warning_at_the_call(first, second):
    with pytest.warns(UserWarning, match="sigma_y .* sigma_x") as caught:
        found = cepgen.cep(first, second)
    assert [each.filename for each in caught] == [__file__]
    assert_array_equal(found, cepgen.cep(first.values, second.values))


@pytest.mark.parametrize(
    "p",
    [
        [0.5, pd.NA],
        np.array([0.5, pd.NA]),
        pd.Series([0.5, pd.NA]),
        pd.Series([0.5, pd.NA], dtype="float64[pyarrow]"),
        pd.array([0.5, pd.NA]),
        pd.DataFrame({"a": pd.array([0.5]), "b": pd.array([pd.NA], dtype="Int64")}),
        xr.DataArray([0.5, pd.NA]),
        np.ma.array([0.5, "absent"], mask=[0, 1], dtype=object),
    ],
)
def test_missing_values_of_pandas_give_nan(p):
    assert_array_equal(cepgen.k_factor(p, 1).ravel(), [cepgen.k_factor(0.5, 1), np.nan])
    assert np.isnan(cepgen.k_factor(pd.NA, 1))


def test_apply_ufunc_keeps_the_labels_and_stays_lazy():
    row = CUBE.isel(y=0, t=0, drop=True)
    lazy = xr.apply_ufunc(cepgen.cep, CUBE.chunk(x=2), row, kwargs={"p": 0.95}, dask="parallelized")
    assert isinstance(lazy.data, da.Array)
    expected = cepgen.cep(CUBE.values, row.values[:, None, None], p=0.95)
    xr.testing.assert_equal(lazy.compute(), CUBE.copy(data=expected))


def stacked(values, *own):
    return xr.DataArray(values, {"site": LABELS}, ["site", *own])


@pytest.mark.parametrize(
    "function",
    [
        lambda cov, mean, p: cepgen.RadialDistribution(cov, mean).ppf(p),
        lambda cov, mean, p: cepgen.RadialDistribution(cov, mean).logsf(p),
        lambda cov, mean, p: radius_of(cov, mean, p=p, method="chi_square"),
    ],
)
@settings(max_examples=6)
@given(st.permutations(range(4)), st.permutations(range(4)))
def test_means_and_probabilities_follow_the_stack_of_covariances(function, one, other):
    labelled = stacked(COVARIANCES, "i", "j"), pd.DataFrame(MEANS, LABELS).iloc[one], stacked(SMALL)[other]
    assert_array_equal(function(*labelled), function(COVARIANCES, MEANS, SMALL))


def test_covariances_follow_the_radius_of_spherical_and_ellipsoids_follow_them():
    cov, shapes = stacked(COVARIANCES, "i", "j")[::-1], LARGE[:, None, None] * np.eye(3)
    assert_array_equal(spherical.cdf(pd.Series(LARGE, LABELS), cov), spherical.cdf(LARGE, COVARIANCES))
    found = cepgen.RadialDistribution(cov, semi_axes=stacked(shapes, "i", "j")).cdf(1)
    assert_allclose(found[::-1], spherical.cdf(LARGE, COVARIANCES), rtol=1e-13)


@given(*[st.permutations(list("enu"))] * 3)
@settings(max_examples=10)
def test_components_follow_the_rows_of_a_covariance(columns, of_mean, of_lengths):
    names, lengths = list("enu"), LARGE[:3]
    found = cepgen.RadialDistribution(
        pd.DataFrame(COVARIANCES[0], names, names)[columns],
        pd.Series(MEANS[0], names)[of_mean],
        semi_axes=pd.Series(lengths, names)[of_lengths],
    )
    assert found.cdf(1) == cepgen.RadialDistribution(COVARIANCES[0], MEANS[0], semi_axes=lengths).cdf(1)


def test_apply_ufunc_over_a_lazy_stack_of_covariances():
    lazy = xr.apply_ufunc(
        lambda cov, mean: cepgen.RadialDistribution(cov, mean).ppf(0.9),
        stacked(COVARIANCES, "i", "j").transpose("i", "site", "j").chunk(site=3),
        stacked(MEANS, "i"),
        input_core_dims=[["i", "j"], ["i"]],
        dask="parallelized",
        output_dtypes=[float],
    )
    assert isinstance(lazy.data, da.Array)
    xr.testing.assert_equal(lazy.compute(), stacked(spherical.ppf(0.9, COVARIANCES, MEANS)))


def test_dask_arrays_are_computed_or_mapped_by_block():
    x, y = da.from_array(SMALL, 3), da.from_array(LARGE, 3)
    assert_array_equal(cepgen.cep(x, y), cepgen.cep(SMALL, LARGE), strict=True)
    assert_array_equal(da.map_blocks(cepgen.cep, x, y, p=0.9).compute(), cepgen.cep(SMALL, LARGE, p=0.9))


def test_bare_arguments_import_neither_library():
    program = (
        "import sys, cepgen, fractions; cepgen.radial.from_hoyt([fractions.Fraction(1, 2)], range(2));"
        "assert not {'pandas', 'xarray'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize("sites", [3, 4])
def test_the_components_of_a_mean_are_known_by_their_dimension(sites):
    cov, mean = stacked(COVARIANCES, "i", "j")[:sites], stacked(MEANS, "i")[:sites]
    expected = spherical.ppf(0.5, COVARIANCES, MEANS)[:sites]
    assert_array_equal(spherical.ppf(0.5, cov, mean[::-1].T), expected)
    assert_array_equal(cepgen.RadialDistribution(cov, mean.T).median(), expected)
