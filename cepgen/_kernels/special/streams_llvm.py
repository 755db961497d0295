"""`streams.random_bits` as vector instructions."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from cepgen._kernels.runtime.lanes import WIDTH
from cepgen._kernels.runtime.lanes_llvm import lanes_type, repeat
from cepgen._kernels.special.streams import GOLDEN, ROUNDS

_WORDS = ir.VectorType(ir.IntType(64), WIDTH)


def _constant(value: int) -> Any:
    return _WORDS([value] * WIDTH)


@intrinsic
def random_bits(typing: Any, key: Any, position: Any, stride: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        keys, first, strides = (repeat(builder, value) for value in values)
        positions = builder.add(first, builder.mul(strides, _WORDS(list(range(WIDTH)))))
        words = builder.add(keys, builder.mul(builder.add(positions, _constant(1)), _constant(GOLDEN)))
        for shift, factor in ROUNDS:
            words = builder.mul(builder.xor(words, builder.lshr(words, _constant(shift))), _constant(factor))
        return builder.bitcast(words, context.get_value_type(lanes_type))

    return lanes_type(types.uint64, types.int64, types.int64), emit
