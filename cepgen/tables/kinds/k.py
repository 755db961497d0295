"""Weingarten and DiDonato's table: the radius K that holds the probability p of a centred normal error.

K is in units of the larger sigma, and c is the smaller sigma over the larger.
"""

import numpy as np
from numpy.typing import NDArray

from cepgen.distributions.radial import k_factor
from cepgen.tables.kinds import Axis, Columns, Kind


def _compute(p: NDArray[np.float64], c: NDArray[np.float64]) -> Columns:
    return {"k": k_factor(p, c)}


KIND = Kind(
    name="k",
    axes=(Axis("p", "0:0.99:0.01", low=0, high=1), Axis("c", "0:1:0.01", low=0, high=1)),
    columns={"k": float},
    values=("k",),
    compute=_compute,
)
