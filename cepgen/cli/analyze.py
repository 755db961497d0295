from typing import Annotated

import typer

from cepgen.cli import _analysis as shared
from cepgen.cli._output import JsonFlag, say_json
from cepgen.cli._progress import progress_bar
from cepgen.cli._reading import Reading, with_reading
from cepgen.cli._report import ReportFile, check_report, report_points
from cepgen.cli._summary import say_group, say_methods, say_series, tell_notes


@with_reading
def command(
    reading: Reading,
    pool: Annotated[bool, typer.Option("--pool", help="Take all the points as one series.")] = False,
    p: shared.Shares = None,
    radius: shared.Radii = None,
    method: shared.Method = None,
    level: shared.Level = 0.95,
    to_unit: shared.ToUnit = None,
    to_distance: shared.ToDistance = None,
    face: shared.Face = None,
    calibre: shared.Calibre = None,
    seed: shared.Seed = 0,
    report: ReportFile = None,
    as_json: JsonFlag = False,
) -> None:
    """From files of measured points to CEP, with its uncertainty.

    One series gets a screen of figures, and several get a row each. --json has every statistic.
    """
    from cepgen.points.analysis import analyze
    from cepgen.points.results import FORMAT_VERSION, plain

    check_report(report, *reading.files, face)
    method, table = shared.known_method(method), reading.points()
    notes = table.attrs.pop("notes")
    results = []
    with progress_bar("analysing", len(table)) as advance:
        for points in [table] if pool else (rows for _, rows in table.groupby("series", sort=False)):
            result = analyze(
                points,
                p=p,
                radius=radius,
                level=level,
                to_unit=to_unit,
                to_distance=to_distance,
                face=face,
                calibre=calibre,
                seed=seed,
            )
            results.append(result)
            advance(result.n)

    if as_json:
        series = [plain(result) for result in results]
        say_json({"format_version": FORMAT_VERSION, "series": series, "notes": notes})
    else:
        if len(results) == 1:
            say_group(results[0], p or [])
        else:
            say_series(results, p or [])
        say_methods(results, p or [], method)
    tell_notes(results, notes)
    report_points(report, results, reading.files, notes, calibre)
