from decimal import Decimal
from itertools import product

import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cepgen.tables.grids import Nodes
from cepgen.tables.kinds import Axis
from cepgen.tables.specification import Specification

REAL, WHOLE = Axis("x", "0"), Axis("n", "1", type=int)


def values(given, axis=REAL):
    nodes = Nodes(axis, given)
    return nodes.take(0, nodes.count).tolist()


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("0:1:0.3", [0, 0.3, 0.6, 0.9]),
        ("-0.2:0.1:0.1", [-0.2, -0.1, 0, 0.1]),
        ("2:2:1", [2]),
        (" 0.9 , .5,1e-3", [0.9, 0.5, 0.001]),
        ("0,log:1e-3:1:4,2:3:0.5", [0, 0.001, 0.01, 0.1, 1, 2, 2.5, 3]),
        ("1e-300:3e-300:1e-300", [1e-300, 2e-300, 3e-300]),
        (0.25, [0.25]),
        (range(3), [0, 1, 2]),
        (pd.Series([2, 1], dtype="float32"), [2, 1]),
    ],
)
def test_axis_values(given, expected):
    assert values(given) == expected
    assert values(Nodes(REAL, given).text) == expected


def test_whole_axes_step_by_one_and_round_log_spacing():
    assert values("2:5", WHOLE) == [2, 3, 4, 5]
    assert values("log:1:4:9", WHOLE) == [1, 2, 3, 4]


@given(st.integers(-(10**18), 10**18), st.integers(10**4, 10**12), st.integers(1, 40), st.integers(-25, 5))
def test_each_value_of_a_range_is_the_double_nearest_its_decimal(first, step, count, exponent):
    numbers = (first, first + step * (count - 1), step)
    expected = [float(Decimal(first + step * i).scaleb(exponent)) for i in range(count)]
    assert values(":".join(f"{number}e{exponent}" for number in numbers)) == expected


def test_log_spaced_values_are_correctly_rounded():
    with mpmath.workdps(50):
        expected = [float(3 * mpmath.power(mpmath.mpf(700) / 3, mpmath.mpf(i) / 199)) for i in range(200)]
    assert values("log:3:700:200") == expected


def test_a_long_axis_is_computed_where_it_is_read():
    assert Nodes(REAL, "0:1:1e-10").take(3_000_000_000, 3_000_000_002).tolist() == [0.3, 0.3000000001]


@pytest.mark.parametrize(
    ("kind", "given", "message"),
    [
        ("k", {"p": "0:1:0"}, "p: .*step of zero"),
        ("k", {"p": "1:0:0.1"}, "reversed"),
        ("k", {"p": "1:0:-0.1"}, "reversed"),
        ("k", {"p": "0:1"}, "not a range"),
        ("k", {"p": "0:1:1e-12"}, "limit"),
        ("k", {"p": "0:1:1e-6", "c": "0:1:1e-6"}, "limit is 100,000,000,000"),
        ("k", {"p": "0:1:1e-999999999"}, "beyond the range"),
        ("k", {"p": "log:0:1:5"}, "above zero"),
        ("k", {"p": "log:0.1:1:2.5"}, "COUNT"),
        ("k", {"p": "0.5,"}, "not a finite number"),
        ("k", {"p": [np.nan]}, "not a finite number"),
        ("k", {"p": np.ma.masked_greater([0.5, 0.6], 0.5)}, "a sequence of numbers"),
        ("k", {"p": []}, "no values"),
        ("k", {"p": [[0.1, 0.2]]}, "one dimension"),
        ("k", {"p": "0.5,0:1:0.5"}, "0.5 is given more than once"),
        ("k", {"p": "0:0.9:1e-7,0.5:0.6:0.1"}, "overlap"),
        ("k", {"p": 50}, "for 50% write 0.5"),
        ("k", {"c": "0:2:1"}, r"c: 2 is outside \[0, 1\]"),
        ("k", {"n": 3}, "has no 'n'; it takes p, c"),
        ("rsd", {"n": 2.5}, "whole"),
        ("range", {"stat": "mean"}, "not one of"),
        ("range", {"seed": "x"}, "seed: 'x' is not a whole number"),
        ("cep", {}, "no table kind 'cep'"),
    ],
)
def test_refusals(kind, given, message):
    with pytest.raises(ValueError, match=message):
        Specification.build(kind, given)


def test_equal_grids_in_other_spellings_are_one_specification():
    first, second = (Specification.build("k", {"p": p}) for p in ("0:0.50:1e-1", "0.0:.5:0.1"))
    assert first.to_dict() == second.to_dict()


@given(st.lists(st.integers(1, 4), min_size=4, max_size=4), st.data())
def test_any_run_of_the_grid_is_that_of_the_cartesian_product(counts, data):
    axes = {
        name: np.arange(count) / 4 for name, count in zip(("p", "c", "bias", "angle"), counts, strict=True)
    }
    points = list(product(*axes.values()))
    start = data.draw(st.integers(0, len(points) - 1))
    stop = data.draw(st.integers(start + 1, len(points)))
    grid = Specification.build("offset", axes).grid(start, stop)
    assert list(zip(*grid.values(), strict=True)) == points[start:stop]
