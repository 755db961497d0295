"""Fit the von Mises density at its mode, and write it to cepgen/_kernels/vonmises_peak.py."""

import subprocess
import sys
from pathlib import Path

from mpmath import mp, mpf

DEGREE, SHIFT, SAMPLES, ROUNDS = 17, 4, 120, 6
TOLERANCE = 2e-16
TARGET = Path(__file__).resolve().parents[2] / "cepgen" / "_kernels" / "vonmises_peak.py"


def scaled_peak(kappa: mpf) -> mpf:
    return mp.exp(kappa) / (2 * mp.pi * mp.besseli(0, kappa) * mp.sqrt(kappa + SHIFT))


def sample(size: int) -> list[tuple[mpf, mpf]]:
    """Values of kappa from 0 to infinity, like Chebyshev's nodes, each with its `scaled_peak`."""
    kappas = (6 * mp.tan(mp.pi / 2 * (j + 0.5) / size) ** 2 for j in range(size))
    return [(kappa, scaled_peak(kappa)) for kappa in kappas]


def fit() -> tuple[list[float], list[float]]:
    """Two polynomials whose ratio is `scaled_peak`, by least squares on the linearised relative error."""
    points, first = sample(SAMPLES), scaled_peak(mpf(0))
    below = [mp.binomial(DEGREE, k) / 5**k for k in range(DEGREE + 1)]
    for _ in range(ROUNDS):
        rows, wanted = [], []
        for kappa, value in points:
            weight = 1 / (value * mp.polyval(below[::-1], kappa))
            powers = [weight * kappa**k for k in range(1, DEGREE + 1)]
            rows.append(powers + [-value * power for power in powers])
            wanted.append(weight * (value - first))
        solution = list(mp.lu_solve(mp.matrix(rows), mp.matrix(wanted)))
        above, below = [first, *solution[:DEGREE]], [1, *solution[DEGREE:]]
    return [float(x) for x in above], [float(x) for x in below]


def main() -> None:
    mp.dps = 120
    above, below = fit()
    unseen = sample(997)
    worst = max(abs(mp.polyval(above[::-1], k) / mp.polyval(below[::-1], k) / y - 1) for k, y in unseen)
    print(f"largest relative error at {len(unseen)} other points: {float(worst):.1e}")
    if not (worst < TOLERANCE and min(above + below) > 0):
        raise SystemExit("the fit failed; the file was left as it is")
    TARGET.write_text(
        f'"""The von Mises density at its mode, written by scripts/generate/{Path(__file__).name}."""\n\n'
        "# It is sqrt(kappa + SHIFT) times the ratio of these polynomials in kappa.\n"
        f"SHIFT = {SHIFT:.1f}\nABOVE = {tuple(above)}\nBELOW = {tuple(below)}\n",
        encoding="utf-8",
    )
    subprocess.run([sys.executable, "-m", "ruff", "format", TARGET], check=True)


if __name__ == "__main__":
    main()
