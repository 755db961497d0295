"""What holds for every method: arguments, units, rotation, limits and warnings."""

import math
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cepgen import ApproximationWarning, cep
from cepgen.methods import NAMES, applicable, dispatch
from cepgen.methods.dispatch import probability, radius_of

ROTATABLE = [name for name in applicable(biased=True, historical=True) if not name.endswith("_1986")]


@pytest.mark.parametrize("method", NAMES)
def test_shapes_nan_and_point_masses(method):
    one = cep(1, 0.6, method=method)
    assert type(one) is float
    assert one == pytest.approx(0.93365, rel=0.03)  # Weingarten and DiDonato's Table I
    grid = cep(np.float32([[1], [np.nan]]), pd.Series([0.6, 0.9, 0.6]), method=method)
    assert grid.shape == (2, 3) and grid[0, 0] == grid[0, 2] == one and np.isnan(grid[1]).all()
    assert cep([], 1, method=method).shape == (0,)
    assert math.isnan(cep(1, 1, p=math.nan, method=method))
    assert cep(0, 0, method=method) == 0
    if method in applicable(biased=True, historical=True):
        assert cep(0, 0, 3e200, -4e200, method=method) == pytest.approx(5e200, rel=1e-15)


@pytest.mark.parametrize("method", NAMES)
@pytest.mark.parametrize("unit", [1e-150, 3e-7, 1e150])
def test_the_unit_does_not_matter(method, unit):
    case = np.array([2, 3, *([1, -0.7] if method in applicable(biased=True, historical=True) else [0, 0])])
    assert cep(*(unit * case), 0.3, method=method) / unit == pytest.approx(
        cep(*case, 0.3, method=method), rel=1e-11
    )


@settings(max_examples=25)
@given(st.floats(0.4, 1), st.floats(-0.9, 0.9), st.floats(0.01, 0.9), st.floats(0, math.tau))
def test_rotation_does_not_matter(c, mean_x, mean_y, angle):
    turn = np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])
    cov = turn @ np.diag([1, c * c]) @ turn.T
    sx, sy = np.sqrt(np.diag(cov))
    turned = sx, sy, *(turn @ [mean_x, mean_y]), cov[0, 1] / (sx * sy)
    for method in set(ROTATABLE) - {"best"}:  # its map has edges
        assert cep(*turned, method=method) == pytest.approx(
            cep(1, c, mean_x, mean_y, method=method), rel=1e-9
        )


@pytest.mark.parametrize("method", ["chi_square", "liu", "ignani", "weingarten_didonato"])
def test_full_correlation_is_a_line(method):
    assert cep(3, 4, rho=[1, -1], method=method) == pytest.approx(cep(5, 0, method=method), rel=1e-14)


@pytest.mark.parametrize("method", applicable(p=None, historical=True))
def test_probability_limits(method):
    assert probability([-1, 0, math.inf], 1, 2, method=method).tolist() == [0, 0, 1]
    assert probability([-1, 0, 1], 0, 0, method=method).tolist() == [0, 1, 1]
    assert probability(0.93365, 1, 0.6, method=method) == pytest.approx(0.5, abs=0.02)


def test_what_is_not_defined_is_nan_with_a_warning_at_the_callers_line():
    with pytest.warns(
        ApproximationWarning, match=r"ignani .* p = 0.5, 0.9, 0.95, 0.99 only \(1 of 2"
    ) as seen:
        assert np.isnan(cep(1, 2, p=[0.9, 0.8], method="ignani")).tolist() == [False, True]
    assert seen[0].filename == __file__
    with pytest.warns(ApproximationWarning, match="mean of zero only"):
        assert np.isnan(cep(1, 2, [0, 1e-200], method="krempasky")).tolist() == [False, True]
    with pytest.warns(ApproximationWarning, match="no real, positive radius"):
        assert math.isnan(cep(1, 2, p=1e-6, method="wilson_hilferty"))


@pytest.mark.parametrize("method", NAMES[1:])
def test_no_extreme_case_raises_or_gives_nan_in_silence(method):
    for case in [
        (1, 0),
        (1, 1e-200),
        (1e-300, 1e-300),
        (1, 1, 1e6),
        (1, 0.5, 1e200),
        (0, 1, 5, 0),
        (1e-200, 0, 1e200),
    ]:
        for p in (0, 1e-300, 0.5, 1 - 1e-16, 1):
            with warnings.catch_warnings(record=True) as seen:
                warnings.simplefilter("always", ApproximationWarning)
                radius = cep(*case, p=p, method=method)
            assert radius >= 0 or (math.isnan(radius) and seen), (case, p)
            assert radius < math.inf or p == 1 or math.isnan(radius), (case, p)


@pytest.mark.parametrize("method", ["chi_square", "cbn", "series", "best"])
def test_a_result_does_not_depend_on_its_neighbours(method, monkeypatch):
    c, mean = np.linspace(0.4, 1, 37), np.linspace(1, 0, 37)
    whole = cep(c, 1, mean, method=method)
    monkeypatch.setattr(dispatch, "_CHUNK", 5)
    assert cep(c[::-1], 1, mean[::-1], method=method)[::-1].tolist() == whole.tolist()


def test_stacks_of_covariances_broadcast():
    radii = radius_of(np.multiply.outer([1, 4], np.eye(3)), p=[[0.5], [0.9]], method="chi_square")
    assert radii == pytest.approx(np.outer([1.5381722, 2.5002777], [1, 2]))  # Maxwell's quantiles


def test_applicable():
    moments = ("exact", "chi_square", "wilson_hilferty", "pearson", "liu")
    assert applicable(3, 0.9) == (*moments, "ignani")
    assert applicable(2, 0.9, biased=True) == applicable(2, None) == moments
    assert applicable(2, 0.8, historical=True) == (*moments, "weingarten_didonato", "cbn", "series")
    assert applicable(historical=True) == NAMES


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cep(1, 1, method="magic"), "no method 'magic'.*exact, chi_square"),
        (lambda: cep(1, 1, method=None), "no method None"),
        (lambda: cep(1, 1, method="rand:40"), "takes no number of intervals"),
        (lambda: cep(1, 1, method="cbn:1e3"), "whole number from 2 to 10000"),
        (lambda: cep(1, [1, -2], method="rand"), r"sigma_y\[1\] = -2"),
        (lambda: cep(1, 1, p=50, method="liu"), "write 0.5"),
        (lambda: cep([1, 2], [1, 2, 3], method="liu"), "do not broadcast"),
        (lambda: probability(1, 1, 1, method="rand"), "no probability in 2 dimensions"),
        (lambda: radius_of(np.eye(3), method="rand"), "no radius in 3 dimensions.*ignani"),
        (lambda: radius_of(np.eye(4), method="liu"), "cov"),
        (lambda: radius_of(np.diag([1, 1, -1]), method="liu"), "cov"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_level_that_was_rounded_is_still_that_level():
    circle = [1.1734, 2.1538, 2.4518, 3.0251]  # the sums of Ignani's coefficients
    assert cep(1, 1, p=np.float32([0.5, 0.9, 0.95, 0.99]), method="ignani") == pytest.approx(circle)
    assert cep(1, 1, p=0.7 - 0.2, method="valstar") == pytest.approx(0.5620 + 0.6152)
    assert "ignani" in applicable(2, 0.3 * 3) and "ignani" not in applicable(2, 0.9001)


@pytest.mark.filterwarnings("ignore::cepgen.ApproximationWarning")
@pytest.mark.parametrize("method", applicable(2, None, historical=True))
def test_a_probability_stays_between_0_and_1(method):
    found = probability(np.logspace(-200, 1, 202), 1, [[0], [1e-18], [1e-9], [0.5], [1]], method=method)
    found = found[~np.isnan(found)]
    assert found.size and not np.signbit(found).any() and found.max() <= 1
