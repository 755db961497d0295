"""Measure the errors of `cepgen.radial`: by route against the inversion, then against mpmath."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cepgen import radial
from cepgen._kernels.tasks import CDF, ISF, PDF, PPF, SF

sys.path.append(str(Path(__file__).resolve().parents[2]))
from tests.kernels.radial.routes import assorted, by_inversion, route
from tests.twins.radial import plane

CASES = 400  # of each family; a case takes about a fifth of a second
ROUTE_CASES = 10**6  # for each tail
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


def by_route() -> None:
    """Each route's worst difference from the inversion in a tail or density, over its condition number."""
    tail, error = assorted(ROUTE_CASES, seed=1)
    differences: dict[str, list[float]] = {}
    for quantile_task, task, probability in ((PPF, CDF, radial.cdf), (ISF, SF, radial.sf)):
        r = by_inversion(quantile_task, tail, *error)
        expected, density = by_inversion(task, r, *error), by_inversion(PDF, r, *error)
        routes = route(task, r, *error)
        with np.errstate(all="ignore"):  # the inversion's own cases may round to the edge of the distribution
            ratios = np.array([probability(r, *error) / expected, radial.pdf(r, *error) / density])
            scaled = abs(ratios - 1).max(axis=0) / (1 - np.log(expected) + r * density / expected)
        for name in set(routes) - {"inversion"}:
            differences.setdefault(name, []).extend(scaled[routes == name])
    for name, values in sorted(differences.items()):
        print(f"{name:10}{len(values):9,} cases, worst {np.max(values):.0e}", flush=True)


def by_family() -> None:
    measured: dict[str, list[tuple[float, float, float]]] = {}
    for _ in range(CASES):
        for family, tail, error in families():
            measured.setdefault(family, []).append(errors(tail, error))
    print("| Cases | Quantile, median | Quantile, worst | Smaller tail, worst | Density, worst |")
    print("| --- " * 5 + "|")
    for family, rows in measured.items():
        figures = np.median(rows, axis=0)[0], *np.max(rows, axis=0)
        print(f"| {family} |", *(f"{figure:.0e} |" for figure in figures))


def main() -> None:
    os.environ["CEPGEN_COMPILE"] = "always"
    by_route()
    by_family()


if __name__ == "__main__":
    main()
