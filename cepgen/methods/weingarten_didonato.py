"""The algorithm with which Weingarten and DiDonato (1961) computed their table to eight digits."""

from cepgen._arrays import ANY, evaluate
from cepgen._kernels.weingarten_didonato import cdf, ppf
from cepgen.methods._protocol import Method

_LEAST_P, _MOST_P = 0.01, 0.99

WEINGARTEN_DIDONATO = Method(
    radius=lambda cases, p: evaluate(ppf, p=(p, ANY), c=(cases.ellipticity, ANY)),
    probability=lambda cases, radius: evaluate(cdf, k=(radius, ANY), c=(cases.ellipticity, ANY)),
    centred=True,
    trusted=lambda cases, radius, p: (p == 0) | ((p >= _LEAST_P) & (p <= _MOST_P)),
    stated_range=f"p from {_LEAST_P} to {_MOST_P}",
    failure="its eight digits of probability do not fix the radius",
    historical=True,
)
