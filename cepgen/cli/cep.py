from typing import Annotated

from cepgen.cli._case import ALL, Case, MethodName, checked
from cepgen.cli._options import with_groups
from cepgen.cli._output import JsonFlag
from cepgen.cli._probability import probabilities_option
from cepgen.methods import EXACT


@with_groups
def command(
    case: Case,
    p: Annotated[
        list[float] | None, probabilities_option("The probability, or several: 0.5,95%. Default: 0.5.", "--p")
    ] = None,
    method: MethodName = EXACT,
    as_json: JsonFlag = False,
) -> None:
    """Find the radius that holds a probability p: CEP, CE90, LE90, SEP.

    The interval, circle or sphere lies about the origin. Its radius has the unit of the sigmas.
    """
    from cepgen._arrays import PROBABILITY

    results = []
    for level in [checked("p", level, PROBABILITY) for level in p or [0.5]]:
        radii = {name: case.radius(level, name) for name in case.methods(method, level)}
        for name, radius in radii.items():
            error = {"relative_error": _relative_error(radius, radii[EXACT])} if method == ALL else {}
            results.append({"method": name, "p": level, "radius": radius} | error)
    case.show(results, as_json)


def _relative_error(radius: float, exact: float) -> float:
    if radius == exact:
        return 0.0
    return (radius - exact) / exact if exact else float("nan")
