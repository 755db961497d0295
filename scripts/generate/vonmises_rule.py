"""Fit the quadrature rule of the von Mises kernel, and write it to cepgen/_kernels/vonmises_rule.py.

The kernel's integrands form a family in theta and kappa that about 40 functions span to 1e-16. So 21 nodes
and 21 weights can integrate them all, where Gauss-Legendre needs over 30 nodes: a generalised Gaussian rule.
It is fitted to an orthonormal basis of a seeded sample of the family, and checked on a second sample.
This takes about a minute. Many rules are equally good, so another machine may end at other digits.
"""

from pathlib import Path
from typing import Any

import numpy as np
from mpmath import mp, mpf
from numpy.polynomial import legendre
from numpy.typing import NDArray
from scipy.optimize import least_squares

from cepgen._kernels.vonmises import CENTRAL_DROP, NEGLIGIBLE_DROP

Array = NDArray[Any]  # mostly of mpmath's numbers: the basis is too ill-conditioned for doubles

NODES, BASIS, FITTED, CHECKED = 21, 47, 1200, 2000
DIGITS, REFERENCE_NODES = 40, 60
SKEW = 0.4  # how far the start leans from Gauss-Legendre towards the arc's beginning
EMPHASES = (0.1, 0.3, 0.6, 0.8)  # by stages, a basis function counts as this power of its strength
TOLERANCE = 3e-16
TARGET = Path(__file__).resolve().parents[2] / "cepgen" / "_kernels" / "vonmises_rule.py"

exact, exp = np.frompyfunc(mpf, 1, 1), np.frompyfunc(mp.exp, 1, 1)


def sample_family(size: int, seed: int) -> Array:
    """The `end`, `across` and `along` of the kernel's arcs at random angles. Kappa near 20 is hardest."""
    uniform = np.random.default_rng(seed).uniform
    ranges = [
        uniform(0, 50, size),
        uniform(15, 25, size),
        10 ** uniform(-2, 3, size),
        10 ** uniform(1, 6, size),
    ]
    kappa = np.choose(np.arange(size) % len(ranges), ranges)
    near_mode = np.minimum(10 ** uniform(-0.1, 1.2, size) / np.sqrt(kappa), 3.1)
    theta = np.where(uniform(size=size) < 0.4, uniform(0, np.pi, size), near_mode)
    square = np.sin(theta / 2) ** 2
    central = (2 * kappa * square < CENTRAL_DROP) & (theta <= np.pi / 2)
    outward = 2 * np.arcsin(np.sqrt(np.minimum(square + NEGLIGIBLE_DROP / (2 * kappa), 1))) - theta
    start, length = np.where(central, 0, theta), np.where(central, theta, outward)
    family = [np.tan(length / 4), 4 * kappa * np.sin(start), 8 * kappa * np.cos(start)]
    return exact(np.array(family))[:, :, None]


def integrands(family: Array, x: Array) -> Array:
    """One row for each member of the family, at points x from 0 to 1."""
    end, across, along = family
    t = end * x
    q = 1 / (1 + t * t)
    return q * exp(-q * q * t * (across * (1 - t * t) + along * t))


def span(family: Array, x: Array, weights: Array) -> tuple[Array, Array]:
    """Pivoted Gram-Schmidt: the Legendre series of an orthonormal basis, in columns, and its strengths."""
    rows = integrands(family, x)
    rows *= weights**0.5 / (rows @ weights)[:, None]
    basis, strengths = [], []
    for _ in range(BASIS):
        pivot = rows[np.linalg.norm(rows.astype(float), axis=1).argmax()]
        strengths.append(mp.sqrt(pivot @ pivot))
        basis.append(pivot / strengths[-1])
        rows = rows - np.outer(rows @ basis[-1], basis[-1])
    projections = (np.array(basis) * weights**0.5) @ legendre.legvander(2 * x - 1, x.size - 1)
    return (projections * (2 * np.arange(x.size) + 1)).T, np.array(strengths, dtype=float)


def fit(series: Array, strengths: Array) -> Array:
    """The nodes and weights that best integrate the basis. A series' integral is its first coefficient."""
    rough = series.astype(float)

    def misses(rule: Array, scale: Array) -> Array:
        nodes, weights = exact(rule.reshape(2, -1))
        sums = weights @ legendre.legvander(2 * nodes - 1, len(series) - 1) @ series
        return scale * (sums - series[0]).astype(float)

    def jacobian(rule: Array, scale: Array) -> Array:
        nodes, weights = rule.reshape(2, -1)
        slopes = 2 * legendre.legval(2 * nodes - 1, legendre.legder(rough))
        return scale[:, None] * np.hstack([slopes * weights, legendre.legval(2 * nodes - 1, rough)])

    x, weights = legendre.leggauss(NODES)
    x = (x + 1) / 2
    rule = np.concatenate([x * (1 - SKEW + SKEW * x), weights / 2 * (1 - SKEW + 2 * SKEW * x)])
    for emphasis in EMPHASES:
        rule = least_squares(misses, rule, jacobian, method="lm", xtol=1e-15, args=[strengths**emphasis]).x
    return rule.reshape(2, -1)


def main() -> None:
    mp.dps = DIGITS
    x, weights = (np.array(list(column)) for column in mp.gauss_quadrature(REFERENCE_NODES, "legendre01"))
    rule = fit(*span(sample_family(FITTED, seed=1), x, weights))
    unseen = sample_family(CHECKED, seed=2)
    ratios = integrands(unseen, exact(rule[0])) @ exact(rule[1]) / (integrands(unseen, x) @ weights)
    worst = float(np.abs(ratios - 1).max())
    print(f"largest relative error on {CHECKED} other integrands: {worst:.1e}")
    if not worst < TOLERANCE:
        raise SystemExit("the fit failed; the rule was left as it is")
    rows = "".join(f"    ({node!r}, {weight!r}),\n" for node, weight in rule.T.tolist())
    header = f"Nodes and weights on [0, 1] for the von Mises arcs, written by scripts/{Path(__file__).name}."
    TARGET.write_text(f'"""{header}"""\n\nRULE = (\n{rows})\n', encoding="utf-8")


if __name__ == "__main__":
    main()
