"""A group's sizes as angles, where its unit and its distance are known."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

from cepgen.points import units
from cepgen.points.estimates.estimators import Answer
from cepgen.points.estimates.intervals import Estimate, Radius
from cepgen.points.geometry.shapes import Vector

if TYPE_CHECKING:
    from cepgen.points.results import Analysis

ANGULAR_UNITS = ("MOA", "SMOA", "mrad")


@dataclass(frozen=True)
class Angular:
    """The main sizes, their intervals and the shapes, in one angular unit."""

    bias: float
    cep: dict[float, Answer]
    sigmas: Vector | None
    mean_radius: float
    extreme_spread: float
    radii: dict[float, Radius]  # `cep`, with its intervals
    centre: tuple[Estimate, ...]
    spreads: tuple[Estimate, ...] | None  # `sigmas`, with their intervals
    rayleigh_sigma: Estimate | None
    bounding_box: Vector  # sides
    minimum_box: Vector | None
    minimum_circle: float  # radius
    minimum_ellipse: Vector  # semi-axes
    ellipses: dict[float, Vector]


def angles_of(result: "Analysis") -> dict[str, Angular]:
    if not (result.unit and result.distance):
        return {}
    return {unit: _angular(result, _converter(result.unit, unit, result.distance)) for unit in ANGULAR_UNITS}


@lru_cache(maxsize=64)
def _converter(unit: str, to: str, metres: float) -> Callable[[float], float]:
    """`units.convert` for plain numbers, of which thousands of series have millions."""
    if unit in units.ANGLES:
        factor = units.convert(1.0, unit, to)
        return lambda angle: angle * factor
    distance, factor = units.convert(metres, "m", unit), 2 * units.convert(1.0, "rad", to)
    return lambda size: factor * math.atan2(size / 2, distance)


def _angular(result: "Analysis", angle: Callable[[float], float]) -> Angular:
    def each(sizes: Vector) -> Vector:
        return tuple(map(angle, sizes))

    outline, ellipses = result.geometry, result.shape.ellipses if result.shape else {}
    radii = {
        p: Radius(r.about_centre._mapped(angle), r.about_aim._mapped(angle)) for p, r in result.cep.items()
    }
    spreads = result.sigmas and tuple(sigma._mapped(angle) for sigma in result.sigmas)
    return Angular(
        bias=angle(result.bias),
        cep={p: Answer(radius.about_centre.value, radius.about_aim.value) for p, radius in radii.items()},
        sigmas=tuple(sigma.value for sigma in spreads) if spreads else None,
        mean_radius=angle(result.from_centre.mean),
        extreme_spread=angle(outline.extreme_spread.length),
        radii=radii,
        centre=tuple(mean._mapped(angle) for mean in result.centre),
        spreads=spreads,
        rayleigh_sigma=result.rayleigh.sigma._mapped(angle) if result.rayleigh else None,
        bounding_box=each(outline.bounding_box.sides),
        minimum_box=each(outline.minimum_box.sides) if outline.minimum_box else None,
        minimum_circle=angle(outline.minimum_circle.radius),
        minimum_ellipse=each(outline.minimum_ellipse.semi_axes),
        ellipses={p: each(ellipse.semi_axes) for p, ellipse in ellipses.items()},
    )
