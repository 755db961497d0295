"""The terminal summaries of `analyze` and `compare`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from cepgen.cli._output import printable, say, say_table, tell
from cepgen.report.text import MISSING, PLACES, circular_name, number, percent, radius_name, span

if TYPE_CHECKING:
    from cepgen.points.comparison import Comparison
    from cepgen.points.estimates.estimators import Answer
    from cepgen.points.estimates.intervals import Estimate
    from cepgen.points.hypotheses.one_group import Significance
    from cepgen.points.results import Analysis

_SHOWN_ANGLES = ("MOA", "mrad")
_MOST_LISTED = 8


def _p_value(outcome: Significance | None) -> str:
    return MISSING if outcome is None else f"{outcome.p_value:.2g}"


def _listed(names: Sequence[object]) -> str:
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(map(str, names[:_MOST_LISTED])) + more


def _setting(unit: str | None, distance: float | None) -> str:
    return (f", unit: {unit}" if unit else "") + (f", distance: {distance:g} m" if distance else "")


def _shares(asked: Sequence[float]) -> list[float]:
    return list(dict.fromkeys([0.5, 0.95, *asked]))


def tell_notes(results: Sequence[Analysis], common: Sequence[str]) -> None:
    """Each note once, with the series that it is about."""
    about = defaultdict(list)
    for result in results:
        for note in result.notes:
            about[note].append(result.series)
    for note in common:
        tell("note: " + note)
    for note, names in about.items():
        tell(
            "note: " + printable(note) + ("" if len(names) == len(results) else f" (series {_listed(names)})")
        )


def say_group(result: Analysis, asked: Sequence[float]) -> None:
    """One screen on one group."""
    from cepgen.points import units
    from cepgen.points.estimates.intervals import Estimate

    angles = [unit for unit in _SHOWN_ANGLES if result.angular and unit != result.unit]

    def row(label: str, size: Estimate | float | None) -> list[str]:
        if size is None:
            return [label, MISSING, "", *[""] * len(angles)]
        value, ends = (size.value, size.interval) if isinstance(size, Estimate) else (size, None)
        turned = (units.convert(value, str(result.unit), unit, result.distance, "m") for unit in angles)
        return [
            label,
            number(value, ends),
            span(ends) if isinstance(size, Estimate) else "",
            *map(number, turned),
        ]

    say(f"n = {result.n:,}{_setting(result.unit, result.distance)}")
    header = ["", result.unit or "estimate", f"{percent(result.level)} interval", *angles]
    say_table([header, *(row(label, size) for label, size in _sizes(result, asked))])
    if findings := _findings(result):
        say("\n".join(["", *findings]))


def _sizes(result: Analysis, asked: Sequence[float]) -> list[tuple[str, Estimate | float | None]]:
    sizes: list[tuple[str, Estimate | float | None]] = [("bias", result.bias)]
    for side, place in PLACES.items():
        for p in _shares(asked):
            sizes.append(
                (
                    f"{radius_name(p, result.dimensions)} about the {place}",
                    getattr(result.cep.get(p), side, None),
                )
            )
    sizes += [(f"centre {axis}", each) for axis, each in zip("xyz", result.centre, strict=False)]
    sizes += [(f"sigma {axis}", each) for axis, each in zip("xyz", result.sigmas or (), strict=False)]
    return [
        *sizes,
        (f"{circular_name(result.dimensions)} sigma", getattr(result.rayleigh, "sigma", None)),
        ("mean radius", result.from_centre.mean),
        ("extreme spread", result.geometry.extreme_spread.length),
        ("figure of merit", result.geometry.bounding_box.figure_of_merit),
    ]


def _findings(result: Analysis) -> list[str]:
    lines = []
    if result.hotelling:
        lines.append(f"centred on the aim point: p = {_p_value(result.hotelling)} (Hotelling)")
    if result.energy:
        by_axis = ", ".join(map(_p_value, result.shapiro_wilk))
        lines.append(f"normal: p = {_p_value(result.energy)} (energy); by axis {by_axis} (Shapiro-Wilk)")
    if result.robust:
        flagged = [f"#{position + 1}" for position in result.robust.outliers]
        lines.append(f"outliers: {_listed(flagged)} (kept in all figures)" if flagged else "outliers: none")
    if score := result.score:
        inner = "" if score.inner_tens is None else f", {score.inner_tens} in the inner ten"
        lines.append(f"score: {score.total} of {score.maximum}{inner} ({score.face})")
    return lines


def say_series(results: Sequence[Analysis], asked: Sequence[float]) -> None:
    """A row for each series."""
    first, distances = results[0], {result.distance for result in results}
    median = radius_name(0.5, first.dimensions)

    def radius(p: float, side: str = "about_centre") -> Callable[[Analysis], str]:
        return lambda each: number(getattr(each.cep[p], side).value if each.cep else None)

    def in_moa(each: Analysis) -> str:
        return number(each.angular["MOA"].cep[0.5].about_centre if each.angular and each.cep else None)

    columns: dict[str, Callable[[Analysis], str]] = {
        "series": lambda each: str(each.series),
        "n": lambda each: f"{each.n:,}",
        "bias": lambda each: number(each.bias),
        median: radius(0.5),
        f"{percent(first.level)} interval": lambda each: (
            span(each.cep[0.5].about_centre.interval) if each.cep else MISSING
        ),
        **{radius_name(p, first.dimensions): radius(p) for p in _shares(asked)},
        f"aim {median}": radius(0.5, "about_aim"),
        "ES": lambda each: number(each.geometry.extreme_spread.length),
    }
    if len(distances) > 1:
        columns["at m"] = lambda each: f"{each.distance:g}" if each.distance else MISSING
    if any(each.angular for each in results) and first.unit != "MOA":
        columns[f"{median} MOA"] = in_moa
    if any(each.robust and each.robust.outliers for each in results):
        columns["outliers"] = lambda each: str(len(each.robust.outliers)) if each.robust else MISSING
    if first.score:
        columns["score"] = lambda each: f"{each.score.total}/{each.score.maximum}" if each.score else MISSING

    setting = _setting(first.unit, first.distance if len(distances) == 1 else None)
    say(f"n = {sum(each.n for each in results):,} in {len(results):,} series{setting}")
    say_table([list(columns), *([cell(each) for cell in columns.values()] for each in results)])
    say(f"(radii about each centre; aim {median}: about the aim point; ES: extreme spread)")


def say_differences(result: Comparison) -> None:
    """The tests between series."""
    tests = {
        "equal centres": result.equal_centres,
        **{f"equal spread in {axis}": each for axis, each in zip("xyz", result.equal_spreads, strict=False)},
        "equal radii": result.equal_radii,
    }
    rows = [
        [hypothesis, each.test, number(each.statistic), _p_value(each)]
        if each
        else [hypothesis, *MISSING * 3]
        for hypothesis, each in tests.items()
    ]
    say()
    say_table([["hypothesis", "test", "statistic", "p"], *rows])


def say_methods(results: Sequence[Analysis], asked: Sequence[float], method: str | None) -> None:
    """Radii by one method or by "all", then the probabilities within the radii that were given."""
    for result in results:
        title = f"{result.series}: " if len(results) > 1 else ""
        if method:
            radii = {radius_name(p, result.dimensions): result.methods[p] for p in _shares(asked)}
            _say_answers(f"{title}radius", radii, method)
        if result.probability:
            shares = {f"{radius:g}": answers for radius, answers in result.probability.items()}
            _say_answers(f"{title}share within", shares, method)


def _say_answers(title: str, columns: dict[str, dict[str, Answer]], method: str | None) -> None:
    known = dict.fromkeys(name for answers in columns.values() for name in answers)
    names = list(known) if method == "all" else list(dict.fromkeys(["exact", method or "sample"]))
    rows = [[title, *(f"{column} {place}" for place in ("centre", "aim") for column in columns)]]
    for name in names:
        found = [answers.get(name) for answers in columns.values()]
        values = [getattr(answer, side, None) for side in PLACES for answer in found]
        rows.append([name, *map(number, values)])
    say()
    say_table(rows)
    if method and method not in ("all", *known):
        tell(f"warning: {method} is not defined for this case ({title})")
    for name in names:
        for caveat in sorted({each[name].caveat or "" for each in columns.values() if name in each} - {""}):
            tell(f"warning: {name} {caveat}")
