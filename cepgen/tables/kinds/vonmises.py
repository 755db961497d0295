"""The von Mises distribution: the probability p of the arc from -pi to theta, in radians."""

import numpy as np
from numpy.typing import NDArray

from cepgen.distributions import vonmises
from cepgen.tables.kinds import Axis, Columns, Kind


def _compute(theta: NDArray[np.float64], kappa: NDArray[np.float64]) -> Columns:
    return {"p": vonmises.cdf(theta, kappa)}


KIND = Kind(
    name="vonmises",
    axes=(Axis("theta", "-3.1:3.1:0.1", period=2 * np.pi), Axis("kappa", "0:10:0.2", low=0)),
    columns={"p": float},
    values=("p",),
    compute=_compute,
)
