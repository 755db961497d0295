import math
from pathlib import Path
from typing import Annotated, Any

import typer

from cepgen.cli._options import option
from cepgen.cli._output import JsonFlag, say_json, say_table

Number = float | None


def command(
    table: Annotated[
        Path | None, option("A generated table. Default: the built-in one of k.", "FILE")
    ] = None,
    p: Annotated[Number, typer.Option("--p", help="The probability.")] = None,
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
    value: Annotated[
        Number,
        typer.Option(
            "--value", "--k", "--radius", help="The column's value: solve for the axis that is left out."
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Interpolate a table, or solve it for one axis.

    Give a value for each axis that varies. The column's relative error against the solver is printed as
    error at this point, and max_error anywhere in the table.
    """
    options = {
        "stat": stat,
        "n": n,
        "groups": groups,
        "p": p,
        "c": c,
        "d": d,
        "r": r,
        "ellipticity": ellipticity,
    }
    options |= {"bias": bias, "angle": angle, "theta": theta, "kappa": kappa, "value": value}
    given = {name: each for name, each in options.items() if each is not None}
    for name, each in given.items():
        if isinstance(each, float) and math.isnan(each):
            raise ValueError(f"--{name} must be a number, not nan")

    result, errors = _built_in(given, column) if table is None else _stored(table, given, column)
    if as_json:
        say_json(result | errors)
    else:
        rows = [[name, cell if isinstance(cell, str) else f"{cell:.10g}"] for name, cell in result.items()]
        say_table(rows + [[name, f"{error:.2g}"] for name, error in errors.items()])


def _built_in(given: dict[str, Any], column: str | None) -> tuple[dict[str, Any], dict[str, float]]:
    from cepgen.tables.lookup.builtin import MAX_ERROR, lookup_k, lookup_p

    if column not in (None, "k") or set(given) not in ({"p", "c"}, {"value", "c"}):
        raise ValueError("without --table, give --c and either --p or --k, and nothing else")
    if "p" in given:
        p, k = given["p"], lookup_k(given["p"], given["c"])
    else:
        p, k = lookup_p(given["value"], given["c"]), given["value"]
    return {"p": p, "c": given["c"], "k": k}, {"max_error": MAX_ERROR}


def _stored(path: Path, given: dict[str, Any], column: str | None) -> tuple[dict[str, Any], dict[str, float]]:
    from cepgen.tables.lookup.table import Lookup

    table = Lookup(path, column)
    value = given.pop("value" if "value" in given else table.column, None)  # --p is a vonmises table's value
    if value is None:
        value, solved = table(**given), None
        if math.isnan(value):
            raise ValueError(f"{path} has no answer there")
    else:
        solved = table.inverse(value, **given)
    point: dict[str, Any] = {
        name: given.get(name, nodes.item() if nodes.size == 1 else solved)
        for name, nodes in table.axes.items()
    }
    return point | {table.column: value}, {"error": table.error(**point), "max_error": table.max_error}
