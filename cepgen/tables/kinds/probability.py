"""The direct table: the probability p of a normal error within the radius r of the origin.

It is the inverse of `offset`, and has that kind's c, bias and angle. r is in units of the larger sigma.
"""

from cepgen._arrays import Array
from cepgen.distributions import radial
from cepgen.tables.kinds import Axis, Columns, Kind
from cepgen.tables.kinds.offset import MAX_BIAS, direction


def _compute(r: Array, c: Array, bias: Array, angle: Array) -> Columns:
    along, across = direction(angle)
    return {"p": radial.cdf(r, 1.0, c, bias * along, bias * across)}


KIND = Kind(
    name="probability",
    axes=(
        Axis("r", "0.25:5:0.25", low=0),
        Axis("c", "0.25:1:0.25", low=0, high=1),
        Axis("bias", "0:3:0.5", low=0, high=MAX_BIAS),
        Axis("angle", "0:90:15", low=-360, high=360),
    ),
    columns={"p": float},
    values=("p",),
    compute=_compute,
)
