"""What `analyze` returns. The manual describes each field; None stands for what cannot be computed."""

import math
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cepgen._arrays import Array
from cepgen.points.estimates.estimators import Answer
from cepgen.points.estimates.intervals import Estimate, Radius, Rayleigh
from cepgen.points.geometry import Geometry
from cepgen.points.geometry.shapes import Ellipse, Vector
from cepgen.points.hypotheses.one_group import Significance
from cepgen.points.rings import Face, Score

FORMAT_VERSION = 1


def plain(value: Any) -> Any:
    """A result as dicts, lists, strings, numbers and None. Fields hidden from `repr` are left out."""
    if is_dataclass(value):
        return {item.name: plain(getattr(value, item.name)) for item in fields(value) if item.repr}
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@dataclass(frozen=True)
class Shape:
    """A covariance. `ellipses` has, for each p, the confidence ellipse expected to hold that share."""

    covariance: tuple[Vector, ...]
    correlation: tuple[tuple[float | None, ...], ...]
    trace: float
    determinant: float
    ellipses: dict[float, Ellipse]


@dataclass(frozen=True)
class Robust:
    """The reweighted MCD estimate. `outliers` are positions among the points, counted from 0."""

    centre: Vector
    bias: float
    sigmas: Vector
    shape: Shape
    outliers: tuple[int, ...]


@dataclass(frozen=True)
class Distances:
    """From the points to their own centre."""

    mean: float
    median: float
    maximum: float


@dataclass(frozen=True)
class Angular:
    """The main sizes as angles, in one unit."""

    bias: float
    cep: dict[float, Answer]
    sigmas: Vector | None
    mean_radius: float
    extreme_spread: float


@dataclass(frozen=True)
class Analysis:
    """The statistics of one group of points. Sizes are in `unit`, and `notes` say what is missing and why."""

    series: str | None
    n: int
    dimensions: int
    unit: str | None
    distance: float | None  # in metres
    level: float
    seed: int

    bias: float
    cep: dict[float, Radius]  # by p; empty for a lone point
    centre: tuple[Estimate, ...]  # by axis, as are `sigmas` and `shapiro_wilk`
    sigmas: tuple[Estimate, ...] | None
    shape: Shape | None
    rayleigh: Rayleigh | None
    from_centre: Distances
    geometry: Geometry
    methods: dict[float, dict[str, Answer]]  # by p, then by name
    probability: dict[float, dict[str, Answer]]  # by radius, then by name

    hotelling: Significance | None
    shapiro_wilk: tuple[Significance | None, ...]
    energy: Significance | None
    robust: Robust | None

    angular: dict[str, Angular]  # by unit; empty unless the unit and the distance are known
    score: Score | None
    notes: tuple[str, ...]

    points: Array = field(repr=False, compare=False)  # (n, dimensions), read-only
    face: Face | None = field(repr=False)

    @property
    def is_outlier(self) -> NDArray[np.bool_]:
        """A flag for each point. Flagged points still count in every statistic but the robust ones."""
        return np.isin(np.arange(self.n), self.robust.outliers if self.robust else ())

    def to_dict(self) -> dict[str, Any]:
        """Everything but the points and the face, ready for JSON."""
        return {"format_version": FORMAT_VERSION, **plain(self)}
