"""Counter-based random numbers in lanes.

A draw is a pure function of a key and its position, so work may be split in any way and still see the same
numbers. The function is SplitMix64 (Steele, Lea and Flood, OOPSLA 2014): position i of the stream with key k
is a bijective scramble of k + (i + 1) g, with g the golden ratio's share of 2^64.
"""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from cepgen._kernels.runtime.jit import inline
from cepgen._kernels.runtime.lanes import WIDTH, Lanes, bits_and, bits_or, bits_right, lanes_type, sqrt
from cepgen._kernels.special.elementary import log, sincos

_GOLDEN = 0x9E3779B97F4A7C15
_ROUNDS = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1))  # xor with a shift, then multiply
_WORDS = ir.VectorType(ir.IntType(64), WIDTH)

# Of a draw's 64 bits, the radius takes enough to reach 7.1 sigma (a tail of 1e-11), and the angle the rest.
_RADIUS_BITS, _ANGLE_BITS = 36, 28
_BITS_OF_TWO_52 = (1023 + 52) << 52


def key_of(seed: int) -> int:
    """The key of a seed, scrambled so that the streams of nearby seeds lie far apart."""
    word = (seed + _GOLDEN) % 2**64
    for shift, factor in _ROUNDS:
        word = (word ^ word >> shift) * factor % 2**64
    return word


@intrinsic
def random_bits(typing: Any, key: Any, position: Any, stride: Any) -> Any:
    """The draws at position, position + stride, ..., each as the 64 bits of a lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def repeat(value: Any) -> Any:
            first = builder.insert_element(_WORDS(ir.Undefined), value, ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))

        def constant(value: int) -> Any:
            return _WORDS([value] * WIDTH)

        keys, first, strides = map(repeat, values)
        positions = builder.add(first, builder.mul(strides, _WORDS(list(range(WIDTH)))))
        words = builder.add(keys, builder.mul(builder.add(positions, constant(1)), constant(_GOLDEN)))
        for shift, factor in _ROUNDS:
            words = builder.mul(builder.xor(words, builder.lshr(words, constant(shift))), constant(factor))
        return builder.bitcast(words, context.get_value_type(lanes_type))

    return lanes_type(types.uint64, types.int64, types.int64), emit


@inline
def _uniform(bits: Lanes, width: int) -> Lanes:
    """The middle of the cell of (0, 1) that the last `width` bits number."""
    cells = 1 << width
    return (bits_or(bits_and(bits, cells - 1), _BITS_OF_TWO_52) - (2.0**52 - 0.5)) * (1 / cells)


@inline
def normal_point(bits: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """x, y and the radius of a standard normal point, from one draw (Box and Muller)."""
    radius = sqrt(-2.0 * log(_uniform(bits_right(bits, _ANGLE_BITS), _RADIUS_BITS)))
    sine, cosine = sincos(math.tau * _uniform(bits, _ANGLE_BITS))
    return radius * cosine, radius * sine, radius
