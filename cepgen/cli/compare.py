from cepgen.cli._analysis import Choices, known_method
from cepgen.cli._options import with_groups
from cepgen.cli._output import JsonFlag, say_json
from cepgen.cli._reading import Reading
from cepgen.cli._report import ReportFile, check_report, report_points
from cepgen.cli._summary import say_control, say_differences, say_methods, say_series, tell_notes


@with_groups
def command(
    *,
    choices: Choices,
    report: ReportFile = None,
    as_json: JsonFlag = False,
    reading: Reading,
) -> None:
    """Set series of points side by side, and test whether their centres and spreads differ.

    Each file is at least one series; a column Series or Group divides it further.
    """
    from cepgen.points.comparison import compare

    check_report(report, *reading.files, choices.face)
    method = known_method(choices.method)
    result = compare(reading.points(), **choices.keywords)

    if as_json:
        say_json(result.to_dict())
    else:
        say_series(result.series, choices.p or [])
        say_control(result.series)
        say_differences(result)
        say_methods(result.series, choices.p or [], method)
    tell_notes(result.series, result.notes)
    report_points(report, result, reading.files, result.notes, choices.calibre)
