"""Radii and probabilities by a named method, in two and three dimensions."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cepgen._arrays import ANY, PROBABILITY, Array, Result
from cepgen.distributions import radial
from cepgen.methods import EXACT, applicable, cases, evaluation, load_method

__all__ = ["cep", "probability", "sep", "spherical_probability"]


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
    """The radius of the circle about the origin that holds a share `p` of a bivariate normal error.

    The arguments broadcast, and the radius is in the unit of the sigmas and means. `method` names an
    approximation or a historical algorithm (see docs/methods.md). Outside its stated range it gives an
    `ApproximationWarning`, and where it has no answer, NaN with that warning.
    """
    if method == EXACT:
        return radial.ppf(p, sigma_x, sigma_y, mean_x, mean_y, rho)
    return _by_name(method, {"p": PROBABILITY.check("p", p)}, _planar(sigma_x, sigma_y, mean_x, mean_y, rho))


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
    """The share of a bivariate normal error that lies within `r` of the origin: the inverse of `cep`."""
    if method == EXACT:
        return radial.cdf(r, sigma_x, sigma_y, mean_x, mean_y, rho)
    return _by_name(method, {"r": ANY.check("r", r)}, _planar(sigma_x, sigma_y, mean_x, mean_y, rho))


def sep(cov: ArrayLike, mean: ArrayLike = 0, *, p: ArrayLike = 0.5, method: str = "exact") -> Result:
    """`cep` in three dimensions, for covariances of shape (..., 3, 3) and means of shape (..., 3)."""
    from cepgen.distributions import spherical

    if method == EXACT:
        return spherical.ppf(p, cov, mean)
    return _by_name(method, {"p": PROBABILITY.check("p", p)}, _spatial(cov, mean))


def spherical_probability(
    r: ArrayLike, cov: ArrayLike, mean: ArrayLike = 0, *, method: str = "exact"
) -> Result:
    """`probability` in three dimensions."""
    from cepgen.distributions import spherical

    if method == EXACT:
        return spherical.cdf(r, cov, mean)
    return _by_name(method, {"r": ANY.check("r", r)}, _spatial(cov, mean))


class _Error(NamedTuple):
    """A caller's normal errors, checked."""

    dimension: int
    reduce: evaluation.Reducer
    parameters: dict[str, Array]


def _planar(*values: ArrayLike) -> _Error:
    pairs = zip(radial.PARAMETERS.items(), values, strict=True)
    return _Error(2, cases.planar, {name: domain.check(name, x) for (name, domain), x in pairs})


def _spatial(cov: ArrayLike, mean: ArrayLike) -> _Error:
    from cepgen.distributions.spherical import AXES, principal_axes

    rows = list(zip(AXES, principal_axes(cov, mean), strict=True))  # sigmas and means take turns
    return _Error(3, cases.spatial, dict(rows[::2] + rows[1::2]))


def _by_name(name: str, given: dict[str, Array], error: _Error) -> Result:
    """Radii if p is given, else probabilities."""
    method, inverse = load_method(name), "p" in given
    job, level = ("radius", 0.5) if inverse else ("probability", None)
    if error.dimension not in method.dimensions or not (inverse or method.probability):
        able = ", ".join(applicable(error.dimension, level, historical=True))
        raise ValueError(f"{name} gives no {job} in {error.dimension} dimensions; these methods do: {able}")
    result, complaints = evaluation.compute(method, error.reduce, given | error.parameters, inverse=inverse)
    evaluation.warn(name, complaints, np.size(result))
    return result
