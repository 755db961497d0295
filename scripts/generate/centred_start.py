"""Fit the polynomial from which the centred solver starts, and write cepgen/_kernels/radial/centred_start.py.

The start decides only how many steps a quantile takes. Yet it can move a result's last bit, so the committed
tables must be regenerated with it.
"""

from pathlib import Path

import numpy as np
from numpy.polynomial import polynomial

from cepgen import radial
from cepgen._kernels.radial.centred import HALFWAY_HAZARD

DEGREES, SAMPLES = (13, 6), 60
LEAST_HAZARD, MOST_HAZARD = 0.1, 7.5  # p from 0.1 to 0.9995 counts in full, and smaller p a tenth as much
TARGET = Path(__file__).resolve().parents[2] / "cepgen" / "_kernels" / "radial" / "centred_start.py"


def main() -> None:
    nodes = np.sin(np.pi / 2 * np.arange(0.5, SAMPLES) / SAMPLES) ** 2
    u, v = (x.ravel() for x in np.meshgrid(nodes, nodes * MOST_HAZARD / (MOST_HAZARD + HALFWAY_HAZARD)))
    hazard, c = HALFWAY_HAZARD * v / (1 - v), u * v / (1 + v - u)
    factor = radial.isf(np.exp(-hazard), 1, c) ** 2 / (2 * hazard * (c + (1 - c) * v))

    weight = np.where(hazard < LEAST_HAZARD, 0.1, 1)
    design = polynomial.polyvander2d(2 * u - 1, 2 * v - 1, DEGREES) * (weight / factor)[:, None]
    coefficients = np.linalg.lstsq(design, weight)[0].round(6)
    rows = "".join(f"    {tuple(row)},\n" for row in coefficients.reshape(DEGREES[0] + 1, -1)[::-1].tolist())
    TARGET.write_text(
        '"""The centred start, by falling powers of u. Written by scripts/generate/centred_start.py."""\n\n'
        f"START = (\n{rows})\n",
        encoding="utf-8",
    )
    print(f"the start's relative error is at most {np.abs(design @ coefficients - weight).max():.1e}")


if __name__ == "__main__":
    main()
