"""The 3-D routes against the inversion and the twin, and the seams between them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

from cepgen import spherical
from cepgen._kernels.radial import inversion, mixture_3d, space
from cepgen._kernels.tasks import CDF, ISF, PDF, PPF, SF
from cepgen.distributions._covariance import principal_axes
from tests.twins import radial as twin

CASES = 2000
# The decades of the middle sigma, of the narrow one over it, and of the tail; and the size of the mean.
FAMILIES = {
    "centred": ((-0.5, 0), (-0.3, 0), (-12, -0.3), 0),
    "offset": ((-0.4, 0), (-0.3, 0), (-7, -0.3), 1),
    "long": ((-1.1, -0.5), (-0.3, 0), (-0.6, -0.3), 0.3),
    "nearly flat": ((-0.5, 0), (-1.3, -0.3), (-6, -0.3), 0.5),
    "flat": ((-0.5, 0), (-12, -2), (-4, -0.3), 1),
    "singular": ((-0.5, 0), (-400, -399), (-12, -0.3), 1),
    "needle": ((-9, -1.5), (-3, 0), (-3, -0.3), 1),
    "stout needle": ((-1.8, -1.3), (-0.5, 0), (-0.6, -0.3), 0.2),
    "line": ((-400, -399), (-1, 0), (-5, -0.3), 2),
}
NEEDLES = ("needle", "stout needle", "line")


def draw(family):
    (*decades, bias), rng = FAMILIES[family], np.random.default_rng(1)
    middle, narrow, tail = (10 ** rng.uniform(*each, CASES) for each in decades)
    axes = bias * rng.normal(size=(6, CASES))
    axes[::2] = np.ones(CASES), middle, middle * narrow
    return axes, tail


def by(route, task, values, axes):
    out = np.empty(len(values))
    route(task, np.array(values, dtype=float), np.ascontiguousarray(axes), out)
    return out


@pytest.mark.parametrize("task", [PPF, ISF])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_route_serves_most_cases_and_agrees_with_the_inversion(family, task):
    (axes, tail), route = draw(family), space._by_needle if family in NEEDLES else space._by_mixture
    r, found = by(inversion.solve, task, tail, axes), by(route, task, tail, axes)
    served = ~np.isnan(found)
    assert served.mean() > 0.5
    assert_allclose(found[served], r[served], rtol=8e-15)

    exact = {each: by(inversion.solve, each, r, axes) for each in (PDF, CDF, SF)}
    with np.errstate(divide="ignore", invalid="ignore"):  # a radius may round onto a singular error's plane
        condition = 1 + r * exact[PDF] / np.minimum(exact[CDF], exact[SF]) - np.log(tail)
        for each, expected in exact.items():
            misses = np.abs(by(route, each, r, axes) / expected - 1) / condition
            assert np.isfinite(misses).mean() > 0.5
            assert np.nanmax(misses) < 3e-15


@pytest.mark.parametrize(
    ("r", "sigmas", "mean"),
    [
        (1.2, [1, 0.5, 0.1], [0.3, -0.4, 0]),  # flat
        (1.5, [1, 0.1, 0.08], [0.5, 0.1, -0.1]),  # a needle
        (5.0, [1, 0.35, 0.3], [0.5, 0.2, 0]),  # a needle, in the upper tail
        (1.6, [1, 0.3, 0.1], [5, 1, 0.4]),  # flat, in the lower tail
        (6.0, [1, 0.9, 0.4], [0, 0.5, 0.2]),  # flat, in the upper tail
        (1.0, [1, 0.1, 0.09], [0.2, 0.1, 0]),  # a long sum
        (4.0, [1, 0.5, 0.4], [0.5, 0, 1]),  # the weights run on
    ],
)
def test_each_sum_matches_the_twin(r, sigmas, mean):
    axes = np.column_stack([sigmas, mean]).reshape(6, 1)
    routes = space._by_mixture, space._by_needle
    found = [np.fmax(*(by(route, task, [r], axes)[0] for route in routes)) for task in (CDF, SF, PDF)]
    assert_allclose(found, twin.space(r, np.diag(sigmas) ** 2, mean), rtol=1e-14)


def choices(r, axes):
    """What decides the way that a radius takes."""
    error = tuple(map(tuple, axes.reshape(3, 2)))
    flat = mixture_3d.is_flat(np.float64(r), error)
    x = mixture_3d.x_at(r, mixture_3d.shape_of(error, flat))
    return {
        "flat": flat,
        "upper": r * r > np.sum(axes**2),
        "weights": by(inversion.solve, SF, [r], axes)[0] < mixture_3d._LEAST_COMPLEMENT * np.sqrt(x),
        "mixture": np.isnan(by(space._by_mixture, SF, [r], axes)[0]),
        "needle": np.isnan(by(space._by_needle, SF, [r], axes)[0]),
        "needle's upper": r * r > np.sum(axes[1::2] ** 2) + 0.45,
    }


@pytest.mark.parametrize(
    ("seam", "axes"),
    [
        ("flat", [1, 0.5, 0.6, -0.3, 0.1, 0.2]),
        ("flat", [1, 0, 0.5, 0, 0.28, 0]),
        ("upper", [1, 0.5, 0.6, -0.3, 0.5, 0.2]),
        ("upper", [1, 0.2, 0.1, 0, 0.05, 0.1]),
        ("weights", [1, 0.5, 0.6, -0.3, 0.5, 0.2]),
        ("weights", [1, 0.5, 0.3, -0.3, 0.001, 0.1]),
        ("mixture", [1, 0.5, 0.03, 0, 0.02, 0.1]),  # to the needle
        ("mixture", [1, 2, 0.1, 0.3, 1e-9, 0]),
        ("mixture", [1, 0, 0.2, 2, 0.19, 0.1]),  # to the inversion
        ("needle", [1, 0.5, 0.004, 0.15, 0.003, 0.15]),  # from the inversion
        ("needle's upper", [1, 0.5, 0.004, 0.1, 0.003, 0.1]),
    ],
)
def test_the_cdf_rises_across_a_seam(seam, axes):
    axes, low, high = np.array(axes, dtype=float)[:, None], 0.2, 4.0
    first = choices(low, axes)[seam]
    assert choices(high, axes)[seam] != first
    for _ in range(52):
        middle = (low + high) / 2
        low, high = (middle, high) if choices(middle, axes)[seam] == first else (low, middle)
    radii, cov, mean = low * (1 + 2e-14 * np.arange(-50, 50)), np.diag(axes[::2, 0] ** 2), axes[1::2, 0]
    assert np.all(np.diff(spherical.cdf(radii, cov, mean)) >= 0)
    assert np.all(np.diff(spherical.sf(radii, cov, mean)) < 0)


def turned(axes):
    turn = Rotation.random(axes.shape[1], rng=2).as_matrix()
    root = turn * axes[::2].T[:, None, :]
    return root @ root.mT, np.einsum("nij,jn->ni", turn, axes[1::2])


def test_the_principal_axes_of_turned_errors():
    axes, _ = draw("offset")
    found = principal_axes(*turned(axes))
    assert_allclose(found[::2], axes[::2], rtol=2e-14)
    assert_allclose(np.abs(found[1::2]), np.abs(axes[1::2]), atol=1e-10)  # two sigmas may be close


@pytest.mark.parametrize("name", ["pdf", "sf", "ppf", "isf"])
def test_a_case_does_not_depend_on_its_neighbours(name):
    cov, mean = turned(np.hstack([draw(family)[0][:, :30] for family in FAMILIES]))
    function, rng = getattr(spherical, name), np.random.default_rng(3)
    values = rng.random(len(cov)) ** 4 if name in ("ppf", "isf") else rng.uniform(0, 6, len(cov))
    assert_array_equal(function(values, cov, mean), list(map(function, values, cov, mean)))


def test_a_small_mean_beside_a_huge_one_counts():
    """The sphere only touches the plane of the error, at 3e28 sigma from its mean."""
    assert spherical.cdf(1.2e87, np.diag([1, 1e-13, 1e-236]), [3e28, 3e25, 1.2e87]) == 0
