"""Fit the normal tail, find the Gauss-Hermite rules, and write cepgen/_kernels/special/normal_rules.py."""

import subprocess
import sys
from pathlib import Path

from mpmath import mp, mpf

DEGREE, REACH, SAMPLES, ROUNDS = 10, 40, 120, 12
RULES = range(4, 33, 4)
TARGET = Path(__file__).resolve().parents[2] / "cepgen" / "_kernels" / "special" / "normal_rules.py"


def scaled_tail(z: mpf) -> mpf:
    return mp.ncdf(-z) * mp.exp(z * z / 2)


def fit() -> tuple[list[float], list[float]]:
    """Two polynomials whose ratio is `scaled_tail`, by least squares on the linearised relative error."""
    spread = [mp.sin(mp.pi / 2 * (j + 0.5) / SAMPLES) ** 2 * REACH / (REACH + 4) for j in range(SAMPLES)]
    points = [(z, scaled_tail(z)) for z in (4 * s / (1 - s) for s in spread)]
    below = [mpf(1)]
    for _ in range(ROUNDS):
        rows, wanted = [], []
        for z, value in points:
            weight = 1 / (value * mp.polyval(below[::-1], z))
            powers = [weight * z**k for k in range(1, DEGREE + 1)]
            rows.append(powers[:-1] + [-value * power for power in powers])
            wanted.append(weight * (value - 0.5))
        solution = list(mp.qr_solve(mp.matrix(rows), mp.matrix(wanted))[0])
        above, below = [0.5, *solution[: DEGREE - 1]], [1, *solution[DEGREE - 1 :]]
    top, bottom = [float(x) for x in above], [float(x) for x in below]
    worst = max(
        abs(mp.polyval(top[::-1], z) / mp.polyval(bottom[::-1], z) / value - 1) for z, value in points
    )
    print(f"the fit's relative error is at most {float(worst):.1e}")
    return top, bottom


def hermite(size: int) -> list[tuple[float, float]]:
    """The positive nodes of a rule for the standard normal distribution, with their weights."""
    nodes, weights = mp.gauss_quadrature(size, "hermite")
    pairs = zip(nodes * mp.sqrt(2), weights / mp.sqrt(mp.pi), strict=True)
    return sorted((float(node), float(weight)) for node, weight in pairs if node > 0)


def main() -> None:
    mp.dps = 60
    above, below = fit()
    TARGET.write_text(
        '"""Constants of the normal distribution. Written by scripts/generate/normal_rules.py."""\n\n'
        f"# Q(z) exp(z²/2) from 0 to {REACH} is the ratio of these polynomials.\n"
        f"TAIL_ABOVE = {tuple(above)}\nTAIL_BELOW = {tuple(below)}\n\n"
        f"# Positive nodes and weights of the Gauss-Hermite rules of 4, 8, ... {RULES[-1]} nodes.\n"
        f"HERMITE = {tuple(pair for size in RULES for pair in hermite(size))}\n",
        encoding="utf-8",
    )
    subprocess.run([sys.executable, "-m", "ruff", "format", TARGET], check=True)


if __name__ == "__main__":
    main()
