"""The statistics of Elder's Chapter IV, as printed and as they come out from true errors."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cepgen.methods.elder_advice import REGRESSIONS


@dataclass(frozen=True)
class Statistics:
    """One method's relative errors. The last three fields are the coefficients of his regression (3.31)."""

    least_error: float
    greatest_error: float
    share_under: float
    share_best: float
    intercept: float
    per_ellipticity: float
    per_bias: float


# He left out the points where his series diverged, and kept those where it stopped early.
PRINTED = {
    "chi_square": Statistics(-0.0076, 0.0684, 0.28, 0.46, *REGRESSIONS["chi_square"]),
    "wilson_hilferty": Statistics(-0.054, 0.0726, 0.10, 0.05, *REGRESSIONS["wilson_hilferty"]),
    "rand": Statistics(-0.0125, 0.0765, 0.60, 0.29, *REGRESSIONS["rand"]),
}


def refit(table: Mapping[str, ArrayLike], *, as_in_1986: bool = False) -> dict[str, Statistics]:
    """The same statistics over an `elder` table; if asked, with his table of chi-square medians."""
    columns = [f"re_{name}_1986" if as_in_1986 and name == "chi_square" else f"re_{name}" for name in PRINTED]
    errors = np.array([np.asarray(table[column]) for column in columns])
    is_best = np.abs(errors).argmin(axis=0) == np.arange(len(errors))[:, None]
    design = np.column_stack([np.ones_like(errors[0]), table["ellipticity"], table["bias"]])
    summaries = errors.min(axis=1), errors.max(axis=1), (errors < 0).mean(axis=1), is_best.mean(axis=1)
    rows = np.column_stack([*summaries, np.linalg.lstsq(design, errors.T)[0].T]).tolist()
    return {name: Statistics(*row) for name, row in zip(PRINTED, rows, strict=True)}
