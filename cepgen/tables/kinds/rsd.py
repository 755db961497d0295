"""Grubbs's Table I: percentage points, mean and standard deviation of the radial standard deviation.

All are in units of sqrt(sigma1² + sigma2²). He printed c = 1; other values are for unequal variances.
"""

import numpy as np
from numpy.typing import NDArray

from cepgen.distributions import rsd
from cepgen.tables.kinds import Axis, Columns, Kind


def _compute(n: NDArray[np.int64], c: NDArray[np.float64], p: NDArray[np.float64]) -> Columns:
    # The moments do not depend on p, which runs fastest: compute them once for each run of rows.
    starts = np.ones(n.size, dtype=bool)
    starts[1:] = (n[1:] != n[:-1]) | (c[1:] != c[:-1])
    run, shapes = np.cumsum(starts) - 1, (n[starts], c[starts])
    return {"k": rsd.ppf(p, n, c), "mean": rsd.mean(*shapes)[run], "std": rsd.std(*shapes)[run]}


KIND = Kind(
    name="rsd",
    axes=(
        Axis("n", "2:15", low=rsd.SIZE.low, high=rsd.SIZE.high, type=int),
        Axis("c", "1", low=0, high=1),
        Axis("p", "0.005,0.05,0.95,0.995", low=0, high=1),
    ),
    columns={"k": float, "mean": float, "std": float},
    values=("k", "mean", "std"),
    compute=_compute,
)
