"""Results as a table, a line of text and a notebook's HTML."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    from cepgen.points.comparison import Comparison
    from cepgen.points.estimates.intervals import Estimate
    from cepgen.points.results import Analysis

_ACCURACY = "rmse_x rmse_y rmse_r two_drms ce90 ce95 nssda_horizontal rmse_z le90 le95 nssda_vertical".split()  # noqa: SIM905
_MOST_ROWS, _MOST_NOTES, _LONGEST_NAME = 30, 12, 40


def frame(results: Sequence[Analysis]) -> pd.DataFrame:
    table = pd.DataFrame(map(_row, results))
    numbers = table.columns.difference(["series", "unit", "n"])
    return table.astype(dict.fromkeys(numbers, float))


def _row(result: Analysis) -> dict[str, Any]:
    """What depends on a true position is NaN without one."""
    aimed = result.is_aimed
    row: dict[str, Any] = {
        name: getattr(result, name) for name in ("series", "n", "effective_n", "unit", "distance")
    }
    row["bias"] = result.bias if aimed else None
    for p in result.methods:
        name, radius = _median_name(result).lower() if p == 0.5 else f"r{100 * p:.12g}", result.cep.get(p)
        row |= _cells(name, radius.about_centre if radius else None)
        row[f"{name}_unbiased"] = radius.about_centre.unbiased if radius else None
        row |= _cells(f"{name}_aim", radius.about_aim if radius and aimed else None)
    for place, axis in enumerate("xyz"[: result.dimensions]):
        row[f"centre_{axis}"] = result.centre[place].value
        row[f"sigma_{axis}"] = result.sigmas and result.sigmas[place].value
    absent = {1: _ACCURACY[1:8], 2: _ACCURACY[7:], 3: []}[result.dimensions]
    row |= {name: getattr(result.accuracy, name, None) for name in _ACCURACY if name not in absent}
    row["mean_radius"], row["extreme_spread"] = result.from_centre.mean, result.geometry.extreme_spread.length
    row["radial_sd"] = result.grubbs and result.grubbs.value
    row["bias_p_value"] = result.hotelling.p_value if result.hotelling and aimed else None
    return row | ({"score": result.score.total} if result.score else {})


def _cells(name: str, estimate: Estimate | None) -> dict[str, float | None]:
    low, high = (estimate and estimate.interval) or (None, None)
    return {name: estimate.value if estimate else None, f"{name}_low": low, f"{name}_high": high}


def _median_name(result: Analysis) -> str:
    return ("LEP", "CEP", "SEP")[result.dimensions - 1]


def in_space(result: Analysis) -> str:
    """Words that set a distance in three dimensions apart, where the leading figures are horizontal."""
    return " in space" * (result.kind != "points" and result.dimensions == 3)


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _ends(estimate: Estimate) -> str:
    return "{:.4g} to {:.4g}".format(*estimate.interval) if estimate.interval else "-"


def _headlines(result: Analysis) -> dict[str, Estimate]:
    if not result.cep:
        return {}
    if result.kind != "points":
        return _horizontal_and_vertical(result)
    name = _median_name(result)
    found = {f"{name} about the centre": result.cep[0.5].about_centre}
    return found | ({f"{name} with the bias": result.cep[0.5].about_aim} if result.is_aimed else {})


def _horizontal_and_vertical(result: Analysis) -> dict[str, Estimate]:
    found = {}
    for side, name in [("horizontal", "CE90"), ("vertical", "LE90")]:
        if radii := getattr(result.accuracy, side, None):
            found[f"{name} with the bias"] = radii[0.9]
        elif radii := getattr(result.scatter, side, None):
            found[f"{name} about the mean"] = radii[0.9]
    return found


def analysis_line(result: Analysis) -> str:
    unit, parts = f" {result.unit}" if result.unit else "", [f"n = {result.n:,}"]
    if result.effective_n < result.n:
        parts[0] += f" (worth {result.effective_n:,.0f})"
    parts += [f"{name} {each.value:.4g}{unit}" for name, each in _headlines(result).items()]
    name = "" if result.series is None else f" of {_short(result.series)!r}"
    return f"<Analysis{name}: {', '.join(parts)}{_notes_count(result.notes)}>"


def comparison_line(result: Comparison) -> str:
    tests = {"equal centres": result.centres_test, "equal radii": result.equal_radii}
    parts = [f"n = {sum(each.n for each in result.series):,}"]
    parts += [f"{name} p = {test.p_value:.2g}" for name, test in tests.items() if test]
    return f"<Comparison of {len(result.series):,} series: {', '.join(parts)}{_notes_count(result.notes)}>"


def _notes_count(notes: Sequence[str]) -> str:
    return f"; {len(notes)} note{'s' * (len(notes) > 1)}" if notes else ""


def analysis_html(result: Analysis) -> str:
    return _page([result], [], result.notes)


def comparison_html(result: Comparison) -> str:
    rows = [
        {"hypothesis": name, "test": test.test, "p": f"{test.p_value:.2g}"}
        for name, test in result.tests.items()
        if test
    ]
    own = [f"{_short(str(each.series))}: {note}" for each in result.series for note in each.notes]
    return _page(result.series, [rows] if rows else [], [*result.notes, *own])


def _page(results: Sequence[Analysis], tables: list[list[dict[str, str]]], notes: Sequence[str]) -> str:
    """Jupyter would typeset what lies between two dollar signs, but for the classes of the outer element."""
    first, shown = results[0], [_summary(each) for each in results[:_MOST_ROWS]]
    lines = [f"Sizes in {first.unit or 'the unit of the data'}, with {100 * first.level:.10g}% intervals."]
    if first.reference:
        lines.append(f"Measured from {first.reference}.")
    if len(results) > _MOST_ROWS:
        lines.append(f"The first {_MOST_ROWS} of {len(results):,} series; to_frame() has them all.")
    items = [
        *notes[:_MOST_NOTES],
        *[f"And {len(notes) - _MOST_NOTES:,} more notes."] * (len(notes) > _MOST_NOTES),
    ]
    parts = [
        f"<p>{html.escape(' '.join(lines))}</p>",
        *(
            pd.DataFrame(rows).to_html(index=False, na_rep="-", escape=True, border=0)
            for rows in [shown, *tables]
        ),
        "<ul>" + "".join(f"<li>{html.escape(note)}</li>" for note in items) + "</ul>" if items else "",
    ]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _summary(result: Analysis) -> dict[str, str]:
    row = {} if result.series is None else {"series": _short(result.series)}
    row |= {"n": f"{result.n:,}", "effective n": f"{result.effective_n:,.0f}"}
    if result.is_aimed:
        row[f"bias{in_space(result)}"] = f"{result.bias:.4g}"
    if result.kind != "points" and (true := result.accuracy):
        up = true.rmse_x if result.dimensions == 1 else true.rmse_z
        sizes = {"horizontal RMSE": true.rmse_r, "vertical RMSE": up}
        row |= {label: f"{value:.4g}" for label, value in sizes.items() if value is not None}
    return row | {name: f"{each.value:.4g} ({_ends(each)})" for name, each in _headlines(result).items()}
