"""The algorithm with which Weingarten and DiDonato (1961) computed their table to eight digits."""

import numpy as np

from cepgen._arrays import ANY, Array, evaluate
from cepgen._kernels.historical.weingarten_didonato import cdf, ppf
from cepgen.methods._protocol import Method
from cepgen.methods.cases import Cases

_LEAST_P, _MOST_P = 0.01, 0.99


def _probability(cases: Cases, radius: Array) -> Array:
    """Series that are cut off at 1e-8 can stray that far beyond 0 or 1."""
    mass = evaluate(cdf, k=(radius, ANY), c=(cases.ellipticity, ANY))
    return np.where(mass <= 0, 0.0, np.minimum(mass, 1.0))


WEINGARTEN_DIDONATO = Method(
    radius=lambda cases, p: evaluate(ppf, p=(p, ANY), c=(cases.ellipticity, ANY)),
    probability=_probability,
    centred=True,
    trusted=lambda cases, radius, p: (p == 0) | ((p >= _LEAST_P) & (p <= _MOST_P)),
    stated_range=f"p from {_LEAST_P} to {_MOST_P}",
    failure="its eight digits of probability do not fix the radius",
    historical=True,
)
