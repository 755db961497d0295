"""Search a grid for the largest error of an interpolant.

The worst errors lie in the cells at the edges, often very near a node, so the midpoints of cells would miss
them. Points are drawn at all distances from the nodes, and the worst are then pushed uphill. A point is
handled as a position on each axis: the index of a node, plus the fraction of the way to the next.
"""

from collections.abc import Callable, Sequence
from decimal import ROUND_UP, Context
from itertools import product
from typing import NamedTuple

import numpy as np

from cepgen._arrays import Array
from cepgen.tables.lookup.interpolant import Interpolant

PROBES = 20_000  # or more, so as to visit each cell of the longest axis
CLIMBERS, STEPS, ROUNDS = 32, 16, 16
FINEST_STEP = 1e-6  # of a cell
SHARE_AT_EDGES, SHARE_AT_NODES, SHARE_NEAR_NODES = 0.3, 0.2, 0.15
MARGIN = 1.25  # for peaks that the search does not quite reach
ROUNDING = 2.0**-48  # the relative noise of the sums and the solver, whose peaks no search finds

_TWO_DIGITS_UP = Context(prec=2, rounding=ROUND_UP)


class Errors(NamedTuple):
    relative: float
    absolute: float


def largest_errors(
    interpolant: Interpolant, solver: Callable[[Array], Array], whole: Sequence[bool]
) -> Errors:
    """The largest errors that a seeded search finds, with a margin. `whole` axes take whole numbers only."""
    random = np.random.default_rng(0)
    last = np.array(interpolant.values.shape)[:, None] - 1

    def probe(positions: Array) -> Array:
        points = np.array([_point(*axis) for axis in zip(positions, interpolant.nodes, whole, strict=True)])
        return np.nan_to_num(_errors_by_cell(interpolant, solver, points), posinf=np.inf)

    def climb(positions: Array, errors: Array, measure: int) -> float:
        worst = np.argsort(errors)[-CLIMBERS:]
        positions, errors = positions[:, worst], errors[worst]
        for _ in range(ROUNDS):
            shape = (*positions.shape, STEPS)
            steps = random.integers(-1, 2, shape) * FINEST_STEP ** (random.random(shape) ** 2)
            tried = np.clip(positions[..., None] + steps, 0, last[..., None])
            found = probe(tried.reshape(len(last), -1))[measure].reshape(-1, STEPS)
            best = tried[:, np.arange(worst.size), found.argmax(axis=1)]
            positions = np.where(found.max(axis=1) > errors, best, positions)
            errors = np.maximum(errors, found.max(axis=1))
        return float(errors.max())

    count = max(PROBES, 4 * int(last.max()))
    probes = np.array([_draw(random, int(cells), count) for cells in last[:, 0]])
    relative, absolute = (climb(probes, errors, measure) for measure, errors in enumerate(probe(probes)))
    largest = np.max(np.abs(interpolant.values), where=np.isfinite(interpolant.values), initial=0)
    return Errors(_padded(relative, 1), _padded(absolute, float(largest)))


def _padded(error: float, size: float) -> float:
    return float(_TWO_DIGITS_UP.create_decimal(MARGIN * error + ROUNDING * size))


def _draw(random: np.random.Generator, cells: int, count: int) -> Array:
    """Positions on an axis. Each cell gets a quarter of its even share at the least."""
    if cells == 0:
        return np.zeros(count)
    cell, fraction, (place, distance) = (
        np.arange(count) % cells,
        random.random(count),
        random.random((2, count)),
    )
    place[: count // 4] = distance[: count // 4] = 1
    cell = np.where(place < SHARE_AT_EDGES, random.choice([0, cells - 1], count), cell)
    offset = np.where(distance < SHARE_AT_NODES, 0, FINEST_STEP**fraction)
    near_node = np.abs(random.integers(0, 2, count) - offset)
    return random.permutation(
        cell + np.where(distance < SHARE_AT_NODES + SHARE_NEAR_NODES, near_node, fraction)
    )


def _point(position: Array, nodes: Array, whole: bool) -> Array:
    x = np.clip(np.interp(position, np.arange(nodes.size), nodes), nodes[0], nodes[-1])
    return np.rint(x) if whole else x


def errors_at(
    interpolant: Callable[[Array], Array], solver: Callable[[Array], Array], points: Array
) -> Array:
    """The relative errors at the points; NaN where the table or the solver has no answer."""
    found, true = interpolant(points), solver(points)
    with np.errstate(all="ignore"):
        return np.where(found == true, 0, np.abs((found - true) / true))


def _errors_by_cell(interpolant: Interpolant, solver: Callable[[Array], Array], points: Array) -> Array:
    """The relative and the absolute errors at the points, as they count towards the largest."""
    found, true = interpolant(points), solver(points)
    sides = zip(*interpolant.locate(points), strict=True)
    corners = np.array([interpolant.values[corner] for corner in product(*sides)])
    # No interpolant keeps its relative accuracy at a zero, so such a cell is measured by its largest value.
    has_zero = (corners.min(axis=0) <= 0) & (corners.max(axis=0) >= 0)
    size = np.maximum(np.abs(true), np.where(has_zero, np.abs(corners).max(axis=0), 0))
    with np.errstate(all="ignore"):
        absolute = np.abs(found - true)
        return np.where(found == true, 0, [absolute / size, absolute])
