"""Krempasky's (2003) expansion of the centred median about the circular case, exact to the fourth order."""

import math

import numpy as np

from cepgen._arrays import Array
from cepgen.methods._protocol import MEDIAN, Method
from cepgen.methods.cases import Cases

_C2, _C4 = 0.32671320486001367, 0.05685349803244285


def _radius(cases: Cases, p: Array) -> Array:
    narrow = cases.ellipticity**2
    contrast = ((1 - narrow) / (1 + narrow)) ** 2
    circular = np.sqrt((1 + narrow) * math.log(2))
    return circular * (1 - _C2 * contrast / 2 - (_C4 + _C2**2 / 4) * contrast**2 / 2)


KREMPASKY = Method(_radius, levels=MEDIAN, centred=True)
