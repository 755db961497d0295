"""The numbers of a point report, as tables of text."""

from collections.abc import Mapping, Sequence

from cepgen.points.comparison import Comparison
from cepgen.points.estimates.estimators import Answer
from cepgen.points.estimates.intervals import Estimate
from cepgen.points.hypotheses.one_group import Significance
from cepgen.points.results import Analysis
from cepgen.report import figures, verdicts
from cepgen.report.page import Table
from cepgen.report.radii import radii_of
from cepgen.report.series_table import series_table
from cepgen.report.text import (
    circular_name,
    counted,
    number,
    percent,
    quantity,
    radius_name,
    span,
    with_unit,
)

_MOST_OUTLIERS = 20


def headlines(result: Analysis) -> list[tuple[str, ...]]:
    def estimated(name: str, estimate: Estimate) -> tuple[str, ...]:
        ends = f"{_level(result)} {span(estimate.interval)}" if estimate.interval else "no interval"
        return name, quantity(estimate.value, result.unit), ends

    count = f"Points at {result.distance:g} m" if result.distance else "Points", f"{result.n:,}"
    worth = [f"worth {result.effective_n:,.0f} independent"] * (result.effective_n < result.n)
    found: list[tuple[str, ...]] = []
    radii, true = radii_of(result), result.accuracy
    if result.kind == "points" or not true:
        for place, estimates in [
            (f"{radii.centre}, without the bias", radii.about_centre),
            (f"{radii.origin}, with the bias", radii.about_origin),
        ]:
            found += [estimated(f"{radii.name(0.5)} about the {place}", estimates[0.5])] if estimates else []
        if result.is_aimed:
            found.append(("Bias", quantity(result.bias, result.unit)))
        if result.kind == "points":
            found.append(("Extreme spread", quantity(result.geometry.extreme_spread.length, result.unit)))
        elif radii.about_centre:
            found.append(estimated(f"{radii.name(0.95)} about the mean", radii.about_centre[0.95]))
    else:
        for side, rmse, name, estimates in [
            ("Horizontal", true.rmse_r, "CE90", true.horizontal),
            ("Vertical", true.rmse_x if result.dimensions == 1 else true.rmse_z, "LE90", true.vertical),
        ]:
            found += [] if rmse is None else [(f"{side} RMSE", quantity(rmse, result.unit))]
            found += [estimated(f"{side} {name}, with the bias", estimates[0.9])] if estimates else []
    if score := result.score:
        inner = "" if score.inner_tens is None else f", {counted(score.inner_tens, 'inner ten')}"
        found.append((f"Score{inner}", f"{score.total} of {score.maximum}"))
    return [*found, (*count, *worth)]


def leading(result: Analysis) -> list[Table]:
    """What stands beside the first picture."""
    if result.kind == "points":
        return [_radii(result), _moments(result)]
    rows = [
        [_sentence(each.label), number(each.value, each.interval), span(each.interval) * each.is_estimate]
        for each in figures.leading(result)
        if not each.label.startswith(("bias", "sigma"))
    ]
    caption = "Accuracy" if result.true_position else "Precision"
    return [Table(with_unit(caption, result.unit), ["", "Estimate", _level(result)], rows)] if rows else []


def details(result: Analysis) -> list[Table]:
    tables = [
        *([_outline(result)] if result.kind == "points" else [_percentiles(result), _moments(result)]),
        _tests("Tests. A small p speaks against the hypothesis", figures.tests(result)),
        _angles(result),
        _probabilities(result),
        _outliers(result),
        _methods(result),
    ]
    return [table for table in tables if table.rows]


def series(results: Sequence[Analysis]) -> Table:
    header, rows, legend = series_table(results)
    return Table(with_unit("Each series", results[0].unit), header, rows, _sentence(legend) + ".")


def differences(result: Comparison) -> Table:
    return _tests("Do the series differ? A small p says that they do", verdicts.differences(result))


def _sentence(words: str) -> str:
    return words[:1].upper() + words[1:]


def _level(result: Analysis) -> str:
    return f"{percent(result.level)} interval"


def _estimate(estimate: Estimate) -> list[str]:
    return [number(estimate.value, estimate.interval), span(estimate.interval)]


def _radii(result: Analysis) -> Table:
    radii, is_small = radii_of(result), figures.understated(result) is not None
    rows = [
        [f"{radii.name(p)} about the {place}", *_estimate(each), *[number(each.unbiased)] * is_small]
        for place, estimates in [(radii.centre, radii.about_centre), (radii.origin, radii.about_origin)]
        for p, each in estimates.items()
    ]
    header = ["", "Estimate", _level(result), *["Unbiased"] * is_small]
    return Table(with_unit("Radii", result.unit), header, rows)


def _percentiles(result: Analysis) -> Table:
    found = figures.percentiles(result)
    rows = [[_sentence(label), number(each.value), number(each.upper_bound)] for label, each in found]
    header = ["", "Observed", f"{percent(result.level)} upper bound"]
    return Table(with_unit("Percentiles, for any distribution", result.unit), header, rows)


def _moments(result: Analysis) -> Table:
    axes, word = result.axis_names, "Centre" if result.kind == "points" else "Bias"
    biases = result.centre[: None if result.is_aimed else 2 * result.true_position]
    found = {f"{word} {axis}": each for axis, each in zip(axes, biases, strict=False)}
    found |= {f"Sigma {axis}": each for axis, each in zip(axes, result.sigmas or (), strict=False)}
    if (fit := result.rayleigh) and result.kind == "points" and result.dimensions > 1:
        name = circular_name(result.dimensions)
        found |= {f"{name} sigma": fit.sigma, f"{name} mean radius": fit.mean_radius}
    resampled = any(each.bootstrap for each in found.values())
    rows = [[name, *_estimate(each), *[span(each.bootstrap)] * resampled] for name, each in found.items()]
    header = ["", "Estimate", _level(result), *["Bootstrap"] * resampled]
    return Table(with_unit("Centre and spread", result.unit), header, rows)


def _outline(result: Analysis) -> Table:
    shapes, box = result.geometry, result.geometry.minimum_box
    sizes: dict[str, Sequence[float]] = {
        "Extreme spread": [shapes.extreme_spread.length],
        "Mean radius": [result.from_centre.mean],
        "Radial standard deviation": [result.grubbs.value] if result.grubbs else (),
        "Enclosing radius": [shapes.minimum_circle.radius],
        "Figure of merit": [shapes.bounding_box.figure_of_merit],
        "Bounding box": shapes.bounding_box.sides,
        "Minimum box": box.sides if box else (),
    }
    rows = [[name, " × ".join(map(number, values))] for name, values in sizes.items() if values]
    return Table(
        with_unit("Outline", result.unit),
        ["", "Size"],
        rows if result.n > 1 and result.dimensions > 1 else [],
    )


def _tests(caption: str, tests: Mapping[str, Significance | None]) -> Table:
    rows = [
        [_sentence(name), each.test, number(each.statistic), f"{each.p_value:.2g}"]
        for name, each in tests.items()
        if each
    ]
    return Table(caption, ["Hypothesis", "Test", "Statistic", "p"], rows)


def _angles(result: Analysis) -> Table:
    angles, rows = result.angular.values(), []
    if result.is_aimed:
        rows.append(["Bias", *(number(each.bias) for each in angles)])
    for p in result.cep:
        radii = [each.radii[p].about_centre for each in angles]
        rows.append(
            [f"{radius_name(p, result.dimensions)} about the centre", *(number(r.value) for r in radii)]
        )
        if p == 0.5:
            rows.append([f"its {_level(result)}", *(span(each.interval) for each in radii)])
    rows.append(["Extreme spread", *(number(each.extreme_spread) for each in angles)])
    return Table("As angles", ["", *result.angular], rows if angles else [])


def _places(result: Analysis) -> list[str]:
    return ["About the centre", f"About the {figures.origin(result)}"][: 1 + result.is_aimed]


def _sides(result: Analysis, answer: Answer) -> list[str]:
    return [number(answer.about_centre), number(answer.about_aim)][: 1 + result.is_aimed]


def _probabilities(result: Analysis) -> Table:
    rows = [
        [f"{number(radius)}: {figures.method_name(name)}", *_sides(result, answers[name])]
        for radius, answers in result.probability.items()
        for name in ("exact", "sample")
        if name in answers
    ]
    caption = f"Probability within a {'sphere' if result.dimensions == 3 else 'radius'}"
    return Table(caption, [with_unit("Radius", result.unit), *_places(result)], rows)


def _outliers(result: Analysis) -> Table:
    flagged = result.robust.outliers if result.robust else ()
    rows = [[f"{place + 1:,}", *map(number, result.points[place])] for place in flagged[:_MOST_OUTLIERS]]
    name = "Outliers" if len(rows) == len(flagged) else f"The first {len(rows)} of {len(flagged):,} outliers"
    header = ["Point", *(with_unit(axis, result.unit) for axis in result.axis_names)]
    return Table(f"{name}, which count in every figure", header, rows)


def _methods(result: Analysis) -> Table:
    answers = result.methods[0.5] if result.cep else {}
    rows = [
        [_sentence(figures.method_name(name)) + " *" * bool(each.caveat), *_sides(result, each)]
        for name, each in answers.items()
    ]
    caption = with_unit(f"{radius_name(0.5, result.dimensions)} by each method", result.unit)
    if any(each.caveat for each in answers.values()):
        caption += "; * is out of its range"
    return Table(caption, ["Method", *_places(result)], rows)
