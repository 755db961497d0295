"""Small jobs that reach every kernel. `cepgen compile` runs them, and tests run them in both ways.

A new kernel that none of these reaches needs a case here: tests/kernels/runtime/test_both_ways.py says so.
"""

from collections.abc import Callable
from itertools import product

import numpy as np

import cepgen
from cepgen.distributions.range_stats.simulation import simulate
from cepgen.methods.dispatch import probability
from cepgen.tables.lookup.interpolant import Interpolant

# As the narrow sigma and the two means: round or thin, and centred, offset or far.
_PLANE = np.array(
    [(c, m, 0.7 * m) for c, m in product([0.6, 0.01], [0, 1, 50])] + [(0, 1, 1), (np.nan, 0, 0)]
)
_P = np.array([[1e-9], [0.5], [0.9999]])


def _plane() -> None:
    narrow, mean_x, mean_y = _PLANE.T
    radii = cepgen.radial.ppf(_P, 1, narrow, mean_x, mean_y)
    cepgen.radial.sf(radii[1:], 1, narrow, mean_x, mean_y, rho=0.3)
    cepgen.radial.pdf(radii[1], 1, narrow, mean_x, mean_y)
    cepgen.radial.to_hoyt(1, 2, 0.6)


def _space() -> None:
    flat, needle = np.diag([4, 3, 1e-4]), np.diag([4, 1e-3, 1e-4])
    covariances = np.array([[[4, 1, 0.5], [1, 3, -1], [0.5, -1, 2]], flat, needle])
    means = np.array([0, 1, 60]).reshape(-1, 1, 1, 1) * [1, -0.5, 0.3]
    cepgen.spherical.cdf(cepgen.spherical.ppf(_P, covariances, means)[:, 1:2], covariances, means)


def _frozen() -> None:
    cov = np.array([[[4, 0.6], [0.6, 1]], [[1, 1], [1, 1]]])
    distribution = cepgen.RadialDistribution(cov, [1, 0.5])
    distribution.logsf([[3], [200]])
    distribution.logcdf(1e-200)
    distribution.std()


def _von_mises() -> None:
    kappa = [0, 2, 1e5]
    angles = np.vstack([cepgen.vonmises.ppf(_P, kappa), [4, -1e20, np.nan]])
    cepgen.vonmises.cdf(angles, kappa)
    cepgen.vonmises.pdf(angles, kappa)


def _radial_deviation() -> None:
    n, c = [2, 400], [0, 0.5]
    cepgen.rsd.cdf(cepgen.rsd.ppf(_P, n, c), n, c)
    cepgen.rsd.std(n, c)


def _methods() -> None:
    for name in ("chi_square", "weingarten_didonato", "cbn:20", "cbn_1986:8", "series"):
        cepgen.cep(1, [0.5, 1], method=name)
    probability(1, 1, [0.5, 0.05], method="weingarten_didonato")


def _lookup() -> None:
    cepgen.lookup_k(_P[1:], [0, 0.3, 1])
    nodes = np.linspace(1, 2, 8)
    Interpolant.fit([nodes, nodes[:3]], np.add.outer(nodes**2, nodes[:3]))(np.array([[1, 1.5], [1, 1.1]]))


def _range_statistics() -> None:
    simulate(seed=1, samples=20, largest_n=5)
    cepgen.range_stats.cdf(2, n=2, groups=2)


JOBS: dict[str, Callable[[], None]] = {
    "two dimensions": _plane,
    "three dimensions": _space,
    "moments and far tails": _frozen,
    "von Mises": _von_mises,
    "radial standard deviation": _radial_deviation,
    "approximations": _methods,
    "interpolation": _lookup,
    "range statistics": _range_statistics,
}
