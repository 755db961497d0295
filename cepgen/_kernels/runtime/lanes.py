"""Lanes hold one double from each of `WIDTH` cases, so that a formula for one case runs as vector code.

`Lanes` take `+ - * /`, `abs` and comparisons, with each other and with numbers. A comparison gives a `Mask`,
which takes `& | ~`. The functions here accept plain floats as well, so a routine built on them serves both.
Every operation is one correctly rounded IEEE operation per lane, whatever instructions the CPU has, and
lanes never mix. A loop over an array reads:

    for i in range(0, out.size, WIDTH):
        store(out, i, formula(load(x, i), load(y, i)))

This module says what each operation does, in NumPy, and the interpreter runs it so, with a `WIDTH` to suit
the job. Lanes that are all the same are then one of NumPy's scalars, which unlike Python's divide by zero and
take `~` for "not". `lanes_llvm` has the same operations as vector instructions.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cepgen._kernels.runtime import fused
from cepgen._kernels.runtime.jit import primitive

WIDTH = 16  # two AVX-512 registers: one alone would leave a recurrence waiting on its own latency

Lanes: TypeAlias = Any
Mask: TypeAlias = Any
Vector: TypeAlias = NDArray[np.float64]

_Many = np.ndarray  # lanes that differ


@primitive
def splat(x: Lanes) -> Lanes:
    """`x` in every lane."""
    return x if type(x) is _Many else np.float64(x)


@primitive
def fma(x: Lanes, y: Lanes, z: Lanes) -> Lanes:
    """x y + z, rounded once."""
    if type(x) is _Many or type(y) is _Many or type(z) is _Many:
        return fused.of_arrays()(x, y, z)
    return np.float64(fused.of_floats(x, y, z))


@primitive
def sqrt(x: Lanes) -> Lanes:
    return np.sqrt(splat(x))


@primitive
def floor(x: Lanes) -> Lanes:
    return np.floor(splat(x))


@primitive
def where(condition: Mask, x: Lanes, y: Lanes) -> Lanes:
    """`x` where the condition holds, else `y`."""
    if type(condition) is _Many:
        return np.where(condition, splat(x), y)
    return splat(x if condition else y)


@primitive
def maximum(x: Lanes, y: Lanes) -> Lanes:
    """The larger; `x` if either is NaN."""
    return where(y > x, y, x)


@primitive
def minimum(x: Lanes, y: Lanes) -> Lanes:
    """The smaller; `x` if either is NaN."""
    return where(y < x, y, x)


@primitive
def polynomial(x: Lanes, coefficients: Any) -> Lanes:
    """c[0] + c[1] x + ... by Horner's rule, from a tuple of coefficients."""
    step = fused.of_arrays() if _Many in map(type, (x, *coefficients)) else fused.of_floats
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = step(total, x, coefficient)
    return splat(total)


def _on_bits(operation: np.ufunc, x: Lanes, integer: int) -> Lanes:
    return operation(splat(x).view(np.uint64), np.uint64(int(integer) % 2**64)).view(np.float64)


@primitive
def bits_and(x: Lanes, pattern: int) -> Lanes:
    """The double whose bits are those of `x` and the integer `pattern`."""
    return _on_bits(np.bitwise_and, x, pattern)


@primitive
def bits_or(x: Lanes, pattern: int) -> Lanes:
    return _on_bits(np.bitwise_or, x, pattern)


@primitive
def bits_left(x: Lanes, places: int) -> Lanes:
    return _on_bits(np.left_shift, x, places)


@primitive
def bits_right(x: Lanes, places: int) -> Lanes:
    return _on_bits(np.right_shift, x, places)


@primitive
def count(mask: Mask) -> int:
    """The number of lanes in which the mask holds."""
    return int(np.count_nonzero(mask)) if type(mask) is _Many else WIDTH * bool(mask)


@primitive
def lane(x: Lanes, index: int) -> float:
    """One lane's value."""
    return x[index] if type(x) is _Many else x


@primitive
def load(array: Vector, start: int) -> Lanes:
    """`array[start : start + WIDTH]`. Past its end the last element repeats, so one element broadcasts."""
    if WIDTH == 1 or start >= array.size - 1:
        return array[min(start, array.size - 1)]
    return array.take(np.arange(start, start + WIDTH), mode="clip")


@primitive
def load_row(array: Vector, row: int) -> Lanes:
    """`load(array, row * WIDTH)` where the whole row exists, which saves the test for the array's end."""
    return load(array, row * WIDTH)


@primitive
def store(array: Vector, start: int, x: Lanes) -> None:
    """Write `array[start : start + WIDTH]`, as far as the array goes."""
    room = array[start : start + WIDTH]
    room[:] = x[: room.size] if type(x) is _Many else x


@primitive
def gather(array: Vector, index: Lanes) -> Lanes:
    """`array[int(index)]` in each lane. An index that is NaN or out of range reads the nearest end."""
    return array[minimum(maximum(0.0, index), len(array) - 1).astype(np.intp)]


@primitive
def increment(counts: NDArray[np.integer], start: int, offset: Lanes) -> None:
    """`counts.flat[start + int(offset)] += 1`, lane after lane, since two may hit the same cell."""
    np.add.at(counts.reshape(-1), start + np.full(WIDTH, offset).astype(np.intp), 1)
