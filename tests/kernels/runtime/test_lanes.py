"""Each operation on lanes, at awkward values: compiled, one case at a time, and on arrays."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from cepgen._kernels.runtime import fused, lanes
from cepgen._kernels.runtime.interpreter import interpret
from cepgen._kernels.runtime.jit import forced, kernel
from cepgen._kernels.runtime.lanes import WIDTH, load, store

AWKWARD = [0.0, -0.0, 1.0, -2.5, 1 + 2.0**-52, 5e-324, 1.7e308, -1.7e308, np.inf, -np.inf, np.nan]


@kernel
def operations(xs, ys, zs, out):
    for i in range(0, xs.size, WIDTH):
        x, y, z = load(xs, i), load(ys, i), load(zs, i)
        changed, mask = x, x < y
        changed += y
        wider = mask
        wider |= ~(y == z)
        results = (
            x,
            changed,
            x / y,
            lanes.fma(x, y, z),
            lanes.sqrt(x),
            lanes.floor(x),
            lanes.maximum(x, y),
            lanes.minimum(x, y),
            lanes.where(mask, 1, 0) + lanes.where(wider, 2, 0),
            lanes.polynomial(x, (y, z, y)),
            lanes.bits_or(lanes.bits_right(lanes.bits_left(lanes.bits_and(x, -2), 3), 9), 5),
            lanes.gather(zs, x),
        )
        for row, result in enumerate(results):
            store(out[row], i, result)


@pytest.mark.parametrize("width", [1, 32, None])
def test_the_interpreter_does_what_the_machine_does(width):
    columns = np.array(list(product(AWKWARD, repeat=3))).T.copy()
    ours, theirs = np.zeros((2, 12, columns.shape[1]))
    with forced("always"):
        operations(*columns, theirs)
    interpret(operations.function, (*columns, ours), width=width)
    np.testing.assert_array_equal(ours, theirs)
    assert (np.signbit(ours) == np.signbit(theirs))[~np.isnan(ours)].all()


def test_a_fused_product_is_rounded_once():
    x, y = np.random.default_rng(1).normal(size=(2, 200))
    lost = [float(Fraction(a) * Fraction(b) - Fraction(a * b)) for a, b in zip(x, y, strict=True)]
    assert list(map(fused.of_floats, x, y, -x * y)) == lost
    assert fused.of_arrays()(x[::-2], y[::-2], -(x * y)[::-2]).tolist() == lost[::-2]
