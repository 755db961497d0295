"""The figures that positioning and mapping report, with horizontal and vertical apart."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from cepgen._arrays import Array
from cepgen.points.estimates.intervals import Estimate, Intervals, Radius
from cepgen.points.estimates.stack import Stack, by_group, listed

# The National Standard for Spatial Data Accuracy's 95% figures, as multiples of the RMSE.
NSSDA_HORIZONTAL, NSSDA_VERTICAL = 1.7308, 1.96


@dataclass(frozen=True)
class Percentile:
    """Of the points' own distances. The true one lies below `upper_bound`, whatever the distribution.

    The bound has the confidence level of the intervals, and is None where the points are too few for that.
    """

    value: float
    upper_bound: float | None


@dataclass(frozen=True)
class Accuracy:
    """Errors about one origin. An RMSE has the divisor n; CE and LE are exact for the fitted distribution.

    Points on a line have only `rmse_x` and the vertical figures, which are linear errors.
    """

    rmse_x: float
    rmse_y: float | None
    rmse_r: float | None
    two_drms: float | None
    ce90: float | None
    ce95: float | None
    nssda_horizontal: float | None
    rmse_z: float | None
    le90: float | None
    le95: float | None
    nssda_vertical: float | None
    horizontal: dict[float, Estimate]  # the exact radius by probability, with its intervals
    vertical: dict[float, Estimate]
    horizontal_percentiles: dict[float, Percentile]
    vertical_percentiles: dict[float, Percentile]


class _Part(NamedTuple):
    """One group's horizontal or vertical figures."""

    rmse: list[float]  # by axis
    radii: dict[float, Estimate]
    percentiles: dict[float, Percentile]

    def radius(self, p: float) -> float | None:
        return self.radii[p].value if self.radii else None


def figures(
    stack: Stack,
    radii: Sequence[dict[float, Radius]],
    probabilities: tuple[float, ...],
    level: float,
    seed: int,
    true_height: bool,
) -> tuple[list[Accuracy], list[Accuracy]]:
    """Each group's figures about the origin, and about its own centre. `radii` are those of all its axes."""
    views = [(stack, radii)]
    if stack.dimensions == 3:
        apart = stack.along(slice(2)), stack.along(slice(2, 3))
        views = [(each, Intervals(each, level, seed).radii(probabilities)) for each in apart]

    def about(aim: bool) -> list[Accuracy]:
        shown = views if true_height or not aim else views[:1]
        parts = [_parts(*view, probabilities, level, aim) for view in shown]
        return list(map(_accuracy, zip(*parts, strict=True)))

    return about(aim=True), about(aim=False)


def _parts(
    stack: Stack,
    radii: Sequence[dict[float, Radius]],
    probabilities: tuple[float, ...],
    level: float,
    aim: bool,
) -> list[_Part]:
    errors = stack.points if aim else stack.points - stack.moments.centre[:, None]
    rmse = np.sqrt(np.einsum("gni,gni->gi", errors, errors) / stack.n).tolist()
    distances = stack.from_aim if aim else stack.from_centre
    # Distances from a fitted centre are too short, and not independent: no order statistic bounds them.
    worth = stack.worth.points if aim and stack.worth.is_enough else 0
    percentiles = {
        p: map(Percentile, values.tolist(), listed(_upper_bound(distances, worth, p, level)))
        for p, values in zip(probabilities, np.quantile(distances, probabilities, axis=1), strict=True)
    }
    exact = [{p: one.about_aim if aim else one.about_centre for p, one in each.items()} for each in radii]
    return list(map(_Part, rmse, exact, by_group(dict(percentiles), len(stack))))


def _upper_bound(distances: Array, worth: float, p: float, level: float) -> Array:
    """The k-th of m independent values exceeds the quantile if fewer than k fall below that: a binomial sum.

    Dependent points use the same fraction k / m of theirs, with m their effective number.
    """
    m, n = int(worth), distances.shape[1]
    if m == 0 or 1 - p**m < level:
        return np.full(len(distances), np.nan)
    rank = 1 + bisect_left(range(m), level, key=lambda below: special.bdtr(below, m, p))
    return distances[:, min(math.ceil(rank * n / m), n) - 1]


def _accuracy(parts: Sequence[_Part]) -> Accuracy:
    none = _Part([], {}, {})
    flat = parts[0] if len(parts[0].rmse) == 2 else none
    linear = parts[-1] if len(parts[-1].rmse) == 1 else none
    rmse_r = math.hypot(*flat.rmse) if flat.rmse else None
    return Accuracy(
        rmse_x=parts[0].rmse[0],
        rmse_y=flat.rmse[1] if flat.rmse else None,
        rmse_r=rmse_r,
        two_drms=rmse_r and 2 * rmse_r,
        ce90=flat.radius(0.9),
        ce95=flat.radius(0.95),
        nssda_horizontal=rmse_r and NSSDA_HORIZONTAL * rmse_r,
        rmse_z=linear.rmse[0] if len(parts) == 2 else None,
        le90=linear.radius(0.9),
        le95=linear.radius(0.95),
        nssda_vertical=NSSDA_VERTICAL * linear.rmse[0] if linear.rmse else None,
        horizontal=flat.radii,
        vertical=linear.radii,
        horizontal_percentiles=flat.percentiles,
        vertical_percentiles=linear.percentiles,
    )
