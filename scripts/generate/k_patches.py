"""Fit the coefficients of `cepgen.lookup_k`, whose patches the kernel module `k_patches` describes."""

from pathlib import Path

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from cepgen._arrays import Array
from cepgen._kernels.interpolation import k_patches as layout
from cepgen._kernels.interpolation.patches import TERMS
from cepgen.distributions.radial import k_factor
from cepgen.tables.lookup import builtin

KEPT_BITS = 38  # of K, in each coefficient: rounding costs 2e-11 at most, and lets the file compress
PLACES = chebyshev.chebpts1(TERMS) / 2  # where a patch interpolates, which is close to the best fit


def nodes(exponents: range, bits: int) -> tuple[Array, Array]:
    """For each patch along one coordinate, its binade and the coordinate at `PLACES`."""
    exponent, part = np.divmod(np.arange(len(exponents) << bits)[:, None], 2**bits)
    binade = np.ldexp(1.0, exponents[0] + exponent)
    return binade, binade * (1 + (part + 0.5 + PLACES) / 2**bits)


def fit() -> dict[str, np.ndarray]:
    """Which patches any case reaches, and their coefficients as whole multiples of a unit for each patch."""
    odds_binade, w = nodes(layout.ODDS_EXPONENTS, layout.ODDS_BITS)
    ratio_binade, v = nodes(layout.RATIO_EXPONENTS, layout.RATIO_BITS)
    a = np.minimum(layout.SHIFT_PER_ODDS * odds_binade, layout.LARGEST_SHIFT)
    reached = a <= ratio_binade.T
    row, column = np.nonzero(reached)
    p, c = w[row] / (1 + w[row]), (v[column] - a[row]) / (layout.BELOW_ONE - a[row])
    k = k_factor(p[:, :, None], c[:, None, :])

    # The mean is taken out first, since the change to powers magnifies rounding errors.
    mean = k.mean(axis=(1, 2))
    to_powers = np.linalg.inv(polynomial.polyvander(PLACES, TERMS - 1))
    coefficients = np.einsum("ia,nab,jb->ijn", to_powers, k - mean[:, None, None], to_powers)
    coefficients[0, 0] += mean
    units = np.ldexp(1.0, np.frexp(mean)[1] - KEPT_BITS)
    return {"reached": reached, "units": units, "multiples": np.rint(coefficients / units).astype(np.int64)}


if __name__ == "__main__":
    np.savez_compressed(Path(builtin.__file__).with_name(builtin.COEFFICIENTS), **fit())
