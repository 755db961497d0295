"""Formulas for the median that are fitted to the tables of RAND Report R-234 (1952)."""

import numpy as np

from cepgen._arrays import Array
from cepgen.methods._protocol import MEDIAN, Mask, Method
from cepgen.methods.cases import Cases

# The median about the mean is a line in the ellipticity, with its slope first.
ELDER_LINE, _WILLIAMS_LINE = (0.614, 0.563), (0.6152, 0.5620)
_BIAS_CUBIC = (-0.0793, 0.4786, -0.0528, 1.0039)  # Pesapane and Irvine (1977); Elder's (3.13)
_LEAST_ELLIPTICITY, _MOST_BIAS = 0.25, 2.2
_STATED_RANGE = f"a sigma ratio above {_LEAST_ELLIPTICITY} and a bias of at most {_MOST_BIAS} centred CEPs"
_VALSTAR_THIN = 0.369


def _centred(cases: Cases, line: tuple[float, float]) -> Array:
    return line[0] * cases.ellipticity + line[1]


def _with_bias(cases: Cases, centred: Array) -> Array:
    radius = centred * np.polyval(_BIAS_CUBIC, cases.bias / centred)
    return np.where(radius > 0, radius, np.nan)


def _fitted_for(cases: Cases, line: tuple[float, float]) -> Mask:
    centred = _centred(cases, line)
    return (cases.ellipticity > _LEAST_ELLIPTICITY) & (cases.bias <= _MOST_BIAS * centred)


def _williams(cases: Cases, p: Array) -> Array:
    """Unlike Elder's form, this leaves the cubic out when there is no bias."""
    centred = _centred(cases, _WILLIAMS_LINE)
    return np.where(cases.bias == 0, centred, _with_bias(cases, centred))


def _valstar(cases: Cases, p: Array) -> Array:
    c = cases.ellipticity
    centred = np.where(c <= _VALSTAR_THIN, 0.675 + c * c / 1.2, _centred(cases, _WILLIAMS_LINE))
    return np.hypot(centred, cases.bias)


RAND = Method(
    lambda cases, p: _with_bias(cases, _centred(cases, ELDER_LINE)),
    levels=MEDIAN,
    trusted=lambda cases, radius, p: _fitted_for(cases, ELDER_LINE),
    stated_range=_STATED_RANGE,
)
RAND_WILLIAMS = Method(
    _williams,
    levels=MEDIAN,
    trusted=lambda cases, radius, p: _fitted_for(cases, _WILLIAMS_LINE),
    stated_range=_STATED_RANGE,
)
VALSTAR = Method(_valstar, levels=MEDIAN)
