from typing import Annotated

import typer

from cepgen.cli._analysis import Choices, known_method
from cepgen.cli._options import with_groups
from cepgen.cli._output import JsonFlag, progress_bar, say_json
from cepgen.cli._reading import Reading
from cepgen.cli._report import ReportFile, check_report, report_points
from cepgen.cli._summary import say_control, say_group, say_methods, say_series, tell_notes


@with_groups
def command(
    *,
    pool: Annotated[bool, typer.Option("--pool", help="Take all the points as one series.")] = False,
    centre_each: Annotated[
        bool,
        typer.Option("--centre-each", "--center-each", help="Pool the series, each about its own centre."),
    ] = False,
    choices: Choices,
    report: ReportFile = None,
    as_json: JsonFlag = False,
    reading: Reading,
) -> None:
    """From files of measured points to CEP, with its uncertainty.

    One series gets a screen of figures, and several get a row each. --json has every statistic.
    """
    from cepgen.points.analysis import analyze, analyze_each
    from cepgen.points.results import FORMAT_VERSION, plain

    check_report(report, *reading.files, choices.face)
    method, table = known_method(choices.method), reading.points()
    notes, table.attrs["notes"] = table.attrs["notes"], []
    with progress_bar("analysing", len(table)) as advance:
        if pool or centre_each:
            results = [analyze(table, centre_each=centre_each, **choices.keywords)]
        else:
            results, _ = analyze_each(table, advance=advance, **choices.keywords)

    if as_json:
        series = [plain(result) for result in results]
        say_json({"format_version": FORMAT_VERSION, "series": series, "notes": notes})
    else:
        if len(results) == 1:
            say_group(results[0], choices.p or [])
        else:
            say_series(results, choices.p or [])
            say_control(results)
        say_methods(results, choices.p or [], method)
    tell_notes(results, notes)
    report_points(report, results, reading.files, notes, choices.calibre)
