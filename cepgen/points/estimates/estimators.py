"""Every named estimate of the radius for a probability, and of the probability within a radius."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from cepgen import methods
from cepgen._arrays import Array
from cepgen.methods import cases, dispatch
from cepgen.points.estimates.moments import Moments, squared_lengths
from cepgen.points.estimates.radii import Normal
from cepgen.points.estimates.stack import Stack, by_group, listed

OWN_METHODS = ("rayleigh", "robust", "rmse", "ethridge", "sample")  # besides those of `cepgen.methods`

_HOGG_WEIGHT, _LEAST_HOGG_DIVISOR = 0.03, 0.01  # Ethridge (1983), after Hogg (1967)
_AT_THE_CENTRE = 1e-12  # of the largest radius


@dataclass(frozen=True)
class Answer:
    """One method's radius or probability. None where the method has no answer."""

    about_centre: float | None
    about_aim: float | None
    caveat: str | None = None


def c4(n: float) -> float:
    """The mean of the standard deviation of n normal values, in units of sigma."""
    return float(special.poch((n - 1) / 2, 0.5) * math.sqrt(2 / (n - 1)))


def rayleigh_sigma(total_variance: Array, df: int, dimensions: int) -> Array:
    """The unbiased sigma of a circular (Rayleigh) or spherical (Maxwell) distribution."""
    return np.sqrt(total_variance / dimensions) / c4(dimensions * df + 1)


def fit_rice(stack: Stack) -> Normal:
    """Circular distributions whose offsets allow for the centre's own sampling error.

    The offset is sqrt(max(bias² - d sigma² / n, 0)) / c4(d n + 1), which does not depend on the unit.
    """
    n, d, moments = stack.n, stack.dimensions, stack.moments
    sigma = rayleigh_sigma(squared_lengths(moments.sigmas), stack.df, d)
    offset = np.sqrt(np.maximum(squared_lengths(moments.centre) - d * sigma**2 / n, 0)) / c4(d * n + 1)
    return Normal(np.tile(sigma, (d, 1)), offset * np.eye(d, 1))


class Estimators:
    """The methods, fitted to a stack of groups. `robust` has the MCD estimate of each, if there is one."""

    def __init__(self, stack: Stack, robust: Sequence[Moments | None]) -> None:
        self._stack, self._distances = stack, (stack.from_centre, stack.from_aim)
        self._has_robust = [each is not None for each in robust]
        self._models: dict[str, Normal] = {}
        if stack.n > 1:
            self._models = {methods.EXACT: Normal.fitted(stack.moments), "rayleigh": fit_rice(stack)}
        if any(self._has_robust):
            fits = [each or stack.moments[place] for place, each in enumerate(robust)]
            sigmas, means = np.array([(each.sigmas, each.offset) for each in fits]).transpose(1, 2, 0)
            self._models["robust"] = Normal(sigmas, means)

    def radii(self, p: float) -> list[dict[str, Answer]]:
        found = {name: (model.centred().radius(p), model.radius(p)) for name, model in self._models.items()}
        half = self._stack.dimensions / 2
        squares = squared_lengths(self._stack.moments.sigmas), (self._stack.from_aim**2).mean(axis=1)
        found["rmse"] = tuple(np.sqrt(np.multiply(squares, special.gammaincinv(half, p) / half)))
        if p == 0.5:
            found["ethridge"] = tuple(_ethridge(np.array(self._distances)))
        found["sample"] = tuple(np.quantile(self._distances, p, axis=-1))
        return self._answers(found, np.array(p), methods.applicable(self._stack.dimensions, p), inverse=True)

    def probabilities(self, radius: Array) -> list[dict[str, Answer]]:
        """Each group has its own radius, for one angle is a different length at each distance."""
        found = {
            name: (model.centred().probability(radius), model.probability(radius))
            for name, model in self._models.items()
        }
        found["sample"] = tuple(np.mean(np.array(self._distances) <= radius[:, None], axis=-1))
        return self._answers(found, radius, methods.applicable(self._stack.dimensions, None), inverse=False)

    def _answers(
        self, found: dict[str, tuple[Array, Array]], given: Array, names: Sequence[str], inverse: bool
    ) -> list[dict[str, Answer]]:
        has_spread = self._stack.n > 1  # a lone point is its own centre, and tells nothing of the spread
        columns = {
            name: list(map(Answer, listed(np.where(has_spread, about_centre, np.nan)), listed(about_aim)))
            for name, (about_centre, about_aim) in found.items()
        }
        for name in names[1:] if has_spread else ():
            columns[name] = _approximate(
                methods.load_method(name), self._models[methods.EXACT], given, inverse
            )
        answers = by_group(dict(columns), len(self._stack))
        for each, has_robust in zip(answers, self._has_robust, strict=True):
            if not has_robust:
                each.pop("robust", None)
        return answers


def _approximate(method: methods.Method, fitted: Normal, given: Array, inverse: bool) -> list[Answer]:
    about_centre, caveats = _solve(method, fitted.centred(), given, inverse)
    if method.centred:
        return [Answer(value, None, caveat) for value, caveat in zip(about_centre, caveats, strict=True)]
    about_aim, others = _solve(method, fitted, given, inverse)
    both = [f"{a}; {b}" if a and b and a != b else a or b for a, b in zip(caveats, others, strict=True)]
    return list(map(Answer, about_centre, about_aim, both))


def _solve(
    method: methods.Method, normal: Normal, given: Array, inverse: bool
) -> tuple[list[float | None], list[str | None]]:
    """Each group's value, and the complaint that applies to it."""
    reduce: dispatch.Reducer = cases.planar if len(normal.sigmas) == 2 else cases.spatial
    rows = [*normal.sigmas, *normal.means] + [np.zeros(1)] * (reduce is cases.planar)
    arguments = {str(place): row for place, row in enumerate([given, *rows])}
    values, complaints = dispatch.compute(method, reduce, arguments, inverse=inverse)
    caveats = np.full(len(values), None)
    for complaint, count in complaints.items():
        if complaint.startswith("has no answer"):
            caveats[np.isnan(values)] = complaint
        elif method.trusted and count < len(values):
            with np.errstate(all="ignore"):
                reduced, unit = reduce(*rows)
                radius, p = (values, given) if inverse else (given, values)
                outside = ~method.trusted(reduced, radius / unit, np.broadcast_to(p, unit.shape))
            has_spread = normal.sigmas.any(axis=0) & (radius > 0)
            caveats[outside & has_spread & ~np.isnan(values)] = complaint
        else:
            caveats[:] = complaint
    return listed(values), caveats.tolist()


def _ethridge(radii: Array) -> Array:
    """Hogg's weighted mean of the log radii, which rise along the last axis. NaN where the least is zero."""
    at_centre = radii[..., 0] <= radii[..., -1] * _AT_THE_CENTRE
    logs = np.log(np.where(at_centre[..., None], 1.0, radii))
    logs, first = logs - logs[..., :1], radii[..., 0]
    squares = (logs - logs.mean(axis=-1, keepdims=True)) ** 2
    variance = np.where(logs[..., -1:] > 0, squares.mean(axis=-1, keepdims=True), 1.0)
    kurtosis = (squares**2).mean(axis=-1, keepdims=True) / variance**2
    reach = (logs - np.median(logs, axis=-1, keepdims=True)) ** 2 * (1 - 1 / radii.shape[-1]) / variance
    weights = 1 / np.maximum(1 + _HOGG_WEIGHT * (kurtosis - 3) ** 3 * reach, _LEAST_HOGG_DIVISOR)
    return np.where(at_centre, np.nan, first * np.exp(np.average(logs, axis=-1, weights=weights)))
