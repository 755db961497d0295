import math

import numpy as np
import pytest
from scipy import stats

from cepgen._kernels.runtime.jit import kernel
from cepgen._kernels.runtime.lanes import WIDTH, load, store
from cepgen._kernels.special.streams import key_of, normal_point, random_bits

# The first outputs of the reference splitmix64.c, by its seed.
KNOWN = {
    0: [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F],
    1234567: [
        6457827717110365317,
        3203168211198807973,
        9817491932198370423,
        4593380528125082431,
        16408922859458223821,
    ],
}


@kernel
def _fill(key, position, stride, out):
    for i in range(0, out.size, WIDTH):
        store(out, i, random_bits(key, position + i * stride, stride))


@kernel
def _points(bits):
    xs, ys, radii = np.empty(bits.size), np.empty(bits.size), np.empty(bits.size)
    for i in range(0, bits.size, WIDTH):
        x, y, radius = normal_point(load(bits, i))
        store(xs, i, x)
        store(ys, i, y)
        store(radii, i, radius)
    return xs, ys, radii


def draws(key, size, position=0, stride=1):
    out = np.empty(size)
    _fill(np.uint64(key), position, stride, out)
    return out.view(np.uint64)


@pytest.mark.parametrize(("seed", "outputs"), KNOWN.items())
def test_the_stream_is_splitmix64(seed, outputs):
    assert draws(seed, len(outputs)).tolist() == outputs
    assert key_of(seed) == outputs[0]


def test_a_draw_depends_on_its_position_alone():
    key = 2**64 - 5
    np.testing.assert_array_equal(draws(key, 50, position=7, stride=128), draws(key, 6400)[7::128])


def test_points_are_box_and_mullers_even_from_extreme_bits():
    words = [0, 2**64 - 1, 0x7FF << 52, (0x7FF << 52) + 1, *draws(1, 100).tolist()]  # some spell inf or NaN
    radii = np.array([math.sqrt(-2 * math.log(((word >> 28) + 0.5) / 2**36)) for word in words])
    angles = np.array([math.tau * (word % 2**28 + 0.5) / 2**28 for word in words])
    points = _points(np.array(words, np.uint64).view(float))
    np.testing.assert_allclose(points, [radii * np.cos(angles), radii * np.sin(angles), radii], rtol=1e-14)


def test_points_are_independent_standard_normals():
    size = 200_000
    x, y, _ = _points(draws(key_of(1), size).view(float))
    for sample in (x, y, (x + y) / math.sqrt(2), (x[::2] - x[1::2]) / math.sqrt(2)):
        assert stats.kstest(sample, "norm").pvalue > 0.001
    for lag in (1, 128):  # the next point of a group, and the same point of the next group
        assert abs(np.corrcoef(x[lag:] ** 2, x[:-lag] ** 2)[0, 1]) < 4 / math.sqrt(size)
