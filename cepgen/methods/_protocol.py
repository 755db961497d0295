"""What a method declares: its formulas, and the cases that they are defined and meant for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from cepgen._arrays import Array
    from cepgen.methods.cases import Cases

Mask: TypeAlias = "NDArray[np.bool_]"
Formula: TypeAlias = "Callable[[Cases, Array], Array]"

MEDIAN = (0.5,)
_SAME_LEVEL = 2.0**-24  # single precision, so that a rounded 0.9 is still 0.9


@dataclass(frozen=True)
class Method:
    """A way to find the radius that holds the probability p of a normal distribution.

    radius, probability
        Take `Cases` and one p, or one radius, per case, and give NaN where they have no answer. Radii are in
        the cases' own unit. They see no NaN, no point mass, and nothing that the next three fields exclude.
    dimensions, levels, centred
        The dimensions and the values of p (None for all) that are defined, and whether the mean must be zero.
    trusted, stated_range
        Which cases, given radius and p, lie in the range that the method is meant for; that range in words.
    failure
        Why a case may have no answer.
    historical
        The method is kept to check a publication, and is not one to choose for its own sake.
    with_intervals
        For a quadrature, the same method on another number of intervals.
    """

    radius: Formula
    probability: Formula | None = None
    dimensions: tuple[int, ...] = (2,)
    levels: tuple[float, ...] | None = None
    centred: bool = False
    trusted: Callable[[Cases, Array, Array], Mask] | None = None
    stated_range: str = ""
    failure: str = "its formula gives no real, positive radius"
    historical: bool = False
    with_intervals: Callable[[int], Method] | None = None

    def level_of(self, p: Any) -> Any:
        """The one of `levels` that each p is but for rounding, or zero where there is none."""
        return sum(level * (abs(p - level) <= _SAME_LEVEL) for level in self.levels or ())

    def covers(self, dimension: int, p: float | None, biased: bool) -> bool:
        """Whether the radius for this p, or for None the probability, is defined."""
        defined = self.probability is not None if p is None else self.levels is None or self.level_of(p) > 0
        return defined and dimension in self.dimensions and not (biased and self.centred)
