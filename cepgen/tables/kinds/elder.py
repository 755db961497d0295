"""Elder's comparison: the CEP by each of his methods, its error relative to the exact one, and the best.

As in his study, sigma_y is 1000 and the mean lies on the diagonal. `best` names the algebraic method with
the least error in that row. Only IEEE's basic operations and cepgen's kernels are used, so the table has the
same bits on every CPU.
"""

import math

import numpy as np

from cepgen._arrays import Array
from cepgen.distributions import radial
from cepgen.methods import MAX_INTERVALS, load_method
from cepgen.methods.best import ALGEBRAIC
from cepgen.methods.cases import planar
from cepgen.methods.dispatch import compute
from cepgen.methods.elder import INTERVALS
from cepgen.tables.kinds import Axis, Columns, Kind, Setting

METHODS = (*ALGEBRAIC, "cbn", "series", "chi_square_1986", "cbn_1986", "series_1986")

_SIGMA_Y = 1000.0
_BIASES = [math.sqrt(2 * mean * mean) for mean in range(50, 1101, 50)]


def _compute(ellipticity: Array, bias: Array, intervals: int) -> Columns:
    # A product that misses a whole number by rounding alone is that number, as on Elder's own grid.
    sigma_x, mean = _SIGMA_Y * ellipticity, bias * math.sqrt(0.5)
    sigma_x = np.where(np.rint(sigma_x) / _SIGMA_Y == ellipticity, np.rint(sigma_x), sigma_x)
    mean = np.where(np.sqrt(2 * np.rint(mean) * np.rint(mean)) == bias, np.rint(mean), mean)
    error = {"sigma_x": sigma_x, "sigma_y": np.array(_SIGMA_Y), "mean_x": mean, "mean_y": mean}

    exact = radial.ppf(0.5, *error.values())
    arguments = {"p": np.array(0.5), **error, "rho": np.array(0.0)}
    methods = {name: load_method(f"cbn:{intervals}" if name == "cbn" else name) for name in METHODS}
    radii = {name: compute(method, planar, arguments, inverse=True)[0] for name, method in methods.items()}
    errors = {f"re_{name}": (radius - exact) / exact for name, radius in radii.items()}
    sizes = np.nan_to_num(np.abs([errors[f"re_{name}"] for name in ALGEBRAIC]), nan=np.inf)
    return {**error, "exact": exact, **radii, **errors, "best": np.array(ALGEBRAIC)[sizes.argmin(axis=0)]}


_FLOATS = ("sigma_x", "sigma_y", "mean_x", "mean_y", "exact", *METHODS, *(f"re_{name}" for name in METHODS))

KIND = Kind(
    name="elder",
    axes=(
        Axis("ellipticity", "0.05:1:0.05", low=0, high=1),
        Axis("bias", ",".join(map(repr, _BIASES)), low=0, high=1e6 * _SIGMA_Y),
    ),
    columns=dict.fromkeys(_FLOATS, float) | {"best": str},
    values=("exact", *ALGEBRAIC, "cbn"),
    compute=_compute,
    settings=(Setting("intervals", INTERVALS, low=2, high=MAX_INTERVALS),),
)
