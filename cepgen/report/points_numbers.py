"""The numbers of a point report, as tables of text."""

from collections.abc import Mapping, Sequence

from cepgen.points.comparison import Comparison
from cepgen.points.estimates.estimators import Answer
from cepgen.points.estimates.intervals import Estimate
from cepgen.points.hypotheses.one_group import Significance
from cepgen.points.results import Analysis
from cepgen.report.page import Table
from cepgen.report.text import (
    MISSING,
    PLACES,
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


def headlines(result: Analysis) -> list[tuple[str, str]]:
    sizes = {
        "Bias": result.bias,
        **{
            radius_name(p, result.dimensions): result.cep[p].about_centre.value
            for p in (0.5, 0.95)
            if result.cep
        },
        "Extreme spread": result.geometry.extreme_spread.length,
    }
    found = [(f"Points at {result.distance:g} m" if result.distance else "Points", f"{result.n:,}")]
    found += [(name, quantity(size, result.unit)) for name, size in sizes.items()]
    if score := result.score:
        inner = "" if score.inner_tens is None else f", {counted(score.inner_tens, 'inner ten')}"
        found.append((f"Score{inner}", f"{score.total} of {score.maximum}"))
    return found


def details(result: Analysis) -> list[Table]:
    tables = [
        _radii(result),
        _moments(result),
        _outline(result),
        _group_tests(result),
        _angles(result),
        _shares(result),
        _outliers(result),
        _methods(result),
    ]
    return [table for table in tables if table.rows]


def series(results: Sequence[Analysis]) -> Table:
    first, median = results[0], radius_name(0.5, results[0].dimensions)

    def row(each: Analysis) -> list[str]:
        radii = [MISSING] * 4
        if each.cep:
            others = each.cep[0.95].about_centre.value, each.cep[0.5].about_aim.value
            radii = [*_estimate(each.cep[0.5].about_centre), *map(number, others)]
        spread = number(each.geometry.extreme_spread.length)
        score = [f"{each.score.total} of {each.score.maximum}"] if each.score else []
        return [str(each.series), f"{each.n:,}", number(each.bias), *radii, spread, *score]

    header = ["Series", "Points", "Bias", median, _level(first), "R95", f"Aim {median}", "Extreme spread"]
    return Table(
        with_unit("Each series", first.unit), header + ["Score"] * bool(first.score), list(map(row, results))
    )


def differences(result: Comparison) -> Table:
    spreads = {
        f"Equal spread in {axis}": each for axis, each in zip("xyz", result.equal_spreads, strict=False)
    }
    tests = {"Equal centres": result.equal_centres, **spreads, "Equal radii": result.equal_radii}
    return _tests("Do the series differ? A small p says that they do", tests)


def _level(result: Analysis) -> str:
    return f"{percent(result.level)} interval"


def _estimate(estimate: Estimate) -> list[str]:
    return [number(estimate.value, estimate.interval), span(estimate.interval)]


def _radii(result: Analysis) -> Table:
    rows = [
        [f"{radius_name(p, result.dimensions)} about the {place}", *_estimate(getattr(radius, side))]
        for side, place in PLACES.items()
        for p, radius in result.cep.items()
    ]
    return Table(with_unit("Radii", result.unit), ["", "Estimate", _level(result)], rows)


def _moments(result: Analysis) -> Table:
    found = {f"Centre {axis}": each for axis, each in zip("xyz", result.centre, strict=False)}
    found |= {f"Sigma {axis}": each for axis, each in zip("xyz", result.sigmas or (), strict=False)}
    if fit := result.rayleigh:
        name = circular_name(result.dimensions)
        found |= {f"{name} sigma": fit.sigma, f"{name} mean radius": fit.mean_radius}
    rows = [[name, *_estimate(each), span(each.bootstrap)] for name, each in found.items()]
    return Table(
        with_unit("Centre and spread", result.unit), ["", "Estimate", _level(result), "Bootstrap"], rows
    )


def _outline(result: Analysis) -> Table:
    shapes, box = result.geometry, result.geometry.minimum_box
    sizes: dict[str, Sequence[float]] = {
        "Extreme spread": [shapes.extreme_spread.length],
        "Mean radius": [result.from_centre.mean],
        "Enclosing radius": [shapes.minimum_circle.radius],
        "Figure of merit": [shapes.bounding_box.figure_of_merit],
        "Bounding box": shapes.bounding_box.sides,
        "Minimum box": box.sides if box else (),
    }
    rows = [[name, " × ".join(map(number, values))] for name, values in sizes.items() if values]
    return Table(with_unit("Outline", result.unit), ["", "Size"], rows if result.n > 1 else [])


def _tests(caption: str, tests: Mapping[str, Significance | None]) -> Table:
    rows = [
        [name, each.test, number(each.statistic), f"{each.p_value:.2g}"]
        for name, each in tests.items()
        if each
    ]
    return Table(caption, ["Hypothesis", "Test", "Statistic", "p"], rows)


def _group_tests(result: Analysis) -> Table:
    by_axis = {f"Normal in {axis}": each for axis, each in zip("xyz", result.shapiro_wilk, strict=False)}
    tests = {"Centred on the aim point": result.hotelling, "Normal": result.energy, **by_axis}
    return _tests("Tests. A small p speaks against the hypothesis", tests)


def _angles(result: Analysis) -> Table:
    angles = result.angular.values()
    sizes: dict[str, Sequence[float | None]] = {
        "Bias": [each.bias for each in angles],
        **{
            radius_name(p, result.dimensions): [each.cep[p].about_centre for each in angles]
            for p in result.cep
        },
        "Extreme spread": [each.extreme_spread for each in angles],
    }
    rows = [[name, *map(number, values)] for name, values in sizes.items() if values]
    return Table("As angles", ["", *result.angular], rows)


def _sides(answer: Answer) -> list[str]:
    return [number(answer.about_centre), number(answer.about_aim)]


def _shares(result: Analysis) -> Table:
    rows = [
        [f"{number(radius)}, {name}", *_sides(answers[name])]
        for radius, answers in result.probability.items()
        for name in ("exact", "sample")
        if name in answers
    ]
    header = [with_unit("Radius", result.unit), "About the centre", "About the aim point"]
    return Table("Share within a radius", header, rows)


def _outliers(result: Analysis) -> Table:
    flagged = result.robust.outliers if result.robust else ()
    rows = [[f"{place + 1:,}", *map(number, result.points[place])] for place in flagged[:_MOST_OUTLIERS]]
    name = "Outliers" if len(rows) == len(flagged) else f"The first {len(rows)} of {len(flagged):,} outliers"
    header = ["Point", *(with_unit(axis, result.unit) for axis in "xyz"[: result.dimensions])]
    return Table(f"{name}, which count in every figure", header, rows)


def _methods(result: Analysis) -> Table:
    answers = result.methods[0.5] if result.cep else {}
    rows = [[name + " *" * bool(each.caveat), *_sides(each)] for name, each in answers.items()]
    caption = with_unit(f"{radius_name(0.5, result.dimensions)} by each method", result.unit)
    if any(each.caveat for each in answers.values()):
        caption += "; * is out of its range"
    return Table(caption, ["Method", "About the centre", "About the aim point"], rows)
