"""A row for each series, the same on the terminal and on a page."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from cepgen.report import figures
from cepgen.report.text import MISSING, number, percent, radius_name, span

if TYPE_CHECKING:
    from cepgen.points.estimates.intervals import Estimate
    from cepgen.points.results import Analysis

Columns: TypeAlias = "dict[str, Callable[[Analysis], str]]"


class SeriesTable(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    legend: str


def series_table(results: Sequence[Analysis], asked: Sequence[float] = ()) -> SeriesTable:
    """`asked` are probabilities to show besides the usual ones."""
    first = results[0]
    columns: Columns = {"series": lambda each: str(each.series), "n": lambda each: f"{each.n:,}"}
    if any(each.effective_n < each.n for each in results):
        columns["worth"] = lambda each: f"{each.effective_n:,.0f}"
    sizes, legend = (_group_columns if first.kind == "points" else _position_columns)(results, asked)
    legend += "; worth: in independent points" * ("worth" in columns)
    columns |= sizes
    if len({each.distance for each in results}) > 1:
        columns["at m"] = lambda each: f"{each.distance:g}" if each.distance else MISSING
    if any(each.robust and each.robust.outliers for each in results):
        columns["outliers"] = lambda each: str(len(each.robust.outliers)) if each.robust else MISSING
    if first.score:
        columns["score"] = lambda each: f"{each.score.total}/{each.score.maximum}" if each.score else MISSING
    return SeriesTable(list(columns), [[cell(each) for cell in columns.values()] for each in results], legend)


def _with_interval(name: str, first: Analysis, pick: Callable[[Analysis], Estimate | None]) -> Columns:
    return {
        name: lambda each: number(getattr(pick(each), "value", None)),
        f"{percent(first.level)} interval": lambda each: span(getattr(pick(each), "interval", None)),
    }


def _group_columns(results: Sequence[Analysis], asked: Sequence[float]) -> tuple[Columns, str]:
    first, median = results[0], radius_name(0.5, results[0].dimensions)

    def radius(p: float, side: str = "about_centre", field: str = "value") -> Callable[[Analysis], str]:
        return lambda each: number(getattr(getattr(each.cep[p], side), field) if each.cep else None)

    def in_moa(each: Analysis) -> str:
        return number(each.angular["MOA"].cep[0.5].about_centre if each.angular and each.cep else None)

    columns: Columns = {"bias": lambda each: number(each.bias)} if first.is_aimed else {}
    columns |= _with_interval(median, first, lambda each: each.cep[0.5].about_centre if each.cep else None)
    if any(map(figures.understated, results)):
        columns["unbiased"] = radius(0.5, field="unbiased")
    columns |= {radius_name(p, first.dimensions): radius(p) for p in figures.shown(asked)}
    if first.is_aimed:
        columns[f"aim {median}"] = radius(0.5, "about_aim")
    columns["ES"] = lambda each: number(each.geometry.extreme_spread.length)
    if any(each.angular for each in results) and first.unit != "MOA":
        columns[f"{median} MOA"] = in_moa
    aimed = f"; aim {median} has it" * first.is_aimed
    return columns, f"radii about each centre leave out the bias{aimed}; ES: extreme spread"


def _position_columns(results: Sequence[Analysis], asked: Sequence[float]) -> tuple[Columns, str]:
    first = results[0]
    source = "accuracy" if first.true_position else "scatter"

    def figure(name: str) -> Callable[[Analysis], str]:
        return lambda each: number(getattr(getattr(each, source), name, None))

    def exact(p: float) -> Callable[[Analysis], Estimate | None]:
        side = "horizontal" if first.dimensions > 1 else "vertical"
        return lambda each: getattr(getattr(each, source), side, {}).get(p)

    def value(p: float) -> Callable[[Analysis], str]:
        return lambda each: number(getattr(exact(p)(each), "value", None))

    names = {p: figures.exact_name(p, first.dimensions > 1) for p in [0.9, *figures.shown(asked)]}
    columns: Columns = {}
    if first.true_position:
        columns["bias"] = lambda each: number(math.hypot(*(mean.value for mean in each.centre[:2])))
    columns["RMSE" if first.true_position else "RMS"] = figure("rmse_r" if first.dimensions > 1 else "rmse_x")
    columns |= _with_interval(names[0.9], first, exact(0.9)) | {name: value(p) for p, name in names.items()}
    if first.dimensions == 3 and first.true_position == first.true_height:
        columns |= {"RMSE up" if first.true_height else "RMS up": figure("rmse_z"), "LE90": figure("le90")}
    about = (
        "the true position, with the bias" if first.true_position else "each mean: precision, not accuracy"
    )
    side = "vertical" if first.dimensions == 1 else "horizontal" + " but for up and LE" * ("LE90" in columns)
    return columns, f"{side}, about {about}"
