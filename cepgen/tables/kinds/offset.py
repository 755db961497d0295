"""The radius K about the origin that holds the probability p of a normal error whose mean is off that point.

K and the bias, which is the distance of the mean, are in units of the larger sigma, and c is the smaller
sigma over the larger. The angle runs from the major axis to the mean, in degrees.
"""

import math

import numpy as np
from numpy.typing import NDArray

from cepgen.distributions import radial
from cepgen.tables.kinds import Axis, Columns, Kind

Floats = NDArray[np.float64]

MAX_BIAS = 1e6  # the end of the solver's domain

# Taylor coefficients in x², highest first. Up to 45 degrees, the first term left out is below 1e-20.
_SINE = [(-1) ** j / math.factorial(2 * j + 1) for j in range(9, -1, -1)]
_COSINE = [(-1) ** j / math.factorial(2 * j) for j in range(9, -1, -1)]


def direction(angle: Floats) -> tuple[Floats, Floats]:
    """|cos| and |sin| of angles in degrees; the error's symmetry makes their signs irrelevant.

    NumPy's own functions differ in the last bit between CPUs and miss zero at 90 degrees. Here the reduction
    is exact, and the rest is additions and multiplications, which round alike everywhere.
    """
    degrees = np.unique(angle)
    position = degrees.searchsorted(angle)  # several times as fast as `return_inverse`
    half_turn = np.abs(degrees) % 180
    quadrant = np.minimum(half_turn, 180 - half_turn)
    x = np.minimum(quadrant, 90 - quadrant) * (math.pi / 180)
    cosine, sine = np.polyval(_COSINE, x * x), x * np.polyval(_SINE, x * x)
    steep = quadrant > 45
    return np.where(steep, sine, cosine)[position], np.where(steep, cosine, sine)[position]


def _compute(p: Floats, c: Floats, bias: Floats, angle: Floats) -> Columns:
    along, across = direction(angle)
    return {"k": radial.ppf(p, 1.0, c, bias * along, bias * across)}


KIND = Kind(
    name="offset",
    axes=(
        Axis("p", "0.5,0.9,0.95,0.99", low=0, high=1),
        Axis("c", "0:1:0.1", low=0, high=1),
        Axis("bias", "0:5:0.25", low=0, high=MAX_BIAS),
        Axis("angle", "0:90:15", low=-360, high=360),
    ),
    columns={"k": float},
    values=("k",),
    compute=_compute,
)
