from typing import Annotated, Any

import typer

from cepgen.cli._case import ALL, Case, Mean, MethodName, Rho, RhoZ, SigmaX, SigmaY, SigmaZ, numbers
from cepgen.cli._output import JsonFlag
from cepgen.methods import EXACT


def command(
    radius: Annotated[
        list[str], typer.Option(metavar="R", help="The radius in the unit of the sigmas, or several: 1,2.5.")
    ],
    sigma_x: SigmaX,
    sigma_y: SigmaY,
    sigma_z: SigmaZ = None,
    mean_x: Mean = 0,
    mean_y: Mean = 0,
    mean_z: Mean = 0,
    rho: Rho = 0,
    rho_xz: RhoZ = 0,
    rho_yz: RhoZ = 0,
    method: MethodName = EXACT,
    as_json: JsonFlag = False,
) -> None:
    """Find the share of a normal error that lies within a radius.

    The circle, or with --sigma-z the sphere, lies about the origin.
    """
    from cepgen._arrays import NON_NEGATIVE
    from cepgen.methods import dispatch

    case = Case(sigma_x, sigma_y, sigma_z, mean_x, mean_y, mean_z, rho, rho_xz, rho_yz)
    share: Any = dispatch.probability if case.dimension == 2 else dispatch.spherical_probability
    results = []
    for r in numbers("radius", radius, NON_NEGATIVE):
        shares = {name: share(r, *case.arguments, method=name) for name in case.methods(method, None)}
        for name, p in shares.items():
            error = {"error": p - shares[EXACT]} if method == ALL else {}
            results.append({"method": name, "radius": r, "p": p} | error)
    case.show(results, as_json)
