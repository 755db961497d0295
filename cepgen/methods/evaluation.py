"""Run a method over arrays of cases, keep from it what it does not define, and say what went amiss."""

import math
import warnings
from collections import Counter
from collections.abc import Callable

import numpy as np

from cepgen._arrays import Array, Result, broadcast_shape
from cepgen._errors import ApproximationWarning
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
