from cepgen.cli import _analysis as shared
from cepgen.cli._output import JsonFlag, say_json
from cepgen.cli._reading import Reading, with_reading
from cepgen.cli._report import ReportFile, check_report, report_points
from cepgen.cli._summary import say_differences, say_methods, say_series, tell_notes


@with_reading
def command(
    reading: Reading,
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
    """Set series of points side by side, and test whether their centres and spreads differ.

    Each file is at least one series; a column Series or Group divides it further.
    """
    from cepgen.points.comparison import compare

    check_report(report, *reading.files, face)
    method = shared.known_method(method)
    result = compare(
        reading.points(),
        p=p,
        radius=radius,
        level=level,
        to_unit=to_unit,
        to_distance=to_distance,
        face=face,
        calibre=calibre,
        seed=seed,
    )

    if as_json:
        say_json(result.to_dict())
    else:
        say_series(result.series, p or [])
        say_differences(result)
        say_methods(result.series, p or [], method)
    tell_notes(result.series, result.notes)
    report_points(report, result, reading.files, result.notes, calibre)
