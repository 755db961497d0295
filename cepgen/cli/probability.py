from typing import Annotated

from cepgen._typed import number_list
from cepgen.cli._case import ALL, Case, MethodName, checked
from cepgen.cli._options import option, with_groups
from cepgen.cli._output import JsonFlag
from cepgen.methods import EXACT


@with_groups
def command(
    radius: Annotated[list[str], option("The radius in the unit of the sigmas, or several: 1,2.5.", "R")],
    case: Case,
    method: MethodName = EXACT,
    as_json: JsonFlag = False,
) -> None:
    """Find the probability within a radius.

    The interval, circle or sphere lies about the origin.
    """
    from cepgen._arrays import NON_NEGATIVE

    radii = [checked("radius", r, NON_NEGATIVE) for text in radius for r in number_list("--radius", text)]
    results = []
    for r in radii:
        found = {name: case.probability(r, name) for name in case.methods(method, None)}
        for name, p in found.items():
            error = {"error": p - found[EXACT]} if method == ALL else {}
            results.append({"method": name, "radius": r, "p": p} | error)
    case.show(results, as_json)
