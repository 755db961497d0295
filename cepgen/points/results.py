"""What `analyze` returns. The manual describes each field; None stands for what cannot be computed."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cepgen._arrays import Array
from cepgen.points import views
from cepgen.points.angles import Angular
from cepgen.points.estimates.accuracy import Accuracy
from cepgen.points.estimates.dependence import Finding
from cepgen.points.estimates.estimators import Answer
from cepgen.points.estimates.intervals import Estimate, Radius, Rayleigh
from cepgen.points.geometry import Geometry
from cepgen.points.geometry.shapes import Ellipse, Vector
from cepgen.points.hypotheses.grubbs import Grubbs
from cepgen.points.hypotheses.one_group import Significance
from cepgen.points.rings import Face, Score

FORMAT_VERSION = 1


def plain(value: Any) -> Any:
    """A result as dicts, lists, strings, numbers and None. Fields hidden from `repr` are left out."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    names = _shown(value.__class__)
    return {name: plain(getattr(value, name)) for name in names} if names else value


@cache
def _shown(kind: type) -> list[str]:
    return [item.name for item in fields(kind) if item.repr] if is_dataclass(kind) else []


@dataclass(frozen=True)
class Shape:
    """A covariance. `ellipses` has, for each p, the ellipse that covers about that probability."""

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


@dataclass(frozen=True, repr=False)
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

    kind: str  # "points", "fixes" or "checkpoints"
    reference: str | None  # what the points are measured from, if not from an aim point
    true_position: bool  # False where the origin is only the points' mean
    true_height: bool
    effective_n: float
    dependence: Finding
    accuracy: Accuracy | None  # about the true position
    scatter: Accuracy | None  # about the centre
    rayleigh_about_aim: Rayleigh | None
    grubbs: Grubbs | None

    time: Array | None = field(repr=False, compare=False)  # in seconds
    points: Array = field(repr=False, compare=False)  # (n, dimensions), read-only
    face: Face | None = field(repr=False)

    @property
    def is_outlier(self) -> NDArray[np.bool_]:
        """A flag for each point. Flagged points still count in every statistic but the robust ones."""
        return np.isin(np.arange(self.n), self.robust.outliers if self.robust else ())

    @property
    def is_aimed(self) -> bool:
        """Whether the origin is true in every axis, so that `bias` and `about_aim` mean something."""
        return self.true_position and (self.true_height or self.dimensions < 3)

    @property
    def axis_names(self) -> tuple[str, ...]:
        """x, y and z, or for fixes and checkpoints east, north and up. A lone axis of those is up."""
        if self.kind == "points":
            return ("x", "y", "z")[: self.dimensions]
        return ("up",) if self.dimensions == 1 else ("east", "north", "up")[: self.dimensions]

    def to_dict(self) -> dict[str, Any]:
        """Everything but the points, their times and the face, ready for JSON."""
        return {"format_version": FORMAT_VERSION, **plain(self)}

    def to_frame(self) -> pd.DataFrame:
        """The main figures as one row, with NaN for what is missing.

        Returns
        -------
        pandas.DataFrame
            `cep`, `r90` and the like are about the centre, with an `_unbiased` value, and `cep_aim` includes
            the bias. Each has its interval in `_low` and `_high`. In space these are spheres and `cep` is
            called `sep`, while `rmse_r` and `ce90` stay horizontal. On a line it is `lep`.

        Examples
        --------
        >>> cepgen.analyze(cepgen.read_points("shots.csv")).to_frame()[["n", "cep", "cep_aim"]].round(2)
            n   cep  cep_aim
        0  30  6.26     8.36
        """
        return views.frame([self])

    def __repr__(self) -> str:
        return views.analysis_line(self)

    def _repr_html_(self) -> str:
        return views.analysis_html(self)
