"""SEP and SE90 factors: the radius K of the sphere that holds the probability p of a centred normal error.

K is in units of the largest sigma, and c and d are the other two sigmas over that one, in either order.
"""

import numpy as np

from cepgen._arrays import Array
from cepgen.distributions import spherical
from cepgen.tables.kinds import Axis, Columns, Kind


def _compute(p: Array, c: Array, d: Array) -> Columns:
    # In order of size, so that swapping c and d changes no bit.
    sigmas = np.column_stack([np.ones_like(c), np.maximum(c, d), np.minimum(c, d)])
    return {"k": spherical.ppf(p, (sigmas * sigmas)[:, None] * np.eye(3))}


KIND = Kind(
    name="spherical",
    axes=(
        Axis("p", "0.5,0.9,0.95,0.99", low=0, high=1),
        Axis("c", "0:1:0.1", low=0, high=1),
        Axis("d", "0:1:0.1", low=0, high=1),
    ),
    columns={"k": float},
    values=("k",),
    compute=_compute,
)
