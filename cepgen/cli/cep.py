from typing import Annotated, Any

import typer

from cepgen.cli._case import ALL, Case, MethodName, numbers
from cepgen.cli._options import with_groups
from cepgen.cli._output import JsonFlag
from cepgen.methods import EXACT


@with_groups
def command(
    case: Case,
    p: Annotated[
        list[str] | None,
        typer.Option("--p", metavar="P", help="The share to hold, or several: 0.5,0.95. Default: 0.5."),
    ] = None,
    method: MethodName = EXACT,
    as_json: JsonFlag = False,
) -> None:
    """Find the radius that holds a share p of a normal error.

    The circle, or with --sigma-z the sphere, lies about the origin. Its radius has the unit of the sigmas.
    """
    from cepgen._arrays import PROBABILITY
    from cepgen.methods import dispatch

    solve: Any = dispatch.cep if case.dimension == 2 else dispatch.sep
    results = []
    for level in numbers("p", p or ["0.5"], PROBABILITY):
        radii = {name: solve(*case.arguments, p=level, method=name) for name in case.methods(method, level)}
        for name, radius in radii.items():
            error = {"relative_error": _relative_error(radius, radii[EXACT])} if method == ALL else {}
            results.append({"method": name, "p": level, "radius": radius} | error)
    case.show(results, as_json)


def _relative_error(radius: float, exact: float) -> float:
    if radius == exact:
        return 0.0
    return (radius - exact) / exact if exact else float("nan")
