"""What the terminal and the pages say of several series: whether they differ, and which stand out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from cepgen.report.figures import listed
from cepgen.report.text import percent

if TYPE_CHECKING:
    from cepgen.points.comparison import Comparison
    from cepgen.points.hypotheses.grubbs import Grubbs
    from cepgen.points.hypotheses.one_group import Significance
    from cepgen.points.results import Analysis


def differences(result: Comparison) -> dict[str, Significance | None]:
    """The tests between series, by hypothesis: the leading ones, then the other test of centres."""
    if result.centres_test is result.equal_centres:
        other = {"equal centres, any spreads": result.equal_centres_welch}
    else:
        other = {"equal centres, if spreads equal": result.equal_centres}
    return result.tests | {name: test for name, test in other.items() if test}


def verdict(result: Comparison) -> list[str]:
    """Whether the series differ, in sentences."""
    level = percent(round(1 - result.series[0].level, 12))

    def sentence(what: str, differ: bool | None) -> str:
        if differ is None:
            return f"The {what} could not be tested."
        return (
            f"The {what} differ, at the {level} level."
            if differ
            else f"No difference of {what} is shown at the {level} level."
        )

    found = [sentence("centres", result.centres_differ), sentence("spreads", result.spreads_differ)]
    return found + out_of_control(result.series, result.control)


def out_of_control(results: Sequence[Analysis], charted: Sequence[Grubbs | None]) -> list[str]:
    """The series whose radial standard deviation lies beyond its control limits, if it has any."""
    points = [
        (each.series, point) for each, point in zip(results, charted, strict=True) if point and point.limits
    ]
    if not points or not (points[0][1].test or len(points) > 2):  # two series are no run to pool
        return []
    source = "standard" if points[0][1].test else "pooled"
    sides: dict[str, list[str | None]] = {"Above": [], "Below": []}
    for name, point in points:
        if point.expected and not point.in_control:
            sides["Above" if point.value > point.expected else "Below"].append(name)
    found = [
        f"{side} the control limits of the {source} spread: {listed(names)}."
        for side, names in sides.items()
        if names
    ]
    return found or [f"Every series is within the control limits of the {source} spread."]
