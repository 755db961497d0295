"""Write the simulated files in docs/examples. None of them holds a measurement."""

from functools import reduce
from operator import xor
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Geod
from scipy.signal import lfilter

FOLDER = Path(__file__).resolve().parents[2] / "docs" / "examples"
SEED = 1961
MARK = (-33.9, 18.4)  # latitude and longitude of the true position
MARK_HEIGHT, GEOID = 75.0, 31.2  # metres above the ellipsoid, of the mark and of sea level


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


def around_mark(east: np.ndarray, north: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    latitude, longitude = (np.full(len(east), angle) for angle in MARK)
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(
        longitude, latitude, np.degrees(np.arctan2(east, north)), np.hypot(east, north)
    )
    return latitude, longitude


def fixes(rng: np.random.Generator, n: int = 60) -> pd.DataFrame:
    latitude, longitude = around_mark(*rng.normal((0.6, -0.4), (1.2, 1.8), (n, 2)).T)
    return pd.DataFrame({"second": range(n), "latitude": latitude.round(8), "longitude": longitude.round(8)})


def gga(second: int, fields: str) -> str:
    body = f"GNGGA,{second // 3600:02}{second // 60 % 60:02}{second % 60:02},{fields},,"
    return f"${body}*{reduce(xor, body.encode()):02X}"


def static_log(rng: np.random.Generator, n: int = 721, step: int = 30, phi: float = 0.7) -> str:
    """Six hours of a biased receiver whose errors are AR(1). It starts with no fix, and garbles a line."""
    noise = lfilter([np.sqrt(1 - phi**2)], [1, -phi], rng.standard_normal((n + 100, 3)), axis=0)[100:]
    east, north, up = ((0.5, -0.3, 0.9) + noise * (0.8, 1.1, 2.0)).T
    minutes = np.abs(around_mark(east, north)) * 60
    fields = [",,,,0,00,,,M,,M"] * 3 + [
        f"{south // 60:02.0f}{south % 60:08.5f},S,{east // 60:03.0f}{east % 60:08.5f},E,1,12,0.9,"
        f"{height:.1f},M,{GEOID},M"
        for south, east, height in zip(*minutes, MARK_HEIGHT - GEOID + up, strict=True)
    ]
    lines = [gga(8 * 3600 + step * epoch, each) for epoch, each in enumerate(fields)]
    lines[400] = lines[400].replace(",33", ",38", 1)
    title = f"# Simulated. True position {MARK[0]}, {MARK[1]}, {MARK_HEIGHT:g} m above the ellipsoid."
    return "\n".join([title, *lines, ""])


def checkpoints(rng: np.random.Generator, n: int = 30) -> pd.DataFrame:
    places = rng.uniform((259_000, 6_245_000, 20), (260_500, 6_246_000, 60), (n, 3))
    errors = rng.normal((0.015, -0.01, 0.03), (0.03, 0.04, 0.06), (n, 3)).round(3)
    names = [f"{name} (m)" for name in ("Easting", "Northing", "Elevation", "dE", "dN", "dH")]
    table = pd.DataFrame(np.c_[places, errors], [f"CP{row + 1:02}" for row in range(n)], names)
    table.loc["Mean", names[3:]] = errors.mean(axis=0)
    table.loc["RMSE", names[3:]] = np.sqrt((errors**2).mean(axis=0))
    return table.round(3).reset_index(names="Point")


def main() -> None:
    rng = np.random.default_rng(SEED)
    files = {
        "cases": cases(),
        "shots": group(rng, 30, (3, -2), (4, 6)),
        "series": series(rng),
        "fixes": fixes(rng),
        "checkpoints": checkpoints(rng),
    }
    for name, frame in files.items():
        frame.to_csv(FOLDER / f"{name}.csv", index=False, lineterminator="\n")
    (FOLDER / "static.nmea").write_text(static_log(rng), newline="\n")


if __name__ == "__main__":
    main()
