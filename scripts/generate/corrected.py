"""Write cepgen/published/data/corrected.csv: the right value of each cell that is wrong as published.

Nothing here uses cepgen's numerics. The values come from the defining formulas, in mpmath at 25 digits.
"""

import csv
from pathlib import Path
from typing import Any

import mpmath as mp
import numpy as np
from scipy.optimize import brentq
from scipy.stats import norm

from cepgen.published.known import KNOWN_CELLS

DATA = Path(__file__).resolve().parents[2] / "cepgen" / "published" / "data"
HALF = mp.mpf(1) / 2


def radius(p: Any, sx: Any, sy: Any, mean: Any, start: Any) -> Any:
    """The root of the integral over chords x = r sin t, for a mean on the diagonal."""

    def mass(r: Any) -> Any:
        def chord(t: Any) -> Any:
            h = r * mp.cos(t)
            return h * mp.npdf(r * mp.sin(t), mean, sx) * (mp.ncdf(h, mean, sy) - mp.ncdf(-h, mean, sy))

        edges = {mp.asin(max(-1, min(1, (mean + z * sx) / r))) for z in (-10, -3, 0, 3, 10)}
        return mp.quad(chord, sorted(edges), method="gauss-legendre")

    return mp.findroot(lambda r: mass(r) - p, (start, 1.01 * start), tol=1e-36)


def cartesian_mass(r: Any, sx: Any, sy: Any, mean: Any, intervals: int) -> float:
    """In doubles, since 400 intervals make 160,000 terms."""
    r, sx, sy, mean = map(float, (r, sx, sy, mean))
    grid = np.linspace(-1, 1, intervals + 1)
    h = r * np.sqrt(1 - grid * grid)
    chords = h * norm.pdf(r * grid, mean, sx) * norm.pdf(np.outer(h, grid), mean, sy).sum(axis=1)
    return 4 * r * chords.sum() / intervals**2


def moments(sx: Any, sy: Any, mean: Any) -> tuple[Any, Any]:
    """The mean and the variance of the squared distance."""
    return sx**2 + sy**2 + 2 * mean**2, 2 * (sx**4 + sy**4) + 4 * mean**2 * (sx**2 + sy**2)


def inputs(source: str, cell: str, *names: str) -> tuple[str, list[Any]]:
    """The column of one of Elder's cells, and these numbers from its row."""
    case, column = cell.removeprefix("case=").split()
    with (DATA / f"{source}.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if row["case"] == case)
    return column, [mp.mpf(row[name]) for name in names]


def elder_d2(cell: str) -> Any:
    column, (sx, sy, mean) = inputs("elder_1986_table_d2", cell, "sigma_x", "sigma_y", "mean_x")
    m, v = moments(sx, sy, mean)
    wilson_hilferty = mp.sqrt(m * (1 - v / (9 * m**2)) ** 3)
    if column == "wilson_hilferty":
        return wilson_hilferty
    if column == "rand":
        centred = mp.mpf("0.614") * sx + mp.mpf("0.563") * sy
        bias = mp.sqrt(2) * mean / centred
        return centred * sum(
            mp.mpf(a) * bias**i for i, a in enumerate(["1.0039", "-.0528", ".4786", "-.0793"])
        )
    if column == "cbn":  # one secant step; no known cell is among those that start from chi-square
        first, second = (cartesian_mass(wilson_hilferty + step, sx, sy, mean, 40) for step in (0, 10))
        return wilson_hilferty + 10 * (HALF - first) / (second - first)
    return radius(HALF, sx, sy, mean, wilson_hilferty)


def elder_2_2(cell: str) -> Any:
    column, (ellipticity, bias) = inputs("elder_1986_table_2_2", cell, "ellipticity", "bias")
    sy = 737 / (mp.mpf("0.563") + mp.mpf("0.614") * ellipticity)
    sx, mean = ellipticity * sy, 737 * bias / mp.sqrt(2)
    m, v = moments(sx, sy, mean)
    if column == "chi_square":
        return mp.sqrt(v / m * gamma_quantile(m * m / v, HALF))
    if column == "exact":
        return radius(HALF, sx, sy, mean, mp.sqrt(m))
    intervals = int(column.removeprefix("cbn_"))
    return brentq(lambda r: cartesian_mass(r, sx, sy, mean, intervals) - 0.5, 500, 2000)


def gamma_quantile(a: Any, p: Any) -> Any:
    bracket = mp.mpf("1e-6"), 4 * a + 10
    return mp.findroot(lambda x: mp.gammainc(a, 0, x, regularized=True) - p, bracket, "bisect", maxsteps=200)


def weingarten_didonato(cell: str) -> Any:
    p, c = (mp.mpf(part[2:]) for part in cell.split())
    return radius(p, c, 1, 0, mp.sqrt(2) * mp.erfinv(p) + c / 2)


def grubbs(cell: str) -> Any:
    """With equal variances, n k² is a gamma variable of shape n - 1."""
    size, column = cell.split()
    n = int(size[2:])
    if column == "std":
        return mp.sqrt((n - 1 - (mp.gamma(n - HALF) / mp.gamma(n - 1)) ** 2) / n)
    return mp.sqrt(gamma_quantile(n - 1, mp.mpf(column[2:])) / n)


def main() -> None:
    mp.mp.dps = 25
    twins = {
        "weingarten_didonato_1961_table1": weingarten_didonato,
        "elder_1986_table_d2": elder_d2,
        "elder_1986_table_2_2": elder_2_2,
        "grubbs_1944_table1": grubbs,
    }
    lines = [
        f"{source},{cell},{float(twins[source](cell))!r}"
        for source in KNOWN_CELLS
        for cell in KNOWN_CELLS[source]
    ]
    (DATA / "corrected.csv").write_text("\n".join(["source,cell,value", *lines, ""]), newline="\n")


if __name__ == "__main__":
    main()
