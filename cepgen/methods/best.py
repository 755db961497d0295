"""The best of Elder's three algebraic methods for each case, from his map redrawn with true values.

His grid is kept, in units of the larger sigma. He moved the mean along the diagonal only; the map here has
that layer and further ones for other directions of the mean.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from cepgen._arrays import Array
from cepgen.distributions import radial
from cepgen.methods import load_method
from cepgen.methods._protocol import MEDIAN, Mask, Method
from cepgen.methods.cases import Cases

ALGEBRAIC = ("chi_square", "wilson_hilferty", "rand")  # beyond the map the first serves, as Elder advises

_ELLIPTICITIES, _BIASES, _BIAS_STEP = 20, 22, 0.05 * math.sqrt(2)
_DIRECTIONS = 10  # steps in the share of the squared bias that lies along the major axis
_SHAPE = (_ELLIPTICITIES + 1, _BIASES + 1, _DIRECTIONS + 1)
_MOST_BIAS = (_BIASES + 0.5) * _BIAS_STEP


def _candidates(cases: Cases, p: Array) -> Array:
    return np.array([load_method(name).radius(cases, p) for name in ALGEBRAIC])


@cache
def _map() -> NDArray[np.intp]:
    """The index of the best method by ellipticity, bias and direction, each in steps from zero."""
    steps = np.indices(_SHAPE)
    c, bias, share = steps[0] / _ELLIPTICITIES, steps[1] * _BIAS_STEP, steps[2] / _DIRECTIONS
    sigmas = np.array([c, np.ones_like(c)]).reshape(2, -1)
    means = (bias * np.sqrt([1 - share, share])).reshape(2, -1)
    p = np.full(c.size, 0.5)
    errors = _candidates(Cases(sigmas, means), p) - radial.ppf(p, *sigmas, *means)
    return np.abs(errors).argmin(axis=0).reshape(_SHAPE)


def _on_map(cases: Cases) -> Mask:
    return cases.bias < _MOST_BIAS


def _radius(cases: Cases, p: Array) -> Array:
    along = np.where(cases.sigmas[0] > cases.sigmas[1], *cases.means)
    share = np.where(cases.bias > 0, along / cases.bias, 0.0) ** 2
    place = np.array([cases.ellipticity * _ELLIPTICITIES, cases.bias / _BIAS_STEP, share * _DIRECTIONS])
    nearest = np.rint(np.where(_on_map(cases), place, 0)).astype(np.intp)
    choice = np.where(_on_map(cases), _map().take(np.ravel_multi_index(nearest, _SHAPE, mode="clip")), 0)
    return np.choose(choice, _candidates(cases, p))


BEST = Method(
    _radius,
    levels=MEDIAN,
    trusted=lambda cases, radius, p: _on_map(cases),
    stated_range=f"a bias below {_MOST_BIAS:.2f} times the larger sigma; beyond that it is {ALGEBRAIC[0]}",
)
