"""Each 2-D route against the inversion and the mpmath twin, and the seams between them."""

import math

import numpy as np
import pytest

from cepgen import radial
from cepgen._kernels.tasks import CDF, ISF, PDF, PPF, SF
from tests.distributions.test_radial import assert_matches_twin
from tests.kernels.radial.routes import assorted, by_inversion, route

SIDES = {"lower": (PPF, CDF, radial.ppf, radial.cdf), "upper": (ISF, SF, radial.isf, radial.sf)}


@pytest.mark.parametrize(
    ("name", "side"),
    [("mixture", "lower"), ("mixture", "upper"), ("chords", "lower"), ("chords", "upper"), ("rim", "upper")],
)
def test_a_route_agrees_with_the_inversion(name, side):
    quantile_task, tail_task, quantile, probability = SIDES[side]
    tail, error = assorted(30_000, seed=1)
    served = route(quantile_task, tail, *error) == name
    tail, error = tail[served], error[:, served]
    assert tail.size > 2000

    r = by_inversion(quantile_task, tail, *error)
    expected, density = by_inversion(tail_task, r, *error), by_inversion(PDF, r, *error)
    elasticity, exponent = r * density / expected, 1 - np.log(tail)  # each multiplies a rounding error
    assert (abs(quantile(tail, *error) / r - 1) < 1e-14 + 1e-15 * exponent / elasticity).all()
    # The mixture alone rounds the radius before it takes the mean from it.
    allowed = 5e-15 * (exponent + elasticity if name == "mixture" else 1.5 * exponent)
    served = route(tail_task, r, *error) == name
    assert (abs(probability(r, *error) / expected - 1) < allowed)[served].all()
    assert (abs(radial.pdf(r, *error) / density - 1) < allowed)[served].all()


@pytest.mark.parametrize(
    ("name", "tail", "upper", "error"),
    [
        ("rim", 1e-3, True, (1, 0.6, 1, 0.5, 0.3)),
        ("rim", 1e-20, True, (1, 1, 2, 0, 0)),
        ("rim", 0.03, True, (1, 0.2, 0.1, 3, 0)),  # a pole near the circle
        ("rim", 1e-4, True, (1, 0.6, 0, 0.8 * 3.95, 0)),  # both poles together
        ("chords", 0.4, True, (1, 0.01, 0.5, 1, 0)),
        ("chords", 1e-4, False, (1, 1e-7, 0.5, 0, 0)),  # so short that two tails would cancel
        ("chords", 0.1, True, (1, 0, 0.7, 0, 0)),  # one dimension
        ("chords", 0.2, False, (2, 2, 60, -80, 0)),
        ("chords", 1e-30, False, (1, 0.4, 90, 70, -0.5)),
        ("mixture", 1e-30, False, (1, 0.7, 9, 7, 0)),
    ],
)
def test_a_route_agrees_with_the_twin(name, tail, upper, error):
    assert route(ISF if upper else PPF, tail, *error) == name
    assert_matches_twin(tail, upper, *error)


@pytest.mark.parametrize(
    "case",
    [
        (62.58, 1, 0.2121, 0.0023, 55.3, 0),  # far ends count, though that of the middle chord does not
        # The trial chord ends beyond the narrow axis.
        (41547255017.010056, 170483120.79705912, 5.60388470249393, 0.2235932721295896, 41547255067.43027, 0),
    ],
)
def test_chords_are_not_misled(case):
    assert radial.cdf(*case) == pytest.approx(by_inversion(CDF, *case).item(), rel=1e-12)
    assert radial.sf(*case) == pytest.approx(by_inversion(SF, *case).item(), rel=1e-12)


@pytest.mark.parametrize(
    ("sides", "upper", "case", "span"),
    [
        ("mixture centred", False, lambda p: (p, 1, 0.3, 0, 0, 0), (1e-4, 0.5)),
        ("centred mixture", False, lambda c: (0.15, 1, c, 0, 0, 0), (1e-6, 0.5)),
        ("chords mixture", False, lambda c: (0.5, 1, c, 1, 0.2, 0), (1e-3, 0.5)),
        ("mixture chords", False, lambda bias: (0.1, 1, 1, bias, 0, 0), (1, 100)),
        ("inversion mixture", False, lambda p: (p, 1, 0.5, 1, 1, 0), (1e-99, 0.1)),
        ("chords inversion", False, lambda c: (0.3, 1, c, 0, 2, 0), (1e-4, 0.02)),
        ("rim mixture", True, lambda q: (q, 1, 0.5, 1, 1, 0.3), (1e-6, 0.4)),
        ("chords inversion", True, lambda c: (1e-3, 1, c, 0.3, 0.3, 0), (0.01, 0.9)),
    ],
)
def test_quantiles_on_both_sides_of_a_seam(sides, upper, case, span):
    def taken(value):
        return route(ISF if upper else PPF, *case(value)).item()

    low, high = span
    for _ in range(60):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if taken(middle) == taken(low) else (low, middle)
    assert f"{taken(low)} {taken(high)}" == sides
    for tail, *error in (case(low), case(high)):
        assert_matches_twin(tail, upper, *error)


def test_the_cdf_rises_across_every_seam():
    _, errors = assorted(1500, seed=2)
    tails = np.geomspace(1e-100, 0.5, 12)[:, None] ** np.linspace(1, 0.6, 12)[:, None]
    radii = np.vstack([radial.ppf(tails, *errors), radial.isf(tails[::-1], *errors)])
    routes = route(CDF, radii, *errors).reshape(radii.shape)
    row, column = np.nonzero(routes[:-1] != routes[1:])
    low, high, error, first = (
        radii[row, column],
        radii[row + 1, column],
        errors[:, column],
        routes[row, column],
    )
    for _ in range(62):
        middle = np.sqrt(low) * np.sqrt(high)
        same = route(CDF, middle, *error) == first
        low, high = np.where(same, middle, low), np.where(same, high, middle)

    seams = {frozenset(pair) for pair in zip(first, route(CDF, high, *error), strict=True)}
    for new in ("chords", "rim"):
        assert all({new, other} in seams for other in {"mixture", "chords", "rim", "inversion"} - {new})
    # Rounding moves a radius by up to 1e-14, and a tiny one far from the mean by its exponent's as well.
    rounding = 1e-14 - 4 * 2**-52 * np.log(np.maximum(radial.cdf(low, *error), 1e-300))
    low, high = low * (1 - rounding), high * (1 + rounding)
    assert (radial.cdf(low, *error) <= radial.cdf(high, *error)).all()
    assert (radial.sf(low, *error) >= radial.sf(high, *error)).all()


@pytest.mark.parametrize(
    ("c", "bias", "p"),
    [
        ((0.2, 1), (0, 2), (0.99, 0.9999)),
        ((0.03, 0.2), (0, 2), (0.5, 0.99)),
        ((1e-3, 0.03), (0, 2), (0.5, 0.95)),
        ((0.3, 1), (10, 100), (0.01, 0.99)),
    ],
)
def test_the_inversion_is_seldom_needed(c, bias, p):
    c, bias, p, angle = (
        np.random.default_rng(i).uniform(*x, 2000) for i, x in enumerate((c, bias, p, (0, 7)))
    )
    error = 1, c, bias * np.cos(angle), bias * np.sin(angle), 0
    assert np.mean(route(PPF, p, *error) == "inversion") < 0.02
    assert np.mean(route(CDF, radial.ppf(p, *error), *error) == "inversion") < 0.02
