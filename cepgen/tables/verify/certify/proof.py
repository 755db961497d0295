"""The proof for one row: P is continuous and increasing, so P(low) < p < P(high) traps the true radius."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple

from flint import arb, ctx

from cepgen.tables.verify.certify.enclosure import Normal, probability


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


TOLERANCE_BITS = 68  # P is enclosed to this many bits of its smaller tail, 15 more than a double has
WORKING_BITS = 96  # before those that `_precision` adds for cancellation
FINEST_EXPONENT = -16  # rounding to a double alone moves a radius by up to 1.1e-16
HALF_TURN = 180

UNDECIDED = "the enclosure of the probability is too wide to decide"


def prove_all(claims: Sequence[Claim], bound: float) -> tuple[float, dict[int, str]]:
    """The least distance of two digits that covers all proved claims, and why each other one failed."""
    distances = _distances(bound)
    reached, failures = 0, {}
    for position, claim in enumerate(claims):
        if _holds(claim, distances[reached]):
            continue
        if reason := objection(claim, bound):
            failures[position] = reason
        else:
            reached = _first_that_holds(claim, distances, reached + 1)
    return distances[reached], failures


def objection(claim: Claim, distance: float) -> str | None:
    """None if the true radius is proved to be within `distance` of the claimed one, or else why not."""
    if not claim.is_well_posed():
        return "its inputs are missing or out of range"
    if not claim.radius >= 0:
        return "it is not a radius"
    with ctx.workprec(_precision(claim)):
        normal = _normal(claim)
        if claim.p == 1 and not normal.wide.is_zero():
            return None if claim.radius == math.inf else "the true radius is infinite"
        if claim.radius == math.inf:
            return "the true radius is finite"
        if claim.radius == 0:
            limit = _limit(claim.p, normal)
            return None if limit is not None and limit.is_zero() else "the true radius is not 0"
        return _bracket_objection(claim, normal, arb(repr(distance)))


def _bracket_objection(claim: Claim, normal: Normal, distance: arb) -> str | None:
    low = _excess(claim.radius * (1 - distance), claim.p, normal)
    if not low < 0:
        return "the true radius is smaller" if low > 0 else UNDECIDED
    high = _excess(claim.radius * (1 + distance), claim.p, normal)
    if not high > 0:
        return "the true radius is larger" if high < 0 else UNDECIDED
    return None


def _excess(radius: arb, p: float, normal: Normal) -> arb:
    """A ball with the sign of `radius` minus the true radius."""
    limit = _limit(p, normal)
    if limit is not None:
        return radius - limit
    return probability(radius, normal, arb(min(p, 1 - p)) / 2**TOLERANCE_BITS) - p


def _limit(p: float, normal: Normal) -> arb | None:
    """The true radius where it is no root of P: for a point mass, and as p falls to 0."""
    if normal.wide.is_zero():
        return (normal.narrow_mean * normal.narrow_mean + normal.wide_mean * normal.wide_mean).sqrt()
    if p == 0:
        return normal.narrow_mean if normal.narrow.is_zero() else arb(0)
    return None


def _normal(claim: Claim) -> Normal:
    sine, cosine = (arb(claim.turn) / HALF_TURN).sin_cos_pi()
    mean_x = abs(claim.mean_x * cosine - claim.mean_y * sine)
    mean_y = abs(claim.mean_x * sine + claim.mean_y * cosine)
    if claim.sigma_x <= claim.sigma_y:
        return Normal(arb(claim.sigma_x), arb(claim.sigma_y), mean_x, mean_y)
    return Normal(arb(claim.sigma_y), arb(claim.sigma_x), mean_y, mean_x)


def _precision(claim: Claim) -> int:
    """Working bits, with those that cancel in x - ma, in the mass of a short chord and in P - p."""
    narrow, wide = sorted((claim.sigma_x, claim.sigma_y))
    bias = max(abs(claim.mean_x), abs(claim.mean_y))
    ratios = [(bias, narrow or wide), (wide, claim.radius), (1.0, 1 - claim.p)]
    lost = (math.frexp(top)[1] - math.frexp(bottom)[1] for top, bottom in ratios if top and bottom)
    return WORKING_BITS + sum(max(bits, 0) for bits in lost)


def _distances(bound: float) -> list[float]:
    """1.0e-16, 1.1e-16 and so on, ending with `bound`."""
    rungs = (
        float(Decimal(digits).scaleb(exponent - 1))
        for exponent in range(FINEST_EXPONENT, 0)
        for digits in range(10, 100)
    )
    return [*(rung for rung in rungs if rung < bound), bound]


def _holds(claim: Claim, distance: float) -> bool:
    return objection(claim, distance) is None


def _first_that_holds(claim: Claim, distances: list[float], start: int) -> int:
    """Bisect; the result is an index that was proved, given that the last one was."""
    return bisect_left(distances, True, start, len(distances) - 1, key=lambda rung: _holds(claim, rung))
