"""`patches` as vector instructions.

Gathering a patch's coefficients into lanes would take one load for each. Here the vectors run along a patch's
rows instead, which sums over the first variable with a few wide loads, and only the sums become lanes.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from cepgen._kernels.interpolation.patches import TERMS
from cepgen._kernels.runtime.lanes import WIDTH
from cepgen._kernels.runtime.lanes_llvm import lanes_type

_I32, _DOUBLE = ir.IntType(32), ir.DoubleType()
_ROW, _LANES = ir.VectorType(_DOUBLE, TERMS), ir.VectorType(_DOUBLE, WIDTH)


def _pick(builder: Any, first: Any, second: Any, places: range | list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_I32, len(places))(list(places)))


def _horner(builder: Any, rows: Any, x: Any) -> Any:
    """rows[0] + rows[1] x + ..., where `rows` points to a patch."""
    fma = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(_ROW, [_ROW] * 3), f"llvm.fma.v{TERMS}f64"
    )
    *lower, total = [builder.load(builder.gep(rows, [_I32(power)]), align=8) for power in range(TERMS)]
    for row in reversed(lower):
        total = builder.call(fma, [total, x, row])
    return total


def _transpose(builder: Any, vectors: list[Any]) -> list[Any]:
    """One row per lane becomes one `Lanes` per column, by parting even and odd places over and over."""
    while vectors[0].type != _LANES:
        both = range(2 * vectors[0].type.count)
        vectors = [_pick(builder, a, b, both) for a, b in zip(vectors[::2], vectors[1::2], strict=True)]
    for _ in range(TERMS.bit_length() - 1):
        pairs = list(zip(vectors[::2], vectors[1::2], strict=True))
        vectors = [_pick(builder, a, b, range(odd, 2 * WIDTH, 2)) for odd in (0, 1) for a, b in pairs]
    return vectors


@intrinsic
def sum_rows(typing: Any, patches: Any, index: Any, x: Any) -> Any:
    result = types.UniTuple(lanes_type, TERMS)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        table, places, x = context.make_array(patches)(context, builder, values[0]), values[1], values[2]
        count = builder.sitofp(builder.extract_value(table.shape, 0), _DOUBLE)
        last = builder.insert_element(_LANES(None), builder.fsub(count, _DOUBLE(1)), _I32(0))
        for symbol, limit in ((">", _LANES(None)), ("<", _pick(builder, last, last, [0] * WIDTH))):
            places = builder.select(builder.fcmp_ordered(symbol, places, limit), places, limit)
        places = builder.fptosi(places, ir.VectorType(_I32, WIDTH))
        first = builder.bitcast(table.data, ir.ArrayType(_ROW, TERMS).as_pointer())
        sums = []
        for j in range(WIDTH):
            rows = builder.gep(first, [builder.extract_element(places, _I32(j)), _I32(0)])
            sums.append(_horner(builder, rows, _pick(builder, x, x, [j] * TERMS)))
        return context.make_tuple(builder, result, _transpose(builder, sums))

    fits = isinstance(patches, types.Array) and (patches.dtype, patches.ndim) == (types.float64, 3)
    return (result(patches, lanes_type, lanes_type), emit) if fits and patches.layout == "C" else None
