"""The terminal summaries of `analyze` and `compare`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

from cepgen.cli._output import printable, say, say_table, tell
from cepgen.report import figures, verdicts
from cepgen.report.series_table import series_table
from cepgen.report.text import MISSING, number, percent, radius_name, span

if TYPE_CHECKING:
    from cepgen.points.comparison import Comparison
    from cepgen.points.estimates.estimators import Answer
    from cepgen.points.hypotheses.one_group import Significance
    from cepgen.points.results import Analysis

_SHOWN_ANGLES = ("MOA", "mrad")


def _p_value(outcome: Significance | None) -> str:
    return MISSING if outcome is None else f"{outcome.p_value:.2g}"


def _setting(unit: str | None, distance: float | None) -> str:
    return (f", unit: {unit}" if unit else "") + (f", distance: {distance:g} m" if distance else "")


def _say_reference(result: Analysis) -> None:
    if result.reference:
        say(f"measured from {result.reference}")


def tell_notes(results: Sequence[Analysis], common: Sequence[str]) -> None:
    """Each note once, with the series that it is about."""
    about = defaultdict(list)
    for result in results:
        for note in result.notes:
            about[note].append(result.series)
    for note in common:
        tell("note: " + note)
    for note, names in about.items():
        where = "" if len(names) == len(results) else f" (series {figures.listed(names)})"
        tell("note: " + printable(note) + where)


def say_group(result: Analysis, asked: Sequence[float]) -> None:
    """One screen on one group."""
    from cepgen.points import units

    angles = [unit for unit in _SHOWN_ANGLES if result.angular and unit != result.unit]

    def row(figure: figures.Figure) -> list[str]:
        if (value := figure.value) is None:
            return [figure.label, MISSING, "", *[""] * len(angles)]
        turned = (units.convert(value, str(result.unit), unit, result.distance, "m") for unit in angles)
        ends = span(figure.interval) if figure.is_estimate else ""
        return [figure.label, number(value, figure.interval), ends, *map(number, turned)]

    worth = f" (worth {result.effective_n:,.0f} independent)" if result.effective_n < result.n else ""
    say(f"n = {result.n:,}{worth}{_setting(result.unit, result.distance)}")
    _say_reference(result)
    unit, level = result.unit or "estimate", percent(result.level)
    if leading := figures.leading(result, asked):
        say_table([["", unit, f"{level} interval", *angles], *map(row, leading)])
    if result.kind != "points" and (observed := figures.percentiles(result, asked)):
        rows = [[label, number(each.value), number(each.upper_bound)] for label, each in observed]
        say()
        say_table([["observed percentile", unit, f"{level} upper bound"], *rows])
    if findings := figures.remarks(result) + _findings(result):
        say("\n".join(["", *findings]))


def _findings(result: Analysis) -> list[str]:
    lines = []
    if result.hotelling and result.is_aimed:
        lines.append(f"centred on the {figures.origin(result)}: p = {_p_value(result.hotelling)} (Hotelling)")
    if (chart := result.grubbs) and chart.test:
        limits = f"{'within' if chart.in_control else 'outside'} the control limits {span(chart.limits)}"
        lines.append(f"the standard sigma: p = {_p_value(chart.test)} (Grubbs); {limits}")
    if result.energy:
        by_axis = ", ".join(map(_p_value, result.shapiro_wilk))
        lines.append(f"normal: p = {_p_value(result.energy)} (energy); by axis {by_axis} (Shapiro-Wilk)")
    if result.robust:
        flagged = [f"#{position + 1}" for position in result.robust.outliers]
        lines.append(
            f"outliers: {figures.listed(flagged)} (kept in all figures)" if flagged else "outliers: none"
        )
    if score := result.score:
        inner = "" if score.inner_tens is None else f", {score.inner_tens} in the inner ten"
        lines.append(f"score: {score.total} of {score.maximum}{inner} ({score.face})")
    return lines


def say_series(results: Sequence[Analysis], asked: Sequence[float]) -> None:
    """A row for each series."""
    first, table = results[0], series_table(results, asked)
    distance = first.distance if len({each.distance for each in results}) == 1 else None
    say(f"n = {sum(each.n for each in results):,} in {len(results):,} series{_setting(first.unit, distance)}")
    _say_reference(first)
    say_table([table.header, *table.rows])
    say(f"({table.legend})")


def say_control(results: Sequence[Analysis]) -> None:
    """Each series against the standard sigma, if one was given."""
    charted = [(each, each.grubbs) for each in results if each.grubbs and each.grubbs.test]
    rows = [
        [
            str(each.series),
            number(z.value),
            number(z.expected),
            span(z.limits),
            _p_value(z.test),
            "yes" if z.in_control else "no",
        ]
        for each, z in charted
    ]
    if rows:
        say()
        say_table([["series", "radial SD", "expected", "control limits", "p", "in control"], *rows])


def say_differences(result: Comparison) -> None:
    """The verdict, and the tests between series."""
    rows = [
        [hypothesis, each.test, number(each.statistic), _p_value(each)]
        if each
        else [hypothesis, *MISSING * 3]
        for hypothesis, each in verdicts.differences(result).items()
    ]
    say("\n".join(["", *verdicts.verdict(result), ""]))
    say_table([["hypothesis", "test", "statistic", "p"], *rows])


def say_methods(results: Sequence[Analysis], asked: Sequence[float], method: str | None) -> None:
    """Radii by one method or by "all", then the probabilities within the radii that were given."""
    for result in results:
        title = f"{result.series}: " if len(results) > 1 else ""
        places = {"about_centre": "centre"}
        if result.is_aimed:
            places["about_aim"] = "aim" if result.kind == "points" else "true"
        if method:
            radii = {radius_name(p, result.dimensions): result.methods[p] for p in figures.shown(asked)}
            _say_answers(f"{title}radius", radii, method, places)
        if result.probability:
            within = {f"{radius:g}": answers for radius, answers in result.probability.items()}
            solid = " a sphere" * (result.dimensions == 3)
            _say_answers(f"{title}probability within{solid}", within, method, places)


def _say_answers(
    title: str, columns: dict[str, dict[str, Answer]], method: str | None, places: dict[str, str]
) -> None:
    known = dict.fromkeys(name for answers in columns.values() for name in answers)
    names = list(known) if method == "all" else list(dict.fromkeys(["exact", method or "sample"]))
    rows = [[title, *(f"{column} {place}" for place in places.values() for column in columns)]]
    for name in names:
        found = [answers.get(name) for answers in columns.values()]
        values = [getattr(answer, side, None) for side in places for answer in found]
        rows.append([name, *map(number, values)])
    for row, name in zip(rows, ["method", *map(figures.method_name, names)], strict=True):
        row.append(name)
    say()
    say_table(rows)
    if method and method not in ("all", *known):
        tell(f"warning: {method} is not defined for this case ({title})")
    for name in names:
        for caveat in sorted({each[name].caveat or "" for each in columns.values() if name in each} - {""}):
            tell(f"warning: {name} {caveat}")
