"""The built-in interpolant of K(p, c), from coefficients that ship with the package."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike

from cepgen._arrays import RATIO, Array, Domain, Result, evaluate
from cepgen._arrays.labels import aligned
from cepgen._kernels.interpolation.k_patches import interpolate_k
from cepgen._kernels.interpolation.patches import TERMS

COEFFICIENTS = "k_patches.npz"  # written by scripts/generate/k_patches.py
MAX_ERROR = 1e-9
COVERED = Domain(0.001, 0.999999, "from 0.001 to 0.999999, as a lookup does not extrapolate")

_CACHE_LINE = 64


@cache
def _patches() -> Array:
    """The coefficients, with each row of a patch on a cache line of its own."""
    with files(__package__).joinpath(COEFFICIENTS).open("rb") as file, np.load(file) as stored:
        reached, units, multiples = stored["reached"], stored["units"], stored["multiples"]
    size = reached.size * TERMS**2
    room = np.zeros(size + TERMS)
    start = -room.ctypes.data % _CACHE_LINE // room.itemsize
    patches = room[start : start + size].reshape(-1, TERMS, TERMS)
    patches[reached.ravel()] = np.moveaxis(multiples * units, -1, 0)
    return patches


def lookup_k(p: ArrayLike, c: ArrayLike) -> Result:
    """`k_factor(p, c)` by interpolation, several times faster and within a relative 1e-9.

    Parameters
    ----------
    p : array_like
        The probability, from 0.001 to 0.999999. Outside that by more than rounding, it raises `ValueError`.
    c : array_like
        The smaller sigma over the larger, from 0 to 1.

    Returns
    -------
    float or ndarray
        The radius over the larger sigma.

    Notes
    -----
    K is singular at p = 0 and p = 1, and for small p it turns sharply where c is near p. So the domain is cut
    into 3,360 patches that shrink towards those places, each a polynomial of degree 7 in either variable.
    They meet only to within the bound, so use `k_factor` for finite differences.

    Examples
    --------
    >>> round(cepgen.lookup_k(0.5, 1), 9)
    1.177410023
    """
    with suppress(ValueError):
        return _interpolate(p, c)
    p, c = aligned(p=p, c=c)  # only a call that was refused pays for a second look
    return _interpolate(_onto_edges("p", p, COVERED), _onto_edges("c", c, RATIO))


def _interpolate(p: ArrayLike, c: ArrayLike) -> Result:
    return evaluate(interpolate_k, _patches(), p=(p, COVERED), c=(c, RATIO))


def _onto_edges(name: str, given: ArrayLike, domain: Domain) -> ArrayLike:
    from cepgen.tables.lookup.axis import GridAxis

    return GridAxis(name, np.array([domain.low, domain.high]), whole=False, limits=(0, 1)).encode(given)


def lookup_p(k: float, c: float) -> float:
    """The inverse of `lookup_k`, for one case."""
    from scipy.optimize import brentq  # slow to import, and needed only here

    least, most = lookup_k([COVERED.low, COVERED.high], c).tolist()
    Domain(
        least, most, f"from {least:.10g} to {most:.10g} at this c, as a lookup does not extrapolate"
    ).check("k", k)
    return brentq(lambda p: lookup_k(p, c) - k, COVERED.low, COVERED.high, xtol=math.ulp(COVERED.low))
