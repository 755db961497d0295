"""Radii and probabilities by a named method, in two and three dimensions."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from cepgen._arrays import ANY, CORRELATION, FINITE, NON_NEGATIVE, PROBABILITY, Array, Result
from cepgen.distributions import radial
from cepgen.methods import EXACT, NAMES, cases, evaluation, load_method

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


_Error = tuple[int, Callable[..., tuple[cases.Cases, Array]], dict[str, Array]]


def _planar(*parameters: ArrayLike) -> _Error:
    names = ("sigma_x", "sigma_y", "mean_x", "mean_y", "rho")
    domains = (NON_NEGATIVE, NON_NEGATIVE, FINITE, FINITE, CORRELATION)
    checked = {
        name: domain.check(name, x) for name, domain, x in zip(names, domains, parameters, strict=True)
    }
    return 2, cases.planar, checked


def _spatial(cov: ArrayLike, mean: ArrayLike) -> _Error:
    variances, axes = np.linalg.eigh(FINITE.check("cov", cov))
    along = (FINITE.check("mean", mean) * np.ones(3))[..., None, :] @ axes
    sigmas, means = np.sqrt(np.maximum(variances, 0)), along[..., 0, :]
    parameters = {f"cov axis {i}": sigmas[..., i] for i in range(3)}
    return 3, cases.spatial, parameters | {f"mean axis {i}": means[..., i] for i in range(3)}


def _by_name(name: str, given: dict[str, Array], error: _Error) -> Result:
    method, (dimension, reduce, parameters), inverse = load_method(name), error, "p" in given
    if dimension not in method.dimensions or not (inverse or method.probability):
        able = [
            other
            for other in NAMES[1:]
            if dimension in load_method(other).dimensions and (inverse or load_method(other).probability)
        ]
        job = f"{'radius' if inverse else 'probability'} in {dimension} dimensions"
        raise ValueError(f"the method {name} gives no {job}; those that do are {', '.join([EXACT, *able])}")
    result, complaints = evaluation.compute(method, reduce, given | parameters, inverse=inverse)
    evaluation.warn(name, complaints, np.size(result))
    return result
