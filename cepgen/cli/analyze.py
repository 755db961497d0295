from typing import Annotated

import typer

from cepgen.cli._analysis import Choices, known_method
from cepgen.cli._options import with_groups
from cepgen.cli._output import JsonFlag, progress_bar, say_json
from cepgen.cli._reading import Reading
from cepgen.cli._report import ReportFile, check_report, report_points
from cepgen.cli._summary import say_group, say_methods, say_series, tell_notes


@with_groups
def command(
    *,
    pool: Annotated[bool, typer.Option("--pool", help="Take all the points as one series.")] = False,
    choices: Choices,
    report: ReportFile = None,
    as_json: JsonFlag = False,
    reading: Reading,
) -> None:
    """From files of measured points to CEP, with its uncertainty.

    One series gets a screen of figures, and several get a row each. --json has every statistic.
    """
    from cepgen.points.analysis import analyze
    from cepgen.points.results import FORMAT_VERSION, plain

    check_report(report, *reading.files, choices.face)
    method, table = known_method(choices.method), reading.points()
    notes = table.attrs.pop("notes")
    results = []
    with progress_bar("analysing", len(table)) as advance:
        for points in [table] if pool else (rows for _, rows in table.groupby("series", sort=False)):
            result = analyze(points, **choices.keywords)
            results.append(result)
            advance(result.n)

    if as_json:
        series = [plain(result) for result in results]
        say_json({"format_version": FORMAT_VERSION, "series": series, "notes": notes})
    else:
        if len(results) == 1:
            say_group(results[0], choices.p or [])
        else:
            say_series(results, choices.p or [])
        say_methods(results, choices.p or [], method)
    tell_notes(results, notes)
    report_points(report, results, reading.files, notes, choices.calibre)
