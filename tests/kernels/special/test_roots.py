import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from cepgen._kernels.runtime.jit import kernel
from cepgen._kernels.runtime.lanes import WIDTH, count, load, splat, store
from cepgen._kernels.special import roots
from cepgen._kernels.special.elementary import exp


@kernel
def invert_rayleigh_sf(p, start, out):
    target, x = load(p, 0), splat(start)
    state = x, splat(1e-300), splat(1e150), target > 0.0
    for step in range(roots.MOST_BRACKETED_STEPS):
        mass = exp(-0.5 * x * x)
        state = roots.advance(state, target, mass, x * x * mass, 2.0 - x * x, target < 0.0)
        x = state[0]
        if not count(state[3]):
            store(out, 0, x)
            return step + 1
    return -1


@kernel
def rough_normal_isf(q, out):
    store(out, 0, roots.rough_normal_isf(load(q, 0)))


@pytest.mark.parametrize("start", [3.0, 1e-200, 1e100])
def test_it_converges_from_anywhere_in_the_bracket(start):
    p, out = np.geomspace(1e-300, 0.5, WIDTH), np.empty(WIDTH)
    assert 0 < invert_rayleigh_sf(p, start, out) <= 30
    assert_allclose(out, np.sqrt(-2 * np.log(p)), rtol=1e-15)


def test_the_rough_normal_deviate():
    q, out = 0.5 ** np.geomspace(1, 1000, WIDTH), np.empty(WIDTH)
    rough_normal_isf(q, out)
    assert_allclose(out, -special.ndtri(q), rtol=0, atol=5e-4)
