"""The radii that pictures and pages lead with. Those of fixes and checkpoints are horizontal."""

from typing import NamedTuple

from cepgen.points.estimates.intervals import Estimate
from cepgen.points.results import Analysis
from cepgen.report import figures
from cepgen.report.text import radius_name


class Radii(NamedTuple):
    """By probability. There are none `about_origin` where the origin is not a true position."""

    about_centre: dict[float, Estimate]
    about_origin: dict[float, Estimate]
    centre: str  # in words
    origin: str | None
    is_horizontal: bool
    dimensions: int

    def name(self, p: float) -> str:
        return figures.exact_name(p, True) if self.is_horizontal else radius_name(p, self.dimensions)


def radii_of(result: Analysis) -> Radii:
    origin = figures.origin(result)
    if result.kind != "points" and result.dimensions > 1:
        own, true = (each.horizontal if each else {} for each in (result.scatter, result.accuracy))
        return Radii(own, true, "mean", origin, True, 2)
    own = {p: radius.about_centre for p, radius in result.cep.items()}
    true = {p: radius.about_aim for p, radius in result.cep.items() if result.is_aimed}
    return Radii(own, true, "centre", origin, False, result.dimensions)
