"""Write the simulated files in docs/examples. None of them holds a measurement."""

from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Geod

FOLDER = Path(__file__).resolve().parents[2] / "docs" / "examples"
SEED = 1961
MARK = (-33.9, 18.4)  # latitude and longitude of the true position


def cases() -> pd.DataFrame:
    rows = [
        ("open sky", 1.0, 1.0, 0.0, 0.0, 0.0),
        ("street", 4.2, 1.6, 0.35, 0.0, 0.0),
        ("forest", 3.1, 2.7, -0.1, 0.8, -0.5),
        ("harbour", 0.9, 1.4, 0.6, 2.0, 1.5),
    ]
    return pd.DataFrame(rows, columns=["site", "sigma_x", "sigma_y", "rho", "mean_x", "mean_y"])


def group(
    rng: np.random.Generator, n: int, mean: tuple[float, float], sigmas: tuple[float, float]
) -> pd.DataFrame:
    x, y = rng.normal(mean, sigmas, (n, 2)).round(1).T
    return pd.DataFrame({"x (mm)": x, "y (mm)": y, "distance (m)": 50})


def series(rng: np.random.Generator) -> pd.DataFrame:
    lots = {"lot A": ((1, 2), (4, 4)), "lot B": ((-4, 1), (4, 6)), "lot C": ((2, -3), (8, 7))}
    groups = {name: group(rng, 20, *shape) for name, shape in lots.items()}
    return pd.concat(groups, names=["series"]).reset_index("series")


def fixes(rng: np.random.Generator, n: int = 60) -> pd.DataFrame:
    east, north = rng.normal((0.6, -0.4), (1.2, 1.8), (n, 2)).T
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(
        np.full(n, MARK[1]), np.full(n, MARK[0]), np.degrees(np.arctan2(east, north)), np.hypot(east, north)
    )
    return pd.DataFrame({"second": range(n), "latitude": latitude.round(8), "longitude": longitude.round(8)})


def main() -> None:
    rng = np.random.default_rng(SEED)
    files = {
        "cases": cases(),
        "shots": group(rng, 30, (3, -2), (4, 6)),
        "series": series(rng),
        "fixes": fixes(rng),
    }
    for name, frame in files.items():
        frame.to_csv(FOLDER / f"{name}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
