"""Polynomials in the ratios of the sigmas for a centred radius: Ignani's (2010) and Krempasky's (2003)."""

import math

import numpy as np
from numpy.polynomial.polynomial import polyval2d

from cepgen._arrays import Array
from cepgen.methods._protocol import MEDIAN, Method
from cepgen.methods.cases import Cases

# Ignani's coefficient of α^row β^column, where α and β are the second and third sigma over the first.
_COEFFICIENTS = {
    0.5: (
        (0.6754, -0.1547, 0.2616, 1.0489),
        (-0.0208, 1.1739, 1.9540, -5.5678),
        (1.1009, -2.6375, -1.4838, 6.5837),
        (-0.5821, 1.5856, -0.0678, -2.3324),
    ),
    0.9: (
        (1.6494, 0.0332, 1.3376, -0.8445),
        (-0.0588, -0.5605, -4.7170, 5.7135),
        (0.3996, 1.5739, 5.3623, -7.9347),
        (0.1636, -1.0747, -1.7785, 3.2388),
    ),
    0.95: (
        (1.9626, -0.0906, 1.3214, -0.3994),
        (0.0100, 0.2722, -5.4821, 3.9732),
        (0.0700, 0.0462, 7.1658, -5.7194),
        (0.4092, -0.1953, -3.0134, 2.4661),
    ),
    0.99: (
        (2.5686, -0.1150, -0.3475, 1.3570),
        (0.1479, 0.9950, 1.3223, -4.8917),
        (-0.4285, -1.9795, -1.1104, 6.9617),
        (0.7371, 1.2495, -0.2061, -2.8968),
    ),
}


def _ignani(cases: Cases, p: Array) -> Array:
    ascending = np.sort(cases.sigmas, axis=0)
    alpha, beta = ascending[-2], ascending[0] if len(ascending) == 3 else np.zeros_like(p)
    radius = np.empty_like(p)
    for level, coefficients in _COEFFICIENTS.items():
        chosen = p == level
        radius[chosen] = polyval2d(alpha[chosen], beta[chosen], coefficients)
    return radius


IGNANI = Method(_ignani, dimensions=(2, 3), levels=tuple(_COEFFICIENTS), centred=True)


_C2, _C4 = 0.32671320486001367, 0.05685349803244285


def _krempasky(cases: Cases, p: Array) -> Array:
    """His expansion of the median about the circular case, exact to the fourth order."""
    narrow = cases.ellipticity**2
    contrast = ((1 - narrow) / (1 + narrow)) ** 2
    circular = np.sqrt((1 + narrow) * math.log(2))
    return circular * (1 - _C2 * contrast / 2 - (_C4 + _C2**2 / 4) * contrast**2 / 2)


KREMPASKY = Method(_krempasky, levels=MEDIAN, centred=True)
