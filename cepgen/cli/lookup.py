import math
from pathlib import Path
from typing import Annotated, Any

import typer

from cepgen.cli._options import option
from cepgen.cli._output import JsonFlag, say_json, say_table
from cepgen.cli._probability import probability_option

Number = float | None


def command(
    table: Annotated[
        Path | None, option("A generated table. Default: the built-in one of k.", "FILE")
    ] = None,
    p: Annotated[Number, probability_option("The probability.", "--p")] = None,
    c: Annotated[Number, typer.Option("--c", help="The smaller sigma over the larger.")] = None,
    d: Annotated[Number, typer.Option("--d", help="An axis of spherical tables.")] = None,
    r: Annotated[Number, typer.Option("--r", help="An axis of probability tables.")] = None,
    bias: Annotated[Number, option("An axis of offset, probability and elder tables.")] = None,
    angle: Annotated[Number, option("An axis of offset and probability tables.")] = None,
    ellipticity: Annotated[Number, option("An axis of elder tables.")] = None,
    theta: Annotated[Number, option("An axis of vonmises tables.")] = None,
    kappa: Annotated[Number, option("An axis of vonmises tables.")] = None,
    n: Annotated[int | None, typer.Option("--n", help="An axis of rsd and range tables.")] = None,
    groups: Annotated[int | None, option("An axis of range tables.")] = None,
    stat: Annotated[str | None, option("An axis of range tables.")] = None,
    column: Annotated[str | None, option("The column to interpolate. Default: the table's main one.")] = None,
    value: Annotated[Number, option("The column's value: solve for the axis that is left out.")] = None,
    radius: Annotated[
        Number, typer.Option("--k", "--radius", help="As --value, but in a probability table as --r.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Interpolate a table, or solve it for one axis.

    Give a value for each axis that varies. The error is the column's relative error at this point, against
    the solver. The max_error is that of the table's worst point, which may be far from this one.
    """
    options = {"stat": stat, "n": n, "groups": groups, "p": p, "c": c, "d": d, "r": r, "bias": bias}
    options |= {"angle": angle, "ellipticity": ellipticity, "theta": theta, "kappa": kappa}
    options |= {"value": value, "radius": radius}
    given = {name: each for name, each in options.items() if each is not None}
    for name, each in given.items():
        if isinstance(each, float) and math.isnan(each):
            raise ValueError(f"--{name} must be a number, not nan")

    result = _built_in(given, column) if table is None else _stored(table, given, column)
    if as_json:
        say_json(result)
    else:
        say_table([[name, _shown(name, cell)] for name, cell in result.items()])


def _shown(name: str, cell: str | float) -> str:
    return cell if isinstance(cell, str) else format(cell, ".2g" if name.endswith("error") else ".10g")


def _with_radius_as(name: str, given: dict[str, Any]) -> dict[str, Any]:
    if "radius" in given and name in given:
        raise ValueError(f"--k and --radius mean the same as --{name} here; give just one of them")
    return {name if key == "radius" else key: each for key, each in given.items()}


def _built_in(given: dict[str, Any], column: str | None) -> dict[str, Any]:
    from cepgen.tables.lookup.builtin import MAX_ERROR, lookup_k, lookup_p

    given = _with_radius_as("value", given)
    if column not in (None, "k") or set(given) not in ({"p", "c"}, {"value", "c"}):
        raise ValueError("without --table, give --c and either --p or --k, and nothing else")
    if "p" in given:
        p, k = given["p"], lookup_k(given["p"], given["c"])
    else:
        p, k = lookup_p(given["value"], given["c"]), given["value"]
    return {"p": p, "c": given["c"], "k": k, "max_error": MAX_ERROR}


def _stored(path: Path, given: dict[str, Any], column: str | None) -> dict[str, Any]:
    from cepgen.tables.lookup.answer import answer
    from cepgen.tables.lookup.table import Lookup

    table = Lookup(path, column)
    result = answer(table, **_with_radius_as("r" if "r" in table.axes else "value", given))
    return result | {"max_error": table.max_error}
