from typing import Annotated

import typer

from cepgen.cli._options import option
from cepgen.cli._output import JsonFlag, say_json, say_table

CONTEXT = {"ignore_unknown_options": True}  # or -2in would be taken for an option


def command(
    words: Annotated[
        list[str],
        typer.Argument(metavar="SIZE", help="A length or an angle with its unit: 2.5in, 30 mm, 1MOA."),
    ],
    to: Annotated[list[str] | None, option("A unit to print; repeatable. Default: all.", "UNIT")] = None,
    distance: Annotated[str | None, option("Pass between lengths and angles here: 100yd.", "LENGTH")] = None,
    angle: Annotated[
        str | None,
        typer.Option("--angle", metavar="ANGLE", help="Find the distance where SIZE spans this angle."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Convert lengths and angles, or find a distance from both.

    Lengths: mm, cm, m, in, ft, yd. Angles: deg, rad, mrad, MOA, SMOA, mil (NATO's, 6400 to the turn).
    """
    from cepgen.points import units

    if unknown := [word for word in words if word.startswith("--")]:
        raise ValueError(f"no such option: {unknown[0]}")
    size, wanted = " ".join(words), [units.canonical(unit) for unit in to or []]
    if angle is not None:
        if distance is not None:
            raise ValueError("--angle finds the distance, so it cannot be given with --distance")
        given = *units.parse(size, units.LENGTHS), *units.parse(angle, units.ANGLES)
        result = {unit: units.distance(*given, unit) for unit in wanted or units.usual(units.LENGTHS)}
    elif distance is not None:
        (value, source), at = units.parse(size), units.parse(distance, units.LENGTHS)
        result = {
            unit: units.convert(value, source, unit, *at) for unit in wanted or units.usual(units.UNITS)
        }
    else:
        value, source = units.parse(size)
        alike = units.LENGTHS if source in units.LENGTHS else units.ANGLES
        if unlike := [unit for unit in wanted if unit not in alike]:
            raise ValueError(f"converting {source} to {unlike[0]} needs a distance, such as --distance 100m")
        result = {unit: units.convert(value, source, unit) for unit in wanted or units.usual(alike)}

    if as_json:
        say_json(result)
    else:
        say_table([unit, f"{value:.6g}"] for unit, value in result.items())
