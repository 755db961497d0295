"""The claim that a row of each kind makes, and the least distance to which many claims can be proved."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple

from cepgen.tables.verify.certify.claims import Claim, Plane, ProbabilityClaim, RadiusClaim, Space

FINEST_EXPONENT = -16  # rounding to a double alone moves a value by up to 1.1e-16


class Reading(NamedTuple):
    """The columns that a kind's claims rest on, and the claim that their values make, in that order."""

    columns: tuple[str, ...]
    claim: Callable[..., Claim]


READINGS = {
    "k": Reading(("k", "p", "c"), lambda k, p, c: RadiusClaim(k, p, Plane(1.0, c))),
    "elder": Reading(
        ("exact", "sigma_x", "sigma_y", "mean_x", "mean_y"),
        lambda exact, *normal: RadiusClaim(exact, 0.5, Plane(*normal)),
    ),
    "offset": Reading(
        ("k", "p", "c", "bias", "angle"),
        lambda k, p, c, bias, angle: RadiusClaim(k, p, Plane(1.0, c, bias, turn=angle)),
    ),
    "probability": Reading(
        ("p", "r", "c", "bias", "angle"),
        lambda p, r, c, bias, angle: ProbabilityClaim(p, r, Plane(1.0, c, bias, turn=angle)),
    ),
    "spherical": Reading(("k", "p", "c", "d"), lambda k, p, c, d: RadiusClaim(k, p, Space(1.0, c, d))),
}


def prove_all(claims: Sequence[Claim], bound: float) -> tuple[float, dict[int, str]]:
    """The least distance of two digits that covers all proved claims, and why each other one failed."""
    distances = _distances(bound)
    reached, failures = 0, {}
    for position, claim in enumerate(claims):
        if _holds(claim, distances[reached]):
            continue
        if reason := claim.objection(bound):
            failures[position] = reason
        else:
            reached = _first_that_holds(claim, distances, reached + 1)
    return distances[reached], failures


def _distances(bound: float) -> list[float]:
    """1.0e-16, 1.1e-16 and so on, ending with `bound`."""
    rungs = (
        float(Decimal(digits).scaleb(exponent - 1))
        for exponent in range(FINEST_EXPONENT, 0)
        for digits in range(10, 100)
    )
    return [*(rung for rung in rungs if rung < bound), bound]


def _holds(claim: Claim, distance: float) -> bool:
    return claim.objection(distance) is None


def _first_that_holds(claim: Claim, distances: list[float], start: int) -> int:
    """Bisect; the result is an index that was proved, given that the last one was."""
    return bisect_left(distances, True, start, len(distances) - 1, key=lambda rung: _holds(claim, rung))
