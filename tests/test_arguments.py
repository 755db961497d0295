"""The conventions that every array function shares."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cepgen
from cepgen._arrays import ANY, evaluate


def rayleigh(p):
    return np.sqrt(-2 * np.log1p(-np.asarray(p, dtype=float)))


@pytest.mark.parametrize(
    "p",
    [
        [0.25, 0.5],
        np.array([0, 0]),
        np.float32([0.25, 0.5]),
        np.linspace(0.1, 0.9, 40)[::-3],
        np.broadcast_to(0.5, (2, 3)),
        np.asfortranarray([[0.1, 0.2], [0.3, 0.4]]),
        np.array([0.25, 0.5], dtype=">f8"),
        np.empty((0, 2)),
        pd.Series([0.25, 0.5], index=[7, 3]),
    ],
)
def test_any_array_of_numbers_works(p):
    found = cepgen.k_factor(p, 1)
    assert found.shape == np.shape(p)
    assert_allclose(found, rayleigh(p), rtol=2e-15)


def test_scalars_give_a_float_and_arguments_broadcast():
    assert type(cepgen.k_factor(np.float32(0.5), 1)) is float
    found = cepgen.cep([[1], [2]], [[1], [2]], p=[0.5, 0.9, 0.95])
    assert_allclose(found, np.outer([1, 2], rayleigh([0.5, 0.9, 0.95])), rtol=1e-15)


def test_the_caller_s_array_is_left_alone():
    p = np.array([0.25, 0.5])
    cepgen.k_factor(p, 1)
    assert p.flags.writeable
    assert_array_equal(p, [0.25, 0.5])


@pytest.mark.parametrize("name", ["pdf", "cdf", "sf", "ppf", "isf"])
@pytest.mark.parametrize("case", [(0.5, 1, 2, 0, 0, 0), (0.5, 1, 2, 1, 1, 0.5), (0, 0, 0, 0, 0, 0)])
def test_nan_in_any_argument_gives_nan(name, case):
    cases = np.where(np.eye(7, 6, dtype=bool), np.nan, case)
    assert np.isnan(getattr(cepgen.radial, name)(*cases.T)).tolist() == [True] * 6 + [False]


def test_missing_values_give_nan():
    for p in (pd.Series([0.5, None], dtype="Float64"), np.ma.array([0.5, 7], mask=[0, 1])):
        assert np.isnan(cepgen.k_factor(p, 1)).tolist() == [False, True]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cepgen.k_factor(50, 1), r"p = 50.0; for 50% write 0.5"),
        (lambda: cepgen.k_factor(0.5, [[1, 1], [1.5, 1]]), r"c\[1, 0\] = 1.5"),
        (lambda: cepgen.cep(np.r_[np.ones(99_999), -2], 1), r"sigma_x\[99999\] = -2.0"),
        (lambda: cepgen.cep(1, 1, math.inf), "mean_x must be finite"),
        (lambda: cepgen.cep(1, 1, rho=[np.nan, -1.01]), r"rho\[1\] = -1.01"),
        (lambda: cepgen.cep([], -1), "sigma_y"),
        (lambda: cepgen.cep("1", 1), "sigma_x must be a real number"),
        (lambda: cepgen.cep(1, 1, p=None), "p must be a real number.*got None"),
        (lambda: cepgen.cep(1j, 1), "sigma_x must be a real number"),
        (lambda: cepgen.cep([1, 2], [1, 2, 3]), r"sigma_x \(2,\), sigma_y \(3,\)"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_kernel_that_does_not_converge_raises_with_the_case():
    def gives_up_on_three(x, out):
        out[:] = np.where(x == 3, np.nan, x)
        return int(np.sum(x == 3))

    with pytest.raises(cepgen.ConvergenceError, match=r"x=3\.0"):
        evaluate(gives_up_on_three, x=([np.nan, 2, 3], ANY))
