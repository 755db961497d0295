"""Write cepgen/published/data/corrected.csv: the right value of each cell that is wrong as published.

Nothing here uses cepgen's numerics. The values come from the defining formulas, in mpmath at 25 digits.
"""

import csv
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mpmath as mp

from cepgen.published.known import CAUSES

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


def cartesian_mass(r: Any, sx: Any, sy: Any, mean: Any, intervals: int = 40) -> Any:
    grid = mp.linspace(-1, 1, intervals + 1)
    chords = [(r * u, r * mp.sqrt(1 - u * u)) for u in grid[1:-1]]
    total = sum(h * mp.npdf(x, mean, sx) * sum(mp.npdf(h * v, mean, sy) for v in grid) for x, h in chords)
    return 4 * r * total / intervals**2


def secant(miss: Callable[[Any], Any], start: Any) -> Any:
    """Stop within 1e-4 of the probability, and halve the bracket when a step would leave it.

    The path matters: at ellipticity 0.01 the Cartesian sum crosses a half many times.
    """
    path = [(start, miss(start))]
    r = start * mp.mpf("1.05" if path[0][1] < 0 else "0.95")
    while abs(y := miss(r)) > mp.mpf("1e-4"):
        r0, y0 = path[-1]
        path.append((r, y))
        low = max((x for x, value in path if value < 0), default=0)
        high = min((x for x, value in path if value > 0), default=mp.inf)
        step = r - y * (r - r0) / (y - y0) if y != y0 else mp.inf
        fallback = (low + high) / 2 if high < mp.inf else r * mp.mpf("1.05")
        r = step if low <= step <= min(high, 2 * r) else fallback
    return r


def elder(cell: str) -> Any:
    case, column = cell.removeprefix("case=").split()
    with (DATA / "elder_1986_table_d2.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if row["case"] == case)
    sx, sy, mean = (mp.mpf(row[name]) for name in ("sigma_x", "sigma_y", "mean_x"))
    m, v = sx**2 + sy**2 + 2 * mean**2, 2 * (sx**4 + sy**4) + 4 * mean**2 * (sx**2 + sy**2)
    wilson_hilferty = mp.sqrt(m * (1 - v / (9 * m**2)) ** 3)
    if column == "wilson_hilferty":
        return wilson_hilferty
    if column == "rand":
        centred = mp.mpf("0.614") * sx + mp.mpf("0.563") * sy
        bias = mp.sqrt(2) * mean / centred
        return centred * sum(
            mp.mpf(a) * bias**i for i, a in enumerate(["1.0039", "-.0528", ".4786", "-.0793"])
        )
    if column == "cbn":
        return secant(lambda r: cartesian_mass(r, sx, sy, mean) - HALF, wilson_hilferty)
    return radius(HALF, sx, sy, mean, wilson_hilferty)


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
        "elder_1986_table_d2": elder,
        "grubbs_1944_table1": grubbs,
    }
    lines = [
        f"{source},{cell},{float(twins[source](cell))!r}" for source in CAUSES for cell in CAUSES[source]
    ]
    (DATA / "corrected.csv").write_text("\n".join(["source,cell,value", *lines, ""]), newline="\n")


if __name__ == "__main__":
    main()
