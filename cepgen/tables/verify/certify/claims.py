"""What a table's row claims, and the proof of it. Each number is taken as the exact double that it is.

P(R) is continuous and increasing, so enclosures of it at R (1 - d) and R (1 + d) settle either kind of claim.
"""

import math
from typing import NamedTuple, Protocol

from flint import arb, ctx

from cepgen.tables.verify.certify.enclosure import Normal, circle_probability, sphere_probability

TOLERANCE_BITS = 68  # P is enclosed to this many bits of its size, 15 more than a double has
WORKING_BITS = 96  # before those that are added for cancellation
NEGLIGIBLE = 1e-300  # a difference of probabilities; not far below it, doubles lose their digits

ILL_POSED = "its inputs are missing or out of range"
UNDECIDED = "the enclosure of the probability is too wide to decide"

_HALF_TURN = 180


class Plane(NamedTuple):
    """A 2-D normal distribution, whose mean is (mean_x, mean_y) turned anticlockwise by `turn` degrees.

    The turn is left to the proof because doing it in doubles would change the case.
    """

    sigma_x: float
    sigma_y: float
    mean_x: float = 0.0
    mean_y: float = 0.0
    turn: float = 0.0

    @property
    def sigmas(self) -> tuple[float, ...]:
        return self[:2]

    def probability(self, radius: arb, tolerance: arb, stretch: arb | int = 1) -> arb:
        """With the mean `stretch` times as far from the origin."""
        return circle_probability(radius, self._normal(stretch), tolerance)

    def least_radius(self) -> arb:
        """The distance of the nearest point that can occur."""
        normal = self._normal()
        if normal.wide.is_zero():
            return (normal.narrow_mean * normal.narrow_mean + normal.wide_mean * normal.wide_mean).sqrt()
        return normal.narrow_mean if normal.narrow.is_zero() else arb(0)

    def bits_lost(self, radius: float) -> int:
        """Those that cancel in x - ma, and in the mass of a short chord."""
        narrow, wide = sorted(self.sigmas)
        return _bits(max(abs(self.mean_x), abs(self.mean_y)), narrow or wide) + _bits(wide, radius)

    def _normal(self, stretch: arb | int = 1) -> Normal:
        sine, cosine = (arb(self.turn) / _HALF_TURN).sin_cos_pi()
        mean_x = stretch * abs(self.mean_x * cosine - self.mean_y * sine)
        mean_y = stretch * abs(self.mean_x * sine + self.mean_y * cosine)
        if self.sigma_x <= self.sigma_y:
            return Normal(arb(self.sigma_x), arb(self.sigma_y), mean_x, mean_y)
        return Normal(arb(self.sigma_y), arb(self.sigma_x), mean_y, mean_x)


class Space(NamedTuple):
    """A 3-D normal distribution about the origin."""

    sigma_x: float
    sigma_y: float
    sigma_z: float

    @property
    def sigmas(self) -> tuple[float, ...]:
        return self

    def probability(self, radius: arb, tolerance: arb) -> arb:
        return sphere_probability(radius, [arb(sigma) for sigma in self], tolerance)

    def least_radius(self) -> arb:
        return arb(0)

    def bits_lost(self, radius: float) -> int:
        return 0


class Claim(Protocol):
    def objection(self, distance: float) -> str | None:
        """None if the claim is proved to this relative distance, or else why not."""


class RadiusClaim(NamedTuple):
    """That the radius which holds the probability `p` is within a relative distance of `radius`."""

    radius: float
    p: float
    normal: Plane | Space

    def objection(self, distance: float) -> str | None:
        if not (_is_well_posed(self.normal) and 0 <= self.p <= 1):
            return ILL_POSED
        if not self.radius >= 0:
            return "it is not a radius"
        if self.p == 1 and any(self.normal.sigmas):
            return None if self.radius == math.inf else "the true radius is infinite"
        if self.radius == math.inf:
            return "the true radius is finite"
        with ctx.workprec(WORKING_BITS + self.normal.bits_lost(self.radius) + _bits(1, 1 - self.p)):
            if self.radius == 0:
                is_zero = self._is_least() and self.normal.least_radius().is_zero()
                return None if is_zero else "the true radius is not 0"
            d = arb(repr(distance))
            if not (low := self._excess(self.radius * (1 - d))) < 0:
                return "the true radius is smaller" if low > 0 else UNDECIDED
            if not (high := self._excess(self.radius * (1 + d))) > 0:
                return "the true radius is larger" if high < 0 else UNDECIDED
        return None

    def _is_least(self) -> bool:
        """Whether the true radius is no root of P: for a point mass, and as p falls to 0."""
        return self.p == 0 or not any(self.normal.sigmas)

    def _excess(self, radius: arb) -> arb:
        """A ball with the sign of `radius` minus the true radius."""
        if self._is_least():
            return radius - self.normal.least_radius()
        return self.normal.probability(radius, arb(min(self.p, 1 - self.p)) / 2**TOLERANCE_BITS) - self.p


class ProbabilityClaim(NamedTuple):
    """That `p` is within a relative distance of P, at some radius and bias as near to the given ones.

    They must be free to move: where P is steep, rounding either costs P many digits.
    """

    p: float
    radius: float
    normal: Plane

    def objection(self, distance: float) -> str | None:
        if not (_is_well_posed(self.normal) and any(self.normal.sigmas) and 0 <= self.radius < math.inf):
            return ILL_POSED
        if not 0 <= self.p <= 1:
            return "it is not a probability"
        if self.radius == 0:
            return None if self.p == 0 else "the true probability is 0"
        with ctx.workprec(WORKING_BITS + self.normal.bits_lost(self.radius)):
            d = arb(repr(distance))
            slack, tolerance = self.p * d + NEGLIGIBLE, arb(self.p + NEGLIGIBLE) / 2**TOLERANCE_BITS
            low = self.normal.probability(self.radius * (1 - d), tolerance, 1 + d) - slack
            if not low < self.p:
                return "the true probability is larger" if low > self.p else UNDECIDED
            high = self.normal.probability(self.radius * (1 + d), tolerance, 1 - d) + slack
            if not high > self.p:
                return "the true probability is smaller" if high < self.p else UNDECIDED
        return None


def _is_well_posed(normal: Plane | Space) -> bool:
    return all(map(math.isfinite, normal)) and min(normal.sigmas) >= 0


def _bits(larger: float, smaller: float) -> int:
    """Those that a sum of the two numbers loses of the smaller."""
    return max(math.frexp(larger)[1] - math.frexp(smaller)[1], 0) if larger and smaller else 0
