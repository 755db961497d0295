import itertools
import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation

from cepgen.points import geometry
from cepgen.points.estimates.moments import moments_of
from cepgen.points.geometry.enclosing import smallest_box

# Whole coordinates in a small range give repeated, aligned and cocircular points often.
lattice_points = st.lists(st.tuples(st.integers(-4, 4), st.integers(-4, 4)), min_size=1, max_size=25)
lattice_points_in_space = st.lists(st.tuples(*[st.integers(-2, 2)] * 3), min_size=1, max_size=20)


def measure(points, notes=None):
    points = np.array(points, dtype=float)
    return geometry.measure(points, moments_of(points), [] if notes is None else notes)


def polygon(sides):
    angles = 2 * np.pi * np.arange(sides) / sides + 0.3
    return np.column_stack([np.cos(angles), np.sin(angles)])


def cloud(seed, n, dimensions=2):
    rng = np.random.default_rng(seed)
    return rng.standard_normal((n, dimensions)) @ rng.standard_normal((dimensions, dimensions)) + 5


def lies_in_hull(target, vectors):
    matrix = np.vstack([vectors.T, np.ones(len(vectors))])
    return optimize.nnls(matrix, np.append(target, 1))[1] < 1e-5


def check_against_shapely(points):
    points = np.array(points, dtype=float)
    found, twin = measure(points), shapely.MultiPoint(points)
    assert found.extreme_spread.length == pytest.approx(pdist(points).max(initial=0), rel=1e-13)
    assert math.dist(*points[list(found.extreme_spread.ends)]) == pytest.approx(found.extreme_spread.length)
    assert found.minimum_circle.radius == pytest.approx(shapely.minimum_bounding_radius(twin), rel=1e-11)
    box = found.minimum_box
    assert math.prod(box.sides) == pytest.approx(shapely.oriented_envelope(twin).area, rel=1e-10, abs=1e-12)
    cos, sin = math.cos(math.radians(box.angle)), math.sin(math.radians(box.angle))
    reach = np.abs((points - box.centre) @ [[cos, -sin], [sin, cos]]).max(axis=0)
    assert 2 * reach == pytest.approx(box.sides, abs=1e-11)
    assert box.sides[0] >= box.sides[1]


def check_optimality(points):
    """John's conditions for the ellipsoid, and their like for the ball."""
    points = np.array(points, dtype=float)
    found = measure(points)
    ball, ellipse = found.minimum_circle, found.minimum_ellipse
    distances = np.linalg.norm(points - ball.centre, axis=1)
    assert distances.max() == pytest.approx(ball.radius, abs=1e-13)
    assert lies_in_hull(ball.centre, points[distances >= ball.radius - 1e-9])

    rank = np.linalg.matrix_rank(points - points[0])
    assert np.count_nonzero(ellipse.semi_axes) == rank
    if rank:
        unit = (points - ellipse.centre) @ np.transpose(ellipse.directions[:rank]) / ellipse.semi_axes[:rank]
        reach = np.linalg.norm(unit, axis=1)
        assert reach.max() == pytest.approx(1, abs=1e-12)
        touching = np.array([[*u, *np.outer(u, u).flat] for u in unit[reach > 1 - 1e-5]])
        assert lies_in_hull([*np.zeros(rank), *np.eye(rank).flat / np.float64(rank)], touching)


@given(lattice_points)
def test_degenerate_groups(points):
    check_against_shapely(points)
    check_optimality(points)


@given(lattice_points_in_space)
def test_degenerate_groups_in_space(points):
    assert measure(points).extreme_spread.length == pytest.approx(pdist(points).max(initial=0))
    check_optimality(points)


@pytest.mark.parametrize("n", [3, 4, 10, 300, 3000])
def test_random_groups(n):
    for seed in range(4):
        check_against_shapely(cloud(seed, n))
        check_optimality(cloud(seed, n))
        in_space = cloud(seed, n, 3)
        assert measure(in_space).extreme_spread.length == pytest.approx(pdist(in_space).max(), rel=1e-14)
        check_optimality(in_space)


@pytest.mark.parametrize("sides", [3, 4, 5, 6, 101, 2000])
def test_a_stretched_regular_polygon_has_the_stretched_circle_as_its_ellipse(sides):
    check_against_shapely(polygon(sides))
    turn = Rotation.from_euler("z", 30, degrees=True).as_matrix()[:2, :2]
    ellipse = measure((polygon(sides) * (5, 2)) @ turn.T + (7, -1)).minimum_ellipse
    assert ellipse.semi_axes == pytest.approx((5, 2), rel=1e-8)
    assert ellipse.centre == pytest.approx((7, -1), rel=1e-8)
    assert (ellipse.angle, ellipse.aspect_ratio, ellipse.flattening) == pytest.approx((30, 2.5, 0.6))


def test_a_cuboid():
    found = measure(list(itertools.product((0, 6), (0, 3), (0, 2))))
    assert (found.extreme_spread.length, found.minimum_circle.radius) == pytest.approx((7, 3.5))
    assert found.minimum_ellipse.semi_axes == pytest.approx(np.sqrt(3) * np.array([3, 1.5, 1]), rel=1e-8)
    box = found.bounding_box
    assert (box.centre, box.sides, box.diagonal, box.angle) == ((3, 1.5, 1), (6, 3, 2), 7, None)
    assert found.minimum_box is None


@pytest.mark.parametrize("thickness", [1e-4, 1e-8, 1e-12])
def test_a_thin_group(thickness):
    turn = Rotation.from_euler("z", 1.0).as_matrix()[:2, :2]
    found = measure((polygon(400) * (1, thickness)) @ turn)
    assert found.minimum_ellipse.semi_axes == pytest.approx((1, thickness), rel=1e-3, abs=0)
    assert found.minimum_box.sides == pytest.approx((2, 2 * thickness), rel=0.42, abs=0)  # or a tilted one
    assert math.prod(found.minimum_box.sides) == pytest.approx(4 * thickness, rel=2e-3, abs=0)


def test_too_many_points_on_a_sphere_give_a_lower_bound_and_say_so(monkeypatch):
    monkeypatch.setattr(geometry, "MAX_PAIRED_POINTS", 300)
    points = np.random.default_rng(1).standard_normal((1500, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    notes = []
    assert 1.999 < measure(points, notes).extreme_spread.length <= pdist(points).max()
    assert "lower bound" in notes[0]


@pytest.mark.parametrize("start", range(4))
def test_the_minimum_box_of_a_hull_with_a_vertex_on_one_of_its_sides(start):
    hull = np.array([[0.30000000000000004, 0.8999999999999999], [0.5, 1.5], [0.2, 0.7], [-0.5, -1.5]])
    triangle = shapely.Polygon(hull[1:])  # whose least box has twice its area
    assert math.prod(smallest_box(np.roll(hull, start, axis=0)).sides) == pytest.approx(2 * triangle.area)


def test_the_minimum_box_where_vertices_differ_by_rounding_alone():
    corners = [[-0.1, -0.3], [0.4, 1.2], [0.8, 2.5]]  # a triangle, whose least box has twice its area
    points = np.array([
        corners[0], [0, 0], corners[1], [0.2, 0.6], [0.30000000000000004, 0.8999999999999999], corners[2],
        [-0.09999999999999998, -0.29999999999999993], [0, 0], [0.4, 1.1999999999999997],
        [0.20000000000000007, 0.6000000000000001], [0.30000000000000004, 0.8999999999999997],
        [0.8000000000000003, 2.499999999999999],
    ])  # fmt: skip
    assert math.prod(measure(points).minimum_box.sides) == pytest.approx(2 * shapely.Polygon(corners).area)
