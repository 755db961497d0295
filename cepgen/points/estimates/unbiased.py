"""The radius about the centre, without the bias of a small sample.

A few points look smaller and thinner than their distribution, by how much depending on its unknown shape. A
correction taken at their own shape would thus be biased itself. So the factor is a linear function of the
sample's ratios of sigmas, fitted by simulation to leave the least bias over all true shapes.
"""

from functools import lru_cache
from itertools import combinations_with_replacement

import numpy as np

from cepgen._arrays import Array
from cepgen.points.estimates.radii import Normal
from cepgen.points.estimates.simulation import standard_fits

_RATIOS = (1, 0.6, 0.3, 0.1)  # of the smaller sigmas to the largest
_DRAWS = 1000
_MOST_DF = 100  # beyond which the correction falls as 1 / df


def correction(sigmas: Array, df: float, p: float) -> Array:
    """The factor for the radius of each of a stack of centred fits, the largest sigmas first."""
    simulated = min(df, _MOST_DF)
    factor = (_weights(len(sigmas), simulated, p)[:, None] * sigmas).sum(axis=0) / sigmas[0]
    return 1 + (factor - 1) * simulated / df


@lru_cache(maxsize=1024)
def _weights(d: int, df: float, p: float) -> Array:
    shapes = np.array([(1, *others) for others in combinations_with_replacement(_RATIOS, d - 1)], float).T
    standard = standard_fits(d, df, 0)[1][..., :_DRAWS]
    # With each variance's mean made exact, most of the simulation's noise is gone.
    scales = shapes[..., None] / np.sqrt(np.einsum("ii...->i...", standard).mean(axis=-1, keepdims=True))
    fits = Normal.of(np.zeros((d, shapes.shape[1], _DRAWS)), scales * scales[:, None] * standard)
    sigmas = -np.sort(-fits.sigmas, axis=0)
    means = (fits.radius(p) * sigmas / sigmas[0]).mean(axis=-1) / Normal(shapes, 0 * shapes).radius(p)
    return np.linalg.lstsq(means.T, np.ones(shapes.shape[1]))[0]
