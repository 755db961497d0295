"""What Elder (1986) drew from his study: a rule that picks an algebraic method, and a correction of each.

Both take the bias in the units of that study, where the larger sigma is 1000. Both inherit the errors of his
"exact" values; `best` is the same kind of rule from true ones.
"""

import numpy as np

from cepgen._arrays import Array
from cepgen.methods._protocol import MEDIAN, Mask, Method
from cepgen.methods.cases import Cases
from cepgen.methods.elder import CHI_SQUARE_1986
from cepgen.methods.moments import WILSON_HILFERTY
from cepgen.methods.rand import RAND

_LARGER_SIGMA = 1000
_LEAST_ELLIPTICITY, _MOST_BIAS = 0.05, 1556  # of his grid

# (4.1) to (4.3): the relative error as a constant, a slope in the ellipticity and one in the bias.
REGRESSIONS = {
    "chi_square": (-0.000256, 0.000392, 0.00000172),
    "wilson_hilferty": (-0.000472, 0.000693, 0.00000395),
    "rand": (-0.000403, 0.000498, 0.00000316),
}

# Appendix E. From each ellipticity on, the method below each bias; the last bias is included. X is no answer.
# The scan has lost the first condition at 0.85, which can only be the one gap there. Missing brackets make
# his program print two more answers for every bias from 1450 on; they are left out.
_CANDIDATES = (CHI_SQUARE_1986, WILSON_HILFERTY, RAND)
_C, _W, _R, _X = range(4)
_RULE = {
    0.05: {200: _R},
    0.15: {200: _C, 350: _R, 500: _C, 650: _R},
    0.25: {200: _R, 350: _C, 500: _R, 650: _C, 900: _R, 1000: _C, 1200: _R, 1300: _C, 1550: _R},
    0.40: {200: _R, 500: _C, 600: _R, 900: _C, 1450: _R, 1550: _C},
    0.50: {600: _C, 750: _R, 1200: _C, 1300: _R, 1550: _C},
    0.60: {600: _C, 750: _X, 900: _R, 1300: _W, 1450: _C, 1550: _W},
    0.65: {600: _C, 750: _X, 950: _R, 1300: _W, 1450: _C, 1550: _R},
    0.70: {100: _R, 950: _C, 1050: _R, 1300: _W, 1450: _C, 1550: _R},
    0.80: {100: _R, 1200: _C, 1300: _W, 1450: _C, 1550: _R},
    0.85: {600: _C, 750: _R, 1050: _C, 1200: _R, 1300: _W, 1450: _C, 1550: _R},
    0.90: {600: _C, 900: _R, 1050: _C, 1250: _R, 1450: _C, 1550: _R},
    0.95: {100: _C, 200: _R, 500: _C, 750: _R, 1200: _C, 1300: _W, 1450: _C, 1550: _R},
}


def _place(cases: Cases) -> tuple[Array, Array]:
    """The ellipticity and his bias, rounded so that a case that is typed on a border lies on it."""
    return cases.ellipticity.round(12), (_LARGER_SIGMA * cases.bias).round(9)


def _by_his_rule(cases: Cases, p: Array) -> Array:
    ellipticity, bias = _place(cases)
    choice = np.full(bias.shape, _X)
    for least, runs in _RULE.items():
        *borders, end = runs
        chosen = np.take(list(runs.values()), np.searchsorted(borders, bias, side="right"))
        choice = np.where(ellipticity >= least, np.where(bias <= end, chosen, _X), choice)
    return np.choose(choice, [*(method.radius(cases, p) for method in _CANDIDATES), np.nan])


def _corrected(name: str, method: Method) -> Method:
    constant, per_ellipticity, per_bias = REGRESSIONS[name]

    def radius(cases: Cases, p: Array) -> Array:
        error = constant + per_ellipticity * cases.ellipticity + per_bias * _LARGER_SIGMA * cases.bias
        return method.radius(cases, p) / (1 + error)

    def on_his_grid(cases: Cases, radius: Array, p: Array) -> Mask:
        ellipticity, bias = _place(cases)
        return (ellipticity >= _LEAST_ELLIPTICITY) & (bias <= _MOST_BIAS)

    stated_range = (
        f"a sigma ratio from {_LEAST_ELLIPTICITY} and a bias of at most {_MOST_BIAS / _LARGER_SIGMA} "
        "times the larger sigma"
    )
    return Method(radius, levels=MEDIAN, trusted=on_his_grid, stated_range=stated_range, historical=True)


BEST_1986 = Method(_by_his_rule, levels=MEDIAN, failure="his rule names no method there", historical=True)
CHI_SQUARE_CORRECTED = _corrected("chi_square", CHI_SQUARE_1986)
WILSON_HILFERTY_CORRECTED = _corrected("wilson_hilferty", WILSON_HILFERTY)
RAND_CORRECTED = _corrected("rand", RAND)
