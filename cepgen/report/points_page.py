"""The report of `analyze` and `compare`: the answer, then the numbers behind it, then the diagnostics."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cepgen._errors import Spelling, as_argument, worded
from cepgen.points.comparison import Comparison
from cepgen.points.results import Analysis
from cepgen.points.views import in_space
from cepgen.report import figures, plots, points_numbers, verdicts
from cepgen.report.page import LARGE, LOW, SQUARE, STRIP, WIDTH, Picture, Section, picture, render
from cepgen.report.plots._scene import PLANES
from cepgen.report.plots._series import control_chart
from cepgen.report.text import counted, shortened

MOST_PICTURED = 12  # series: more cannot be told apart in one plot, and each takes a second to draw
MOST_RANKED = 60  # series, in the plots that give each a row

_MOST_FILES = 8
_ROW_HEIGHT, _LEGEND_ROW_HEIGHT = 0.28, 0.2  # inches
_LONGEST_TITLE = 120


def points_page(sections: Sequence[Section], files: Sequence[str | Path]) -> str:
    names = ", ".join(Path(file).name for file in files[:_MOST_FILES])
    more = f" and {len(files) - _MOST_FILES} more" if len(files) > _MOST_FILES else ""
    return render("page.html", title="Measured points", subtitle=names + more, sections=sections)


def points_sections(
    found: Comparison | Sequence[Analysis],
    notes: Sequence[str] = (),
    calibre: str | None = None,
    spell: Spelling = as_argument,
) -> list[Section]:
    """Several series side by side, after the verdict if there is one, and then each by itself."""
    sections = _sections(found, notes, calibre)
    return [replace(each, notes=[worded(note, spell) for note in each.notes]) for each in sections]


def _sections(
    found: Comparison | Sequence[Analysis], notes: Sequence[str], calibre: str | None
) -> list[Section]:
    if isinstance(found, Comparison):
        results, tests = list(found.series), [points_numbers.differences(found)]
        charted, verdict = list(found.control), verdicts.verdict(found)
    else:
        results, tests = list(found), []
        charted = [each.grubbs for each in results]
        verdict = verdicts.out_of_control(results, charted)
    if len(results) == 1:
        return [_group(results[0], "", notes, calibre)]

    if len(results) > MOST_PICTURED:
        ranked = "all" if len(results) <= MOST_RANKED else f"the first {MOST_RANKED}"
        limit = f"The first {MOST_PICTURED} series are drawn in full, and {ranked} in the plots by row."
        notes = [*notes, f"{limit} The table has every series."]
    pictures = _side_by_side(results)
    if verdicts.out_of_control(results, charted):
        caption = f"The radial standard deviations{in_space(results[0])}, and Grubbs's control limits."
        shown = results[:MOST_RANKED], charted[:MOST_RANKED]
        pictures.append(picture(caption, control_chart, *shown, size=_rows_size(len(shown[0]))))
    total = f"{counted(sum(each.n for each in results), 'point')} in {len(results):,} series"
    overview = Section(
        title="Side by side",
        text=[total + (f", measured from {results[0].reference}." if results[0].reference else ".")],
        verdict=verdict,
        notes=notes,
        tables=[*tests, points_numbers.series(results)],
        pictures=pictures,
        tables_first=True,
    )
    return [
        overview,
        *(
            _group(each, f"Series {shortened(each.series, _LONGEST_TITLE)}", (), calibre)
            for each in results[:MOST_PICTURED]
        ),
    ]


def _rows_size(count: int) -> tuple[float, float]:
    return WIDTH, max(LOW, _ROW_HEIGHT * (count + 4))


def _planes(result: Analysis) -> Sequence[str]:
    """Heights of fixes and checkpoints are told apart, so only their horizontal plane is drawn."""
    return PLANES[result.dimensions][: None if result.kind == "points" else 1]


def _side_by_side(results: Sequence[Analysis]) -> list[Picture]:
    drawn, ranked, planes = results[:MOST_PICTURED], results[:MOST_RANKED], _planes(results[0])
    scene, rows = (WIDTH, SQUARE + _LEGEND_ROW_HEIGHT * (len(drawn) / 2 - 3)), _rows_size(len(ranked))
    shapes = {
        "box": "Each series' box and, dotted, its extreme spread.",
        "circle": "Each series' enclosing circle and, dotted, its mean radius.",
    }
    outlined = shapes if planes and results[0].kind == "points" else {}
    caption = f"Centres and 50% coverage {'ellipsoids' if results[0].dimensions == 3 else 'ellipses'}."
    distances = f"Distances{in_space(results[0])} from each series' own centre."
    return [
        *(
            picture(_seen(caption, at, results[0]), plots.series, drawn, size=scene, plane=at)
            for at in planes
        ),
        picture("The radius that holds half of the points.", plots.series_cep, ranked, size=rows),
        picture(distances, plots.series_distances, ranked, size=rows),
        *(picture(text, plots.series, drawn, size=scene, shape=shape) for shape, text in outlined.items()),
    ]


def _group(result: Analysis, title: str, notes: Sequence[str], calibre: str | None) -> Section:
    planes = _planes(result)
    if planes:
        caption = _seen("The points to scale.", planes[0], result)
        lead = picture(caption, plots.group, result, size=LARGE, calibre=calibre)
    else:
        lead = picture("The values, and their normal fit.", plots.histogram, result, size=(LARGE[0], SQUARE))
    in_order = result.n > 1 and (result.kind != "points" or result.effective_n < result.n)
    caption = "The errors in the order of measurement."
    return Section(
        title=title,
        text=[f"Measured from {result.reference}."] if result.reference else [],
        headlines=points_numbers.headlines(result),
        notes=[*result.notes, *notes],
        lead=lead,
        remarks=figures.remarks(result),
        beside=points_numbers.leading(result),
        strip=picture(caption, plots.over_time, result, size=STRIP) if in_order else None,
        tables=points_numbers.details(result),
        pictures=_diagnostics(result, planes, calibre),
        tables_first=True,
    )


def _diagnostics(result: Analysis, planes: Sequence[str], calibre: str | None) -> list[Picture]:
    axes, low = dict(zip("xyz", result.axis_names, strict=False)), (WIDTH, LOW)
    found = [
        picture(_seen("The points to scale.", at, result), plots.group, result, plane=at, calibre=calibre)
        for at in planes[1:]
    ]
    if result.from_centre.maximum == 0:
        return found
    quantiles = [
        picture(f"Q-Q plot of {name}.", plots.qq, result, size=low, axis=at) for at, name in axes.items()
    ]
    if not planes:
        return quantiles
    scenes = {
        "The outline of the group.": plots.outline,
        "Where the points are dense, and which are outliers.": plots.density,
    }
    return [
        *found,
        *(picture(_seen(text, "xy", result), plot, result) for text, plot in scenes.items()),
        picture("Q-Q plot of all coordinates together.", plots.qq, result, size=low),
        *quantiles,
        picture(
            f"Distances{in_space(result)} from the centre, and their fit.",
            plots.radial_histogram,
            result,
            size=low,
        ),
        *(
            picture(f"Histogram of {name}.", plots.histogram, result, size=low, axis=at)
            for at, name in axes.items()
        ),
    ]


def _seen(caption: str, plane: str, result: Analysis) -> str:
    if result.dimensions < 3:
        return caption
    return f"{caption} Projected on the {plane if result.kind == 'points' else 'horizontal'} plane."
