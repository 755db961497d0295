"""Radii and probabilities by a named method, with a caveat wherever the method is not to be trusted."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cepgen._arrays import ANY, PROBABILITY, Array, Result, broadcast_shape
from cepgen._arrays.labels import Order, aligned
from cepgen._errors import ApproximationWarning
from cepgen.distributions import radial
from cepgen.distributions._covariance import AXES, moments, turned
from cepgen.distributions.frozen import RadialDistribution
from cepgen.methods import EXACT, applicable, cases, load_method
from cepgen.methods._protocol import Mask, Method
from cepgen.methods.cases import Cases

Reducer = Callable[..., tuple[Cases, Array]]  # from the parameters of some cases to `Cases` and their unit

_CHUNK = 1 << 16  # cases at a time, which bounds the temporary arrays
_CALLER = 4  # frames from `warnings.warn` up to whoever called the dispatcher


def compute(
    method: Method, reduce: Reducer, arguments: dict[str, Array], *, inverse: bool
) -> tuple[Result, Counter[str]]:
    """Radii if `inverse`, else probabilities, and the number of cases to which each complaint applies.

    The first of the arguments is p or the radius. The others go to `reduce`.
    """
    shape = broadcast_shape(**arguments)
    columns = [np.broadcast_to(array, shape).flat for array in arguments.values()]
    out, complaints = np.full(math.prod(shape), np.nan), Counter[str]()
    for start in range(0, out.size, _CHUNK):
        span = slice(start, start + _CHUNK)
        rows = np.array([column[span] for column in columns])
        known = ~np.isnan(rows).any(axis=0)
        given, *parameters = rows[:, known]
        with np.errstate(all="ignore"):
            cases, unit = reduce(*parameters)
            if inverse:
                out[span][known] = unit * _radii(method, cases, given, complaints)
            else:
                out[span][known] = _probabilities(method, cases, given / unit, complaints)
    return (out.reshape(shape) if shape else float(out[0])), +complaints


def warn(name: str, complaints: Counter[str], total: int) -> None:
    for complaint, count in complaints.items():
        tally = f" ({count:,} of {total:,} cases)" if total > 1 else ""
        warnings.warn(f"{name} {complaint}{tally}", ApproximationWarning, stacklevel=_CALLER)


def _radii(method: Method, cases: Cases, p: Array, complaints: Counter[str]) -> Array:
    defined = _admitted(method, cases, complaints)
    if method.levels is not None:
        p, levels = method.level_of(p), ", ".join(map(str, method.levels))
        complaints[f"has no answer: it is defined for p = {levels} only"] += int(np.sum(p == 0))
        defined &= p > 0
    radius = np.where(defined, cases.bias, np.nan)  # right for a point mass, which has no shape to fit
    chosen = defined & cases.sigmas.any(axis=0)
    spread = cases[chosen]
    found = method.radius(spread, p[chosen])
    radius[chosen] = found = np.where(np.isinf(found) & (p[chosen] < 1), np.nan, found)  # an overflow
    _review(method, spread, found, p[chosen], complaints)
    return radius


def _probabilities(method: Method, cases: Cases, radius: Array, complaints: Counter[str]) -> Array:
    assert method.probability is not None
    defined = _admitted(method, cases, complaints)
    mass = np.where(defined, radius >= cases.bias, np.nan)  # right for a point mass, and at either limit
    has_spread = defined & cases.sigmas.any(axis=0)
    mass[has_spread & (radius <= 0)] = 0.0
    chosen = has_spread & (radius > 0) & (radius < np.inf)
    spread = cases[chosen]
    mass[chosen] = found = method.probability(spread, radius[chosen])
    _review(method, spread, radius[chosen], found, complaints)
    return mass


def _admitted(method: Method, cases: Cases, complaints: Counter[str]) -> Mask:
    excluded = np.asarray(cases.means.any(axis=0)) & method.centred
    complaints["has no answer: it is defined for a mean of zero only"] += int(np.sum(excluded))
    return ~excluded


def _review(method: Method, cases: Cases, radius: Array, p: Array, complaints: Counter[str]) -> None:
    failed = np.isnan(radius) | np.isnan(p)
    complaints[f"has no answer: {method.failure}"] += int(np.sum(failed))
    if method.trusted is not None:
        outside = ~method.trusted(cases, radius, p) & ~failed
        complaints[f"is used outside its range, which is {method.stated_range}"] += int(np.sum(outside))


def cep(
    sigma_x: ArrayLike,
    sigma_y: ArrayLike,
    mean_x: ArrayLike = 0,
    mean_y: ArrayLike = 0,
    rho: ArrayLike = 0,
    *,
    p: ArrayLike = 0.5,
    method: str = "exact",
) -> Result:
    """The radius of the circle about the origin that holds the probability `p` of a 2-D normal error.

    The arguments broadcast. For a covariance matrix, or one or three dimensions, see `RadialDistribution`.

    Parameters
    ----------
    sigma_x, sigma_y : array_like
        The standard deviations along x and y.
    mean_x, mean_y : array_like, default 0
        The bias, in the same unit.
    rho : array_like, default 0
        The correlation of x and y.
    p : array_like, default 0.5
        The probability: 0.5 for the CEP, 0.9 for CE90, 0.95 for R95.
    method : str, default "exact"
        The name of an approximation or a historical algorithm. Outside its stated range it gives an
        `ApproximationWarning`, and where it has no answer, NaN with that warning.

    Returns
    -------
    float or ndarray
        The radius, in the unit of the sigmas.

    Examples
    --------
    >>> round(cepgen.cep(2, 1), 4)
    1.7408
    >>> cepgen.cep(1, 1, p=[0.5, 0.9, 0.95]).round(4)
    array([1.1774, 2.146 , 2.4477])
    """
    *parameters, p = aligned(sigma_x=sigma_x, sigma_y=sigma_y, mean_x=mean_x, mean_y=mean_y, rho=rho, p=p)
    if method == EXACT:
        return radial.ppf(p, *parameters)
    return _by_name(method, {"p": PROBABILITY.check("p", p)}, _planar(*parameters))


def probability(
    r: ArrayLike,
    sigma_x: ArrayLike,
    sigma_y: ArrayLike,
    mean_x: ArrayLike = 0,
    mean_y: ArrayLike = 0,
    rho: ArrayLike = 0,
    *,
    method: str = "exact",
) -> Result:
    """The probability that a 2-D normal error lies within `r` of the origin: the inverse of `cep`."""
    r, *parameters = aligned(r=r, sigma_x=sigma_x, sigma_y=sigma_y, mean_x=mean_x, mean_y=mean_y, rho=rho)
    if method == EXACT:
        return radial.cdf(r, *parameters)
    return _by_name(method, {"r": ANY.check("r", r)}, _planar(*parameters))


def radius_of(cov: ArrayLike, mean: ArrayLike = 0, *, p: ArrayLike = 0.5, method: str = "exact") -> Result:
    """`cep` for a covariance and a mean in one to three dimensions, as `RadialDistribution` takes them."""
    if method == EXACT:
        return RadialDistribution(cov, mean).ppf(p)
    order = Order()
    error = _of_covariance(cov, mean, order)
    return _by_name(method, {"p": PROBABILITY.check("p", order.impose("p", p))}, error)


def probability_of(r: ArrayLike, cov: ArrayLike, mean: ArrayLike = 0, *, method: str = "exact") -> Result:
    """The inverse of `radius_of`."""
    if method == EXACT:
        return RadialDistribution(cov, mean).cdf(r)
    order = Order()
    error = _of_covariance(cov, mean, order)
    return _by_name(method, {"r": ANY.check("r", order.impose("r", r))}, error)


class _Error(NamedTuple):
    """A caller's normal errors, checked."""

    dimension: int
    reduce: Reducer
    parameters: dict[str, Array]


def _planar(*values: ArrayLike) -> _Error:
    pairs = zip(radial.PARAMETERS.items(), values, strict=True)
    return _Error(2, cases.planar, {name: domain.check(name, x) for (name, domain), x in pairs})


def _of_covariance(cov: ArrayLike, mean: ArrayLike, order: Order) -> _Error:
    matrices, means, slack = moments(cov, mean, (1, 2, 3), order)
    axes, dimension = turned(matrices, means, slack), matrices.shape[-1]
    if dimension != 2:
        rows = list(zip(AXES, axes, strict=False))  # sigmas and means take turns
        return _Error(dimension, cases.spatial, dict(rows[::2] + rows[1::2]))
    # The historical algorithms treat x and y differently, so these are not put in order of size.
    sigmas = np.moveaxis(np.sqrt(np.maximum(matrices.diagonal(axis1=-2, axis2=-1), 0.0)), -1, 0)
    rho = np.clip(matrices[..., 0, 1] / np.where(sigmas.all(axis=0), sigmas.prod(axis=0), np.inf), -1, 1)
    return _planar(*sigmas, *np.moveaxis(means * np.ones(2), -1, 0), rho)


def _by_name(name: str, given: dict[str, Array], error: _Error) -> Result:
    """Radii if p is given, else probabilities."""
    method, inverse = load_method(name), "p" in given
    job, level = ("radius", 0.5) if inverse else ("probability", None)
    if error.dimension not in method.dimensions or not (inverse or method.probability):
        able = ", ".join(applicable(error.dimension, level, historical=True))
        space = f"{error.dimension} dimension{'s' * (error.dimension > 1)}"
        raise ValueError(f"{name} gives no {job} in {space}; these methods do: {able}")
    result, complaints = compute(method, error.reduce, given | error.parameters, inverse=inverse)
    warn(name, complaints, np.size(result))
    return result
