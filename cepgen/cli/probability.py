from typing import Annotated, Any

from cepgen.cli._case import ALL, Case, MethodName, numbers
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
    """Find the share of a normal error that lies within a radius.

    The circle, or with --sigma-z the sphere, lies about the origin.
    """
    from cepgen._arrays import NON_NEGATIVE
    from cepgen.methods import dispatch

    share: Any = dispatch.probability if case.dimension == 2 else dispatch.spherical_probability
    results = []
    for r in numbers("radius", radius, NON_NEGATIVE):
        shares = {name: share(r, *case.arguments, method=name) for name in case.methods(method, None)}
        for name, p in shares.items():
            error = {"error": p - shares[EXACT]} if method == ALL else {}
            results.append({"method": name, "radius": r, "p": p} | error)
    case.show(results, as_json)
