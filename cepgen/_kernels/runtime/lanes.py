"""Lanes hold one double from each of `WIDTH` cases, so that a formula for one case runs as vector code.

`Lanes` take `+ - * /`, `abs` and comparisons, with each other and with numbers. A comparison gives a `Mask`,
which takes `& | ~`. The functions here accept plain floats as well, so a routine built on them serves both.
Every operation is one correctly rounded IEEE operation per lane, whatever instructions the CPU has, and
lanes never mix. A loop over an array reads:

    for i in range(0, out.size, WIDTH):
        store(out, i, formula(load(x, i), load(y, i)))

This module says what each operation does to one lane, and the interpreter runs it so, with a `WIDTH` of 1.
Its lanes are NumPy's scalars, which unlike Python's divide by zero and take `~` for "not". `lanes_llvm` has
the same operations as vector instructions.
"""

import ctypes
import math
import os
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cepgen._kernels.runtime.jit import primitive

WIDTH = 16  # two AVX-512 registers: one alone would leave a recurrence waiting on its own latency

Lanes: TypeAlias = Any
Mask: TypeAlias = Any
Vector: TypeAlias = NDArray[np.float64]

# The C library's, since `math.fma` is new in Python 3.13 and raises on overflow.
_fma = ctypes.PyDLL("ucrtbase" if os.name == "nt" else None).fma
_fma.argtypes, _fma.restype = [ctypes.c_double] * 3, ctypes.c_double


@primitive
def splat(x: Lanes) -> Lanes:
    """`x` in every lane."""
    return np.float64(x)


@primitive
def fma(x: Lanes, y: Lanes, z: Lanes) -> Lanes:
    """x y + z, rounded once."""
    return np.float64(_fma(x, y, z))


@primitive
def sqrt(x: Lanes) -> Lanes:
    return np.float64(math.sqrt(x) if x >= 0.0 else math.nan)


@primitive
def floor(x: Lanes) -> Lanes:
    return np.floor(np.float64(x))


@primitive
def maximum(x: Lanes, y: Lanes) -> Lanes:
    """The larger; `x` if either is NaN."""
    return np.float64(y if y > x else x)


@primitive
def minimum(x: Lanes, y: Lanes) -> Lanes:
    """The smaller; `x` if either is NaN."""
    return np.float64(y if y < x else x)


@primitive
def where(condition: Mask, x: Lanes, y: Lanes) -> Lanes:
    """`x` where the condition holds, else `y`."""
    return np.float64(x if condition else y)


@primitive
def polynomial(x: Lanes, coefficients: Any) -> Lanes:
    """c[0] + c[1] x + ... by Horner's rule, from a tuple of coefficients."""
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = _fma(total, x, coefficient)
    return np.float64(total)


def _bits(x: Lanes) -> int:
    return int(np.float64(x).view(np.uint64))


def from_bits(word: int) -> Lanes:
    """The lane that has the last 64 bits of this integer."""
    return np.uint64(word % 2**64).view(np.float64)


@primitive
def bits_and(x: Lanes, pattern: int) -> Lanes:
    """The double whose bits are those of `x` and the integer `pattern`."""
    return from_bits(_bits(x) & int(pattern))


@primitive
def bits_or(x: Lanes, pattern: int) -> Lanes:
    return from_bits(_bits(x) | int(pattern))


@primitive
def bits_left(x: Lanes, places: int) -> Lanes:
    return from_bits(_bits(x) << int(places))


@primitive
def bits_right(x: Lanes, places: int) -> Lanes:
    return from_bits(_bits(x) >> int(places))


@primitive
def count(mask: Mask) -> int:
    """The number of lanes in which the mask holds."""
    return 1 if mask else 0


@primitive
def lane(x: Lanes, index: int) -> float:
    """One lane's value."""
    return x


@primitive
def load(array: Vector, start: int) -> Lanes:
    """`array[start : start + WIDTH]`. Past its end the last element repeats, so one element broadcasts."""
    return array[min(start, array.size - 1)]


@primitive
def load_row(array: Vector, row: int) -> Lanes:
    """`load(array, row * WIDTH)` where the whole row exists, which saves the test for the array's end."""
    return array[row]


@primitive
def store(array: Vector, start: int, x: Lanes) -> None:
    """Write `array[start : start + WIDTH]`, as far as the array goes."""
    if start < array.size:
        array[start] = x


@primitive
def gather(array: Vector, index: Lanes) -> Lanes:
    """`array[int(index)]` in each lane. An index that is NaN or out of range reads the nearest end."""
    return array[int(min(index, len(array) - 1)) if index > 0.0 else 0]


@primitive
def increment(counts: NDArray[np.integer], start: int, offset: Lanes) -> None:
    """`counts.flat[start + int(offset)] += 1`, lane after lane, since two may hit the same cell."""
    counts.flat[start + int(offset)] += 1
