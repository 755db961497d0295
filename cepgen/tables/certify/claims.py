"""What a row of each kind of table asserts, in one form."""

import math
from collections.abc import Callable
from typing import NamedTuple


class Claim(NamedTuple):
    """That `radius` holds the share `p` of a normal error, with each number taken as the exact double.

    The mean is (mean_x, mean_y) turned anticlockwise by `turn` degrees. The turn is left to the proof
    because doing it in doubles would change the case.
    """

    radius: float
    p: float
    sigma_x: float
    sigma_y: float
    mean_x: float = 0.0
    mean_y: float = 0.0
    turn: float = 0.0

    def is_well_posed(self) -> bool:
        return all(map(math.isfinite, self[1:])) and 0 <= self.p <= 1 and min(self.sigma_x, self.sigma_y) >= 0


class Reading(NamedTuple):
    """The columns that a kind's claims rest on, and the claim that their values make, in that order."""

    columns: tuple[str, ...]
    claim: Callable[..., Claim]


READINGS = {
    "k": Reading(("k", "p", "c"), lambda k, p, c: Claim(k, p, 1.0, c)),
    "elder": Reading(
        ("exact", "sigma_x", "sigma_y", "mean_x", "mean_y"), lambda exact, *normal: Claim(exact, 0.5, *normal)
    ),
    "offset": Reading(
        ("k", "p", "c", "bias", "angle"), lambda k, p, c, bias, angle: Claim(k, p, 1.0, c, bias, 0.0, angle)
    ),
}
