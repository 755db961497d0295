import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from cepgen import units

lengths, angles = st.sampled_from(units.LENGTHS), st.sampled_from(units.ANGLES)


@pytest.mark.parametrize(
    ("value", "unit", "to", "expected"),
    [
        (1, "in", "mm", 25.4),
        (36, "in", "yd", 1),
        (3, "ft", "yd", 1),
        (100, "yd", "m", 91.44),
        (3937, "US survey feet", "m", 1200),
        (250, "cm", "m", 2.5),
        (1, "deg", "MOA", 60),
        (1, "mil", "MOA", 3.375),
        (180, "deg", "rad", math.pi),
    ],
)
def test_definitions_hold_exactly(value, unit, to, expected):
    assert units.convert(value, unit, to) == expected


@pytest.mark.parametrize(
    ("unit", "to", "printed"),
    [
        ("SMOA", "MOA", 0.95493),
        ("MOA", "SMOA", 1.04720),
        ("mrad", "MOA", 3.43775),
        ("MOA", "mrad", 0.29089),
        ("MOA", "mil", 0.29630),
    ],
)
def test_vignette_factors(unit, to, printed):
    assert units.convert(1, unit, to) == approx(printed, abs=5e-6)


def test_vignette_sizes_and_angles():
    assert units.convert([1, 2, 10], "cm", "MOA", 100, "m") == approx([0.3438, 0.6875, 3.4377], abs=5e-5)
    assert units.convert([0.5, 1, 2], "SMOA", "in", 100, "yd") == approx([0.5, 1, 2], rel=1e-7)
    assert units.convert([1, 10, 20], "mrad", "mm", 100, "m") == approx([100, 1000, 2000], rel=5e-5)
    assert units.distance(2, "in", 5, "MOA", "yd") == approx(38.2, abs=0.05)
    assert units.distance(2, "mm", 0.5, "mrad", "m") == approx(4)


def test_vignette_extrapolation_to_100_metres_took_minutes_for_degrees():
    cep, printed = np.array([0.8415, 0.8751]), [55.22, 57.42]  # inches at 100 yd, and "at 100 m"
    minutes = units.convert(cep, "in", "MOA", 100, "yd")
    assert minutes == approx([0.8036, 0.8357], abs=1e-4)
    assert units.convert(minutes, "MOA", "in", 100, "m") == approx(cep * 100 / 91.44, rel=1e-14)
    assert units.convert(minutes, "deg", "in", 100, "m") == approx(printed, abs=0.01)


def test_a_wide_angle_is_the_angular_diameter():
    assert units.convert(2, "m", "deg", 1, "m") == approx(90)
    assert units.convert(-90, "deg", "m", 1, "m") == approx(-2)
    assert units.distance(2, "m", 90, "deg", "cm") == approx(100)


@given(st.floats(1e-3, 10), lengths, angles, st.floats(1, 1e4), lengths)
def test_size_angle_and_distance_determine_each_other(size, size_unit, angle_unit, distance, distance_unit):
    angle = units.convert(size, size_unit, angle_unit, distance, distance_unit)
    assert units.convert(angle, angle_unit, size_unit, distance, distance_unit) == approx(size, rel=1e-10)
    assert units.distance(size, size_unit, angle, angle_unit, distance_unit) == approx(distance, rel=1e-10)


def test_arrays_broadcast_and_nan_passes():
    result = units.convert(pd.Series([1, math.nan]), "mrad", "cm", [[100], [200]], "m")
    np.testing.assert_allclose(result, [[10, math.nan], [20, math.nan]], rtol=1e-6)
    assert type(units.convert(1, "m", "cm")) is float
    assert units.convert([], "m", "MOA", 1, "m").shape == (0,)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("100yd", (100, "yd")),
        (" 7.62 MM ", (7.62, "mm")),
        ('.308"', (0.308, "in")),
        ("-1e2moa", (-100, "MOA")),
    ],
)
def test_parse(text, expected):
    assert units.parse(text) == expected


@pytest.mark.parametrize("text", ["100", "yd", "", "1,5 m", "1e999m", "nan m", "1 2 m", "5ft3in"])
def test_parse_refuses(text):
    with pytest.raises(ValueError, match="not a number with its unit"):
        units.parse(text)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: units.convert(1, "furlong", "m"), "one of mm, .*'furlong'"),
        (lambda: units.convert(1, "in", "MOA"), "needs the distance"),
        (lambda: units.convert(1, "in", "MOA", 100), "needs the distance and its unit"),
        (lambda: units.convert(1, "in", "MOA", 100, "deg"), "one of mm, cm, m, in, ft, yd, ftUS, not"),
        (lambda: units.convert(1, "in", "MOA", [100, 0], "m"), r"positive, but distance\[1\] = 0"),
        (lambda: units.convert(180, "deg", "m", 1, "m"), "half a turn"),
        (lambda: units.distance(1, "m", 0, "deg", "m"), "angle must be finite and positive"),
        (lambda: units.distance(-1, "m", 1, "deg", "m"), "size must be finite and positive"),
        (lambda: units.convert("1", "m", "cm"), "value must be a real number"),
        (lambda: units.convert([1, 2], "m", "deg", [1, 2, 3], "m"), r"value \(2,\), distance \(3,\)"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
