import numpy as np
from mpmath import mp, mpf
from numpy.testing import assert_allclose

from cepgen._kernels.runtime.jit import kernel
from cepgen._kernels.runtime.lanes import WIDTH, load, store, where
from cepgen._kernels.special import angles


@kernel
def direction(x, y, out):
    for i in range(0, out.size, WIDTH):
        store(out, i, angles.direction(load(x, i), load(y, i)))


@kernel
def reduce(size, out):
    for i in range(0, size.size, WIDTH):
        offset, lost, odd = angles.reduce(load(size, i))
        store(out[0], i, offset)
        store(out[1], i, lost)
        store(out[2], i, where(odd, 1.0, 0.0))


def test_directions_all_round():
    turn = np.concatenate([np.linspace(0, 6.28, 999), np.geomspace(1e-200, 1, 50)])
    x, y, out = 3 * np.cos(turn), 3 * np.sin(turn), np.empty(turn.size)
    direction(x, y, out)
    assert_allclose(out, np.arctan2(y, x) % (2 * np.pi), rtol=6e-16)


def test_reduction_at_every_exponent():
    sizes = np.ldexp(np.random.default_rng(1).uniform(1, 2, 1030), np.arange(-6, 1024))
    out = np.empty((3, sizes.size))
    reduce(sizes, out)
    with mp.workprec(1300):
        for size, (offset, lost, odd) in zip(sizes, out.T, strict=True):
            multiple = mp.nint(mpf(size) / mp.pi)
            assert abs(mpf(size) - multiple * mp.pi - offset - lost) < 1e-30
            assert multiple % 2 == odd
