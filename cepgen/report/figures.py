"""What the terminal and the pages say first of one group of points, in the same words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from cepgen.report.text import circular_name, percent, quantity, radius_name

if TYPE_CHECKING:
    from cepgen.points.estimates.accuracy import Accuracy, Percentile
    from cepgen.points.estimates.intervals import Estimate
    from cepgen.points.hypotheses.one_group import Significance
    from cepgen.points.results import Analysis

_NOTABLE_BIAS = 0.03  # of a small sample's estimate
_NSSDA_RATIO = 0.6  # of the RMSEs, below which the error is far from the circle that the factor assumes
_MOST_LISTED = 8
_METHODS = {
    "exact": "exact, fitted normal",
    "rayleigh": "circular fit",
    "robust": "exact, without outliers",
    "rmse": "scaled root mean square",
    "ethridge": "Ethridge's weighted mean",
    "sample": "the points themselves",
    "chi_square": "Patnaik's chi-square",
    "wilson_hilferty": "Wilson and Hilferty",
    "pearson": "Pearson's three moments",
    "liu": "Liu's four moments",
    "rand": "RAND, as in Elder",
    "rand_williams": "RAND, as in Williams",
    "valstar": "Valstar",
    "krempasky": "Krempasky's series",
    "ignani": "Ignani's cubic",
    "best": "best approximation",
}


class Figure(NamedTuple):
    """`is_estimate` tells an interval that is missing from one that this kind of figure never has."""

    label: str
    value: float | None
    interval: tuple[float, float] | None = None
    unbiased: float | None = None
    is_estimate: bool = False


def _estimated(label: str, estimate: Estimate | None) -> Figure:
    if estimate is None:
        return Figure(label, None)
    return Figure(label, estimate.value, estimate.interval, estimate.unbiased, is_estimate=True)


def method_name(key: str) -> str:
    return _METHODS.get(key, key.replace("_", " "))


def listed(names: Sequence[object]) -> str:
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(map(str, names[:_MOST_LISTED])) + more


def origin(result: Analysis) -> str | None:
    """What a bias is measured from, if the points have one."""
    if not result.true_position:
        return None
    return "aim point" if result.kind == "points" else "true position"


def shown(asked: Sequence[float]) -> list[float]:
    return list(dict.fromkeys([0.5, 0.95, *asked]))


def leading(result: Analysis, asked: Sequence[float] = ()) -> list[Figure]:
    """The figures of one screen. `asked` are probabilities to show besides the usual ones."""
    found = _of_a_group(result, asked) if result.kind == "points" else _of_positions(result, asked)
    if result.grubbs and result.grubbs.test:
        found.append(Figure("radial standard deviation", result.grubbs.value))
    return found


def _radii(result: Analysis, asked: Sequence[float], side: str, place: str | None) -> list[Figure]:
    return [
        _estimated(
            f"{radius_name(p, result.dimensions)} about the {place}", getattr(result.cep.get(p), side, None)
        )
        for p in shown(asked)
    ]


def _by_axis(result: Analysis, word: str, estimates: Sequence[Estimate] | None) -> list[Figure]:
    return [
        _estimated(f"{word} {axis}", each)
        for axis, each in zip(result.axis_names, estimates or (), strict=False)
    ]


def _of_a_group(result: Analysis, asked: Sequence[float]) -> list[Figure]:
    found = _radii(result, asked, "about_centre", "centre")
    if result.is_aimed:
        found = [Figure("bias", result.bias), *found, *_radii(result, asked, "about_aim", origin(result))]
        found += _by_axis(result, "centre", result.centre)
    found += _by_axis(result, "sigma", result.sigmas)
    if result.dimensions == 1:
        return [*found, Figure("extreme spread", result.geometry.extreme_spread.length)]
    return [
        *found,
        _estimated(f"{circular_name(result.dimensions)} sigma", getattr(result.rayleigh, "sigma", None)),
        Figure("mean radius", result.from_centre.mean),
        Figure("extreme spread", result.geometry.extreme_spread.length),
        Figure("figure of merit", result.geometry.bounding_box.figure_of_merit),
    ]


def exact_name(p: float, is_horizontal: bool) -> str:
    return ("CE" if is_horizontal else "LE") + ("P" if p == 0.5 else f"{100 * p:.12g}")


def _exact(
    radii: dict[float, Estimate], probabilities: Sequence[float], horizontal: bool, end: str
) -> list[Figure]:
    side = "horizontal" if horizontal else "vertical"
    return [_estimated(f"{side} {exact_name(p, horizontal)}{end}", radii[p]) for p in probabilities if radii]


def _of_positions(result: Analysis, asked: Sequence[float]) -> list[Figure]:
    """Accuracy about the true position, then the scatter about the mean, which always says that it is."""
    probabilities, found = sorted({0.5, 0.9, 0.95, *asked}), []
    true, own, mean = result.accuracy, result.scatter, " about the mean"
    if true and true.rmse_r is not None:
        found += [Figure("horizontal RMSE", true.rmse_r), Figure("horizontal 2DRMS", true.two_drms)]
        found += _exact(true.horizontal, probabilities, True, "")
        found += [Figure("horizontal NSSDA 95%", true.nssda_horizontal)]
        found += [Figure("RMSE east", true.rmse_x), Figure("RMSE north", true.rmse_y)]
        found += _exact(own.horizontal, [0.5], True, mean) if own else []
    elif own and own.rmse_r is not None:
        found += _exact(own.horizontal, probabilities, True, mean)
        found += [
            Figure(f"horizontal RMS{mean}", own.rmse_r),
            Figure(f"horizontal 2DRMS{mean}", own.two_drms),
        ]
    if true and true.nssda_vertical is not None:
        found += [Figure("vertical RMSE", true.rmse_x if true.rmse_z is None else true.rmse_z)]
        found += _exact(true.vertical, [p for p in probabilities if p != 0.5 or p in asked], False, "")
        found += [Figure("vertical NSSDA 95%", true.nssda_vertical)]
    elif own:
        found += _exact(own.vertical, probabilities, False, mean)
    biases = result.centre[: 3 if result.true_height else 2] if true else ()
    return found + _by_axis(result, "bias", biases) + _by_axis(result, "sigma", result.sigmas)


def percentiles(result: Analysis, asked: Sequence[float] = ()) -> list[tuple[str, Percentile]]:
    """The points' own percentiles: about the true position where there is one."""
    found = []
    for side in ("horizontal", "vertical"):
        source: Accuracy | None = result.accuracy
        if not getattr(source, f"{side}_percentiles", None):
            source = result.scatter
        end = "" if source is result.accuracy else " about the mean"
        values = getattr(source, f"{side}_percentiles", {})
        found += [
            (f"{side} {percent(p)}{end}", values[p]) for p in sorted({0.5, 0.9, 0.95, *asked}) if values
        ]
    return found


def remarks(result: Analysis) -> list[str]:
    """What a reader must know to take the leading figures rightly."""
    found, name = [], radius_name(0.5, result.dimensions)
    if not result.true_position:
        found.append("With no true position, this is precision, not accuracy: any bias is left out.")
    elif result.kind != "points":
        found.append("CE and LE are of the normal fit, and include the bias unless about the mean.")
        if not result.is_aimed:
            found.append("There is no true height, so the vertical figures are precision, not accuracy.")
    elif result.cep:
        found.append(f"The {name} about the centre leaves out the bias; that about the aim point does not.")
    true = result.accuracy if result.kind != "points" else None
    if (
        true
        and true.rmse_y is not None
        and min(true.rmse_x, true.rmse_y) < _NSSDA_RATIO * max(true.rmse_x, true.rmse_y)
    ):
        found.append("NSSDA's factor assumes a like RMSE east and north; here CE95 is the better figure.")
    if radius := understated(result):
        unbiased = quantity(radius.unbiased or 0, result.unit)
        found.append(f"So few points understate the {name} about the centre: unbiased, it is {unbiased}.")
    return found


def understated(result: Analysis) -> Estimate | None:
    """The median radius about the centre, if its bias in so small a sample matters."""
    radius = result.cep[0.5].about_centre if result.cep else None
    return radius if radius and (radius.unbiased or 0) > radius.value * (1 + _NOTABLE_BIAS) else None


def tests(result: Analysis) -> dict[str, Significance | None]:
    """One group's tests, by hypothesis."""
    found = {f"centred on the {origin(result)}": result.hotelling} if result.is_aimed else {}
    if result.grubbs and result.grubbs.test:
        found["the standard sigma"] = result.grubbs.test
    by_axis = zip(result.axis_names, result.shapiro_wilk, strict=True)
    return found | {"normal": result.energy} | {f"normal in {axis}": test for axis, test in by_axis}
