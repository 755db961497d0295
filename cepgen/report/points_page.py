"""The report of `analyze` and `compare`."""

from collections.abc import Sequence
from pathlib import Path

from cepgen.points.comparison import Comparison
from cepgen.points.results import Analysis
from cepgen.report import plots, points_numbers
from cepgen.report.page import LOW, SQUARE, WIDTH, Picture, Section, picture, render
from cepgen.report.plots._scene import PLANES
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
    found: Comparison | Sequence[Analysis], notes: Sequence[str] = (), calibre: str | None = None
) -> list[Section]:
    """Several series side by side, with the tests if there are any, and then each by itself."""
    if isinstance(found, Comparison):
        results, tests = list(found.series), [points_numbers.differences(found)]
    else:
        results, tests = list(found), []
    if len(results) == 1:
        return [_group(results[0], "", notes, calibre)]

    if len(results) > MOST_PICTURED:
        ranked = "all" if len(results) <= MOST_RANKED else f"the first {MOST_RANKED}"
        limit = f"The first {MOST_PICTURED} series are drawn in full, and {ranked} in the plots by row."
        notes = [*notes, f"{limit} The table has every series."]
    overview = Section(
        title="Side by side",
        text=[f"{counted(sum(each.n for each in results), 'point')} in {len(results):,} series."],
        notes=notes,
        pictures=_side_by_side(results),
        tables=[points_numbers.series(results), *tests],
    )
    return [
        overview,
        *(
            _group(each, f"Series {shortened(each.series, _LONGEST_TITLE)}", (), calibre)
            for each in results[:MOST_PICTURED]
        ),
    ]


def _side_by_side(results: Sequence[Analysis]) -> list[Picture]:
    drawn, ranked = results[:MOST_PICTURED], results[:MOST_RANKED]
    planes = PLANES[results[0].dimensions]
    scene = WIDTH, SQUARE + _LEGEND_ROW_HEIGHT * (len(drawn) / 2 - 3)
    rows = WIDTH, max(LOW, _ROW_HEIGHT * (len(ranked) + 4))
    shapes = {
        "box": "Each series' box and, dotted, its extreme spread.",
        "circle": "Each series' enclosing circle and, dotted, its mean radius.",
    }
    return [
        *(
            picture(
                _seen("Centres and 50% confidence ellipses.", plane, planes),
                plots.series,
                drawn,
                size=scene,
                plane=plane,
            )
            for plane in planes
        ),
        *(picture(text, plots.series, drawn, size=scene, shape=shape) for shape, text in shapes.items()),
        picture("The radius that holds half of the points.", plots.series_cep, ranked, size=rows),
        picture("Distances from each series' own centre.", plots.series_distances, ranked, size=rows),
    ]


def _group(result: Analysis, title: str, notes: Sequence[str], calibre: str | None) -> Section:
    return Section(
        title=title,
        headlines=points_numbers.headlines(result),
        notes=[*notes, *result.notes],
        pictures=_pictures(result, calibre),
        tables=points_numbers.details(result),
    )


def _pictures(result: Analysis, calibre: str | None) -> list[Picture]:
    planes, axes, low = PLANES[result.dimensions], "xyz"[: result.dimensions], (WIDTH, LOW)
    groups = [
        picture(
            _seen("The points to scale.", plane, planes), plots.group, result, plane=plane, calibre=calibre
        )
        for plane in planes
    ]
    if result.from_centre.maximum == 0:
        return groups
    scenes = {
        "The outline of the group.": plots.outline,
        "Where the points are dense, and which are outliers.": plots.density,
    }
    return [
        *groups,
        *(picture(_seen(text, "xy", planes), plot, result) for text, plot in scenes.items()),
        picture("Q-Q plot of all coordinates together.", plots.qq, result, size=low),
        *(picture(f"Q-Q plot of {axis}.", plots.qq, result, size=low, axis=axis) for axis in axes),
        picture("Distances from the centre, and their fit.", plots.radial_histogram, result, size=low),
        *(picture(f"Histogram of {axis}.", plots.histogram, result, size=low, axis=axis) for axis in axes),
    ]


def _seen(caption: str, plane: str, planes: Sequence[str]) -> str:
    return caption if len(planes) == 1 else f"{caption} Projected on the {plane} plane."
