"""Every named estimate of the radius that holds a share of the points, and of the share within a radius."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from cepgen import methods
from cepgen._arrays import Array
from cepgen.methods import cases, dispatch
from cepgen.points.estimates.moments import Moments, lengths, squared_lengths
from cepgen.points.estimates.radii import Normal

OWN_METHODS = ("rayleigh", "robust", "rmse", "ethridge", "sample")  # besides those of `cepgen.methods`

_HOGG_WEIGHT, _LEAST_HOGG_DIVISOR = 0.03, 0.01  # Ethridge (1983), after Hogg (1967)
_AT_THE_CENTRE = 1e-12  # of the largest radius


@dataclass(frozen=True)
class Answer:
    """One method's radius or probability. None where the method has no answer."""

    about_centre: float | None
    about_aim: float | None
    caveat: str | None = None


def c4(n: int) -> float:
    """The mean of the standard deviation of n normal values, in units of sigma."""
    return float(special.poch((n - 1) / 2, 0.5) * math.sqrt(2 / (n - 1)))


def rayleigh_sigma(total_variance: Array, n: int, dimensions: int) -> Array:
    """The unbiased sigma of a circular (Rayleigh) or spherical (Maxwell) error."""
    return np.sqrt(total_variance / dimensions) / c4(dimensions * (n - 1) + 1)


def fit_rice(moments: Moments) -> Normal:
    """A circular error whose offset allows for the centre's own sampling error."""
    n, d = moments.n, moments.dimensions
    sigma = rayleigh_sigma(squared_lengths(moments.sigmas), n, d)
    offset = math.sqrt(max(float(squared_lengths(moments.centre) - d * sigma**2 / n), 0)) / c4(d * n + 1)
    return Normal(np.full(d, sigma), offset * np.eye(d)[0])


class Estimators:
    """The methods, fitted to one group. `robust` is its MCD estimate, if it has one."""

    def __init__(self, points: Array, moments: Moments, robust: Moments | None) -> None:
        self._moments = moments
        self._distances = np.sort(lengths(points - moments.centre)), np.sort(lengths(points))
        self._models: dict[str, Normal] = {}
        if moments.n > 1:
            self._models[methods.EXACT] = Normal.fitted(moments)
            self._models["rayleigh"] = fit_rice(moments)
        if robust is not None:
            self._models["robust"] = Normal.fitted(robust)

    def radii(self, p: float) -> dict[str, Answer]:
        answers = {
            name: Answer(model.centred().radius(p), model.radius(p)) for name, model in self._models.items()
        }
        answers["rmse"] = self._answer(*(math.sqrt(square) * self._chi(p) for square in self._mean_squares()))
        if p == 0.5:
            answers["ethridge"] = self._answer(*map(_ethridge, self._distances))
        answers["sample"] = self._answer(*(float(np.quantile(radii, p)) for radii in self._distances))
        return answers | self._approximations(p, inverse=True)

    def probabilities(self, radius: float) -> dict[str, Answer]:
        answers = {
            name: Answer(model.centred().probability(radius), model.probability(radius))
            for name, model in self._models.items()
        }
        answers["sample"] = self._answer(*(float(np.mean(radii <= radius)) for radii in self._distances))
        return answers | self._approximations(radius, inverse=False)

    def _answer(self, about_centre: float | None, about_aim: float | None) -> Answer:
        """A lone point is its own centre, and tells nothing of the spread about it."""
        return Answer(about_centre if self._moments.n > 1 else None, about_aim)

    def _mean_squares(self) -> tuple[float, float]:
        return float(squared_lengths(self._moments.sigmas)), float(np.mean(self._distances[1] ** 2))

    def _chi(self, p: float) -> float:
        """The radius of a centred circular error, over its root mean square."""
        half = self._moments.dimensions / 2
        return math.sqrt(special.gammaincinv(half, p) / half)

    def _approximations(self, given: float, inverse: bool) -> dict[str, Answer]:
        if self._moments.n == 1:
            return {}
        fitted = self._models[methods.EXACT]
        _, *names = methods.applicable(self._moments.dimensions, given if inverse else None)
        return {name: _approximate(methods.load_method(name), fitted, given, inverse) for name in names}


def _approximate(method: methods.Method, fitted: Normal, given: float, inverse: bool) -> Answer:
    reduce: dispatch.Reducer
    reduce, no_correlation = (cases.planar, [0.0]) if fitted.sigmas.size == 2 else (cases.spatial, [])
    caveats: dict[str, None] = {}

    def solve(normal: Normal) -> float | None:
        numbers = [given, *normal.sigmas, *normal.means, *no_correlation]
        arguments = {str(place): np.array(number) for place, number in enumerate(numbers)}
        value, complaints = dispatch.compute(method, reduce, arguments, inverse=inverse)
        caveats.update(dict.fromkeys(complaints))
        return None if math.isnan(value) else value

    about_centre, about_aim = solve(fitted.centred()), None if method.centred else solve(fitted)
    return Answer(about_centre, about_aim, "; ".join(caveats) or None)


def _ethridge(radii: Array) -> float | None:
    """Hogg's weighted mean of the log radii. None if a point lies at the centre, and so has no logarithm."""
    if radii.min() <= radii.max() * _AT_THE_CENTRE:
        return None
    logs = np.log(radii)
    if np.ptp(logs) == 0:
        return float(radii[0])
    squares = (logs - logs.mean()) ** 2
    kurtosis = np.mean(squares**2) / squares.mean() ** 2
    divisors = 1 + _HOGG_WEIGHT * (kurtosis - 3) ** 3 * (logs - np.median(logs)) ** 2 / logs.var(ddof=1)
    return math.exp(np.average(logs, weights=1 / np.maximum(divisors, _LEAST_HOGG_DIVISOR)))
