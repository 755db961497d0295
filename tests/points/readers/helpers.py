"""Made-up errors, and their places on WGS 84 from the textbook's formulas rather than from pyproj."""

import math
import re
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from cepgen._errors import worded
from cepgen.cli._output import as_flag

CASES = Path(__file__).parents[2] / "data" / "cases"
RADIUS, FLATTENING = 6378137, 1 / 298.257223563
E2 = FLATTENING * (2 - FLATTENING)
TRUE = (-33.9, -70.6, 520.0)
ERRORS = np.random.default_rng(11).normal((0.3, -0.2, 0.5), (1, 1.5, 2), (12, 3)).round(3)


def metres_per_degree(latitude, height=0):
    """East and north, from the radii of curvature."""
    w2 = 1 - E2 * math.sin(math.radians(latitude)) ** 2
    prime_vertical = RADIUS / math.sqrt(w2)
    east = (prime_vertical + height) * math.cos(math.radians(latitude))
    return np.radians([east, prime_vertical * (1 - E2) / w2 + height])


def fixes_around(true, errors):
    east, north = (errors[:, :2] / metres_per_degree(true[0])).T
    return np.c_[north, east, errors[:, 2]] + true


FIXES = fixes_around(TRUE, ERRORS)


def ecef(fixes):
    latitude, longitude, height = np.atleast_2d(fixes).T
    phi, lam = np.radians(latitude), np.radians(longitude)
    n = RADIUS / np.sqrt(1 - E2 * np.sin(phi) ** 2)
    across = (n + height) * np.cos(phi)
    return np.c_[across * np.cos(lam), across * np.sin(lam), (n * (1 - E2) + height) * np.sin(phi)]


def dms(angle):
    minutes, seconds = divmod(abs(angle) * 3600, 60)
    return int(minutes // 60), int(minutes % 60), seconds


def ddmm(angle, width):
    degrees, minutes = divmod(abs(angle) * 60, 60)
    return f"{degrees:0{width}.0f}{minutes:010.7f}"


def table(header, rows, separator=","):
    return "".join(f"{line}\n" for line in [header, *(separator.join(map(str, row)) for row in rows)])


def xy(points):
    return points[["x", "y"]].to_numpy()


def xyz(points):
    return points[[axis for axis in "xyz" if axis in points]].to_numpy()


def notes(points):
    return " ".join(worded(note, as_flag) for note in points.attrs["notes"])


@contextmanager
def refused(pattern):
    """Expects an error that matches as the command line words it."""
    with pytest.raises(ValueError) as caught:
        yield
    assert re.search(pattern, worded(caught.value, as_flag))
