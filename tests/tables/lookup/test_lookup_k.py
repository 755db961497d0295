import math
import runpy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from cepgen import k_factor, lookup_k
from cepgen.tables.lookup.builtin import COEFFICIENTS, lookup_p
from cepgen.tables.verify.certify import certify

BOUND = 1e-9
LOWEST, HIGHEST = 0.001, 0.999999


def scattered(count):
    """Cases spread evenly over the decades of p, 1 - p and c, or over c itself."""
    random = np.random.default_rng(4)
    p = special.expit(random.uniform(special.logit(LOWEST), special.logit(HIGHEST), count))
    return p, np.where(random.random(count) < 0.5, random.random(count), 10 ** random.uniform(-6, 0, count))


def with_neighbours(x, low, high):
    return np.unique(np.clip([np.nextafter(x, -np.inf), x, np.nextafter(x, np.inf)], low, high))


def test_the_reference_values(root):
    table = pd.read_csv(root / "tests/data/reference/k.csv")
    np.testing.assert_allclose(lookup_k(table.p, table.c), table.k, rtol=BOUND)


def test_the_closed_forms_at_both_ends_of_c():
    p = np.append(scattered(20_000)[0], [LOWEST, HIGHEST])
    np.testing.assert_allclose(lookup_k(p, 0), math.sqrt(2) * special.erfinv(p), rtol=BOUND)
    np.testing.assert_allclose(lookup_k(p, 1), np.sqrt(-2 * np.log1p(-p)), rtol=BOUND)


def test_the_bound_is_proved_in_the_corner_and_elsewhere():
    p, c = scattered(100)
    corner_p, corner_c = np.meshgrid([LOWEST, 0.0013, 0.004, HIGHEST], [5e-324, *np.geomspace(1e-5, 1, 21)])
    p, c = np.append(p, corner_p), np.append(c, corner_c)
    assert certify("k", {"p": p, "c": c, "k": lookup_k(p, c)}, bound=BOUND).unproved == ()


def test_the_solver_agrees_inside_every_patch():
    p, c = scattered(500_000)
    np.testing.assert_allclose(lookup_k(p, c), k_factor(p, c), rtol=BOUND)


def test_the_solver_agrees_on_both_sides_of_every_seam():
    def seams(exponents, parts):
        return np.ldexp(1 + np.arange(parts) / parts, np.array(exponents)[:, None]).ravel()

    for odds in seams(range(-10, 21), 4):
        p = np.clip(odds / (1 + odds) * np.array([1 - 1e-15, 1 + 1e-15]), LOWEST, HIGHEST)[:, None]
        shifts = np.minimum(2 ** np.floor(np.log2(odds)) / [[2], [4]], 0.25)
        c = with_neighbours((seams(range(-11, 1), 8) - shifts) / (1 - shifts), 0, 1)
        np.testing.assert_allclose(lookup_k(p, c), k_factor(p, c), rtol=BOUND)


def test_the_generator_gives_the_shipped_coefficients(root):
    made = runpy.run_path(str(root / "scripts/generate/k_patches.py"))["fit"]()
    with np.load(root / "cepgen/tables/lookup" / COEFFICIENTS) as shipped:
        np.testing.assert_array_equal(made["reached"], shipped["reached"])
        np.testing.assert_array_equal(made["units"], shipped["units"])
        # A coefficient counts at the corner of its patch, where each variable is 1/2.
        weights = 0.5 ** np.add.outer(range(8), range(8))
        assert np.abs((made["multiples"] - shipped["multiples"]).T * weights).max() <= 1
        # Each coefficient may round the other way, which adds up to (1 + 1/2 + 1/4 + ...)² units in a patch.
        places = np.linspace(-0.5, 0.5, 9)
        gap = np.polynomial.polynomial.polygrid2d(places, places, made["multiples"] - shipped["multiples"])
        assert np.abs(gap).max() <= 4


def test_a_case_has_the_same_bits_wherever_it_stands():
    p, c = scattered(37)
    assert lookup_k(p, c).tolist() == [lookup_k(*case) for case in zip(p, c, strict=True)]
    assert lookup_k(p[:, None], c)[5].tolist() == lookup_k(p[5], c).tolist()


def test_nan_and_empty_arguments():
    found = lookup_k([math.nan, 0.5, -math.nan, 0.5], [0.5, math.nan, math.nan, 1])
    np.testing.assert_allclose(found, [math.nan] * 3 + [math.sqrt(2 * math.log(2))], rtol=BOUND)
    assert lookup_k([], 0.5).shape == (0,)


@pytest.mark.parametrize(
    ("p", "c", "message"),
    [
        (0.000999, 0.5, "does not extrapolate, but p = 0.000999"),
        ([0.5, 0.9999991], 0.5, r"p\[1\] = 0.9999991"),
        (50, 0.5, "for 50% write 0.5"),
        (0.5, 1.01, "c must be from 0 to 1"),
        (0.5, -1e-9, "c must be from 0 to 1"),
    ],
)
def test_it_refuses_to_extrapolate(p, c, message):
    with pytest.raises(ValueError, match=message):
        lookup_k(p, c)


@given(st.floats(LOWEST, HIGHEST), st.floats(0, 1))
def test_the_inverse_gives_p_back(p, c):
    assert lookup_p(lookup_k(p, c), c) == pytest.approx(p, rel=4 * BOUND)


def test_an_edge_is_accepted_after_rounding():
    c = np.arange(0.5, 1.005, 0.01)
    assert c[-1] > 1
    assert lookup_k(0.5, c)[-1] == lookup_k(0.5, 1)
    assert lookup_k(np.nextafter([0.001, 0.999999], [0, 1]), -1e-17).tolist() == [
        lookup_k(0.001, 0),
        lookup_k(0.999999, 0),
    ]
    with pytest.raises(ValueError, match="c must be from 0 to 1"):
        lookup_k(0.5, 1 + 1e-9)
