"""The upper tail of the standard normal distribution, of lanes or floats.

Q(z) = (z / π) e^(-z²/2) ∫ e^(-t²/2) / (t² + z²) dt over t > 0. The midpoint rule with step h misses that by
e^(-2π²/h²), once the poles at t = ±iz are allowed for (Chiarella and Reichel 1968).
"""

import math
from decimal import Context, Decimal

import numpy as np

from cepgen._kernels.runtime.jit import routine
from cepgen._kernels.runtime.lanes import Lanes, where
from cepgen._kernels.special.elementary import exp

_STEP, _NODE_COUNT = 0.6875, 13
_POLES_MATTER_BELOW = math.tau / _STEP
_SQUARES = np.square(_STEP * np.arange(0.5, _NODE_COUNT))
_WEIGHTS = np.array([float(Context().exp(Decimal(-square / 2))) for square in _SQUARES])  # on any CPU


@routine
def upper_tail(z: Lanes) -> Lanes:
    """Q(z) for finite z, to a relative error of a few ulps plus that of z²/2."""
    total = 0.0 * z
    for j in range(_NODE_COUNT - 1, -1, -1):
        total += _WEIGHTS[j] / (_SQUARES[j] + z * z)
    poles = where(z < _POLES_MATTER_BELOW, 1.0 / (1.0 + exp(_POLES_MATTER_BELOW * z)), 0.0)
    return poles + (_STEP / math.pi) * z * total * exp(-0.5 * z * z)
