"""Elder's secant method (his Appendix C), kept inside a bracket so that it cannot wander off."""

import numpy as np

from cepgen._arrays import Array
from cepgen.methods._protocol import Formula
from cepgen.methods.cases import Cases

_FIRST_STEP = 0.05
_LAST_STEP = 1e-11  # relative; the error that it leaves is far smaller
_MOST_STEPS = 200


def solve(probability: Formula, start: Formula, cases: Cases, p: Array, close: float = 0.0) -> Array:
    """The radii at which `probability` is within `close` of p; NaN where it fails or never gets there."""
    out = np.where(p == 0, 0.0, np.where(p == 1, np.inf, np.nan))
    live = np.flatnonzero(np.isnan(out))
    before = start(cases[live], p[live])
    missed = probability(cases[live], before) - p[live]
    low, high = np.where(missed < 0, before, 0.0), np.where(missed > 0, before, np.inf)
    radius = before * np.where(missed < 0, 1 + _FIRST_STEP, 1 - _FIRST_STEP)

    for _ in range(_MOST_STEPS):
        if live.size == 0:
            break
        miss = probability(cases[live], radius) - p[live]
        low, high = np.where(miss < 0, radius, low), np.where(miss > 0, radius, high)
        secant = radius - miss * (radius - before) / (miss - missed)
        inside = (low <= secant) & (secant <= np.minimum(high, 2 * radius))
        fallback = np.where(high < np.inf, (low + high) / 2, (1 + _FIRST_STEP) * radius)
        following = np.where(inside, secant, fallback)

        arrived = np.abs(miss) <= close
        settled = arrived | ((np.abs(following - radius) <= _LAST_STEP * radius) & ~np.isnan(miss))
        out[live[settled]] = np.where(arrived, radius, following)[settled]
        going = ~settled & ~np.isnan(miss)
        live, low, high = live[going], low[going], high[going]
        before, missed, radius = radius[going], miss[going], following[going]
    return out
