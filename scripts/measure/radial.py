"""Measure the errors of `cepgen.radial` against its mpmath twin, for the manual's table."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cepgen import radial

sys.path.append(str(Path(__file__).resolve().parents[2]))
from tests.twins.radial import plane

CASES = 400  # of each family; a case takes about a fifth of a second
RANDOM = np.random.default_rng(1)
Error = tuple[float, float, float, float, float]


def decades(low: float, high: float) -> float:
    return 10 ** RANDOM.uniform(low, high)


def families() -> Iterator[tuple[str, float, Error]]:
    """One tail and error of each family."""
    bulk, far_tail, c = decades(-3, -0.3), decades(-100, -3), RANDOM.random()
    x, y, rho = *RANDOM.normal(0, 2, 2), RANDOM.uniform(-1, 1)
    yield "Centred", bulk, (1, c, 0, 0, rho)
    yield "Offset by a few sigma", bulk, (1, c, x, y, rho)
    yield "Sigma ratio 1e-12 to 0.01", bulk, (1, decades(-12, -2), x, y * decades(-8, 0), 0)
    yield "Bias 10 to 1e6 sigma", bulk, (1, c, x * decades(1, 6), y * decades(1, 6), rho)
    yield "Tails 1e-100 to 0.001", far_tail, (1, c, x * decades(-1, 1), y * decades(-1, 1), rho)


def errors(tail: float, error: Error) -> tuple[float, float, float]:
    """The relative errors of a quantile, of the tail at that radius, and of the density there."""
    upper = bool(RANDOM.integers(2))
    r = (radial.isf if upper else radial.ppf)(tail, *error)
    *tails, pdf = plane(r, *error)
    found = (radial.sf if upper else radial.cdf)(r, *error)
    return (
        abs(tails[upper] - tail) / (r * pdf),
        abs(found / tails[upper] - 1),
        abs(radial.pdf(r, *error) / pdf - 1),
    )


def main() -> None:
    measured: dict[str, list[tuple[float, float, float]]] = {}
    for _ in range(CASES):
        for family, tail, error in families():
            measured.setdefault(family, []).append(errors(tail, error))
    print("| Cases | Quantile, median | Quantile, worst | Smaller tail, worst | Density, worst |")
    print("| --- " * 5 + "|")
    for family, rows in measured.items():
        figures = np.median(rows, axis=0)[0], *np.max(rows, axis=0)
        print(f"| {family} |", *(f"{figure:.0e} |" for figure in figures))


if __name__ == "__main__":
    main()
