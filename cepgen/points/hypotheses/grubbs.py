"""Grubbs's (1944) radial standard deviation of a group: against a standard, and within control limits."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import stats

from cepgen.distributions import rsd
from cepgen.points.estimates.dependence import Worth
from cepgen.points.estimates.moments import Moments
from cepgen.points.hypotheses.one_group import Significance
from cepgen.points.sampling import Interval

CONTROL_TAIL = 0.005  # beyond either limit: the outer percentage points of Grubbs's table


@dataclass(frozen=True)
class Grubbs:
    """The root mean square distance of the points from their centre, and what given sigmas imply for it."""

    value: float
    expected: float | None = None
    limits: Interval | None = None
    in_control: bool | None = None
    test: Significance | None = None  # two-sided, against a standard


def grubbs(
    moments: Moments, df: int, worth: Worth, sigmas: tuple[float, ...], *, is_standard: bool = True
) -> Grubbs:
    """`df` is that of the covariance. Only `sigmas` that are a standard, and no estimate, allow a test."""
    shortfall = math.sqrt(df / moments.n)
    value = math.hypot(*moments.sigmas) * shortfall
    if not (any(sigmas) and worth.is_enough):
        return Grubbs(value)
    unit = math.hypot(*sigmas) * shortfall * math.sqrt(worth.seen)
    family, arguments, stretch, (mean, low, high) = _distribution(sigmas, worth)
    unit *= stretch
    tails = (getattr(family, tail)(value / unit, *arguments) for tail in ("cdf", "sf"))
    test = (
        Significance("Grubbs", value / math.hypot(*sigmas), min(2 * float(min(tails)), 1.0))
        if is_standard
        else None
    )
    return Grubbs(value, mean * unit, (low * unit, high * unit), low * unit <= value <= high * unit, test)


@lru_cache(maxsize=256)
def _distribution(
    sigmas: tuple[float, ...], worth: Worth
) -> tuple[Any, tuple[float, ...], float, list[float]]:
    """Of the root of the observed total variance over the true one, as a multiple of a family's variable.

    With it go that variable's mean and its limits. The chi distribution is exact for equal sigmas, and
    otherwise has Satterthwaite's degrees of freedom.
    """
    ratios, df = np.divide(sigmas, max(sigmas)), worth.spread_df
    family: Any
    arguments: tuple[float, ...]
    if len(sigmas) == 2 and ratios.min() < 1 and not worth.is_dependent:
        family, arguments, stretch = rsd, (df + 1, ratios.min()), math.sqrt((df + 1) / df)
    else:
        df *= (ratios**2).sum() ** 2 / (ratios**4).sum()
        family, arguments, stretch = stats.chi, (df,), 1 / math.sqrt(df)
    limits = family.ppf([CONTROL_TAIL, 1 - CONTROL_TAIL], *arguments)
    return family, arguments, stretch, [float(family.mean(*arguments)), *limits.tolist()]
