import mpmath
import numpy as np
import pytest

from cepgen._kernels.runtime.jit import kernel
from cepgen._kernels.runtime.lanes import WIDTH, gather, load, store
from cepgen._kernels.special import elementary

RNG = np.random.default_rng(1)
NAMES = ["exp", "expm1", "log", "log1p", "sin", "cos", "exp2"]
SIGNED = RNG.choice([-1, 1], 203) * 10 ** RNG.uniform(-20, 2.8, 203)
POSITIVE = np.concatenate([10 ** RNG.uniform(-320, 308, 100), RNG.uniform(0.5, 2, 103)])


@kernel
def on_lanes(x, out):
    for i in range(0, x.size, WIDTH):
        v = load(x, i)
        store(out[0], i, elementary.exp(v))
        store(out[1], i, elementary.expm1(v))
        store(out[2], i, elementary.log(v))
        store(out[3], i, elementary.log1p(v))
        store(out[4], i, elementary.sincos(v)[0])
        store(out[5], i, elementary.sincos(v)[1])
        store(out[6], i, elementary.exp2_product(0.25 * v, 4.0))


def evaluate(name, x):
    out = np.empty((len(NAMES), len(x)))
    on_lanes(np.array(x, dtype=float), out)
    return out[NAMES.index(name)]


@pytest.mark.parametrize(
    ("name", "x"),
    [
        ("exp", SIGNED),
        ("exp2", SIGNED),
        ("expm1", SIGNED),
        ("log", POSITIVE),
        ("log1p", SIGNED[SIGNED > -1]),
        ("sin", SIGNED * 1e3),
        ("cos", SIGNED * 1e3),
    ],
)
def test_within_two_ulps(name, x):
    with mpmath.workdps(40):
        exact = np.array([float(getattr(mpmath, name)(mpmath.mpf(float(value)))) for value in x])
    assert np.all(np.abs(evaluate(name, x) - exact) <= 2 * np.spacing(np.abs(exact)))


def test_limits():
    inf, nan = np.inf, np.nan
    np.testing.assert_array_equal(
        evaluate("exp", [-inf, -745, 0, 710, inf, nan]), [0, 5e-324, 1, inf, inf, nan]
    )
    np.testing.assert_array_equal(evaluate("log", [-1, 0, 1, inf, nan]), [nan, -inf, 0, inf, nan])
    np.testing.assert_array_equal(evaluate("log1p", [-2, -1, 0, inf, nan]), [nan, -inf, 0, inf, nan])


def test_lanes_stay_inside_their_arrays():
    @kernel
    def pick(table, index, out):
        store(out, 0, gather(table, load(index, 0)))

    out = np.zeros(WIDTH)
    pick(np.array([10.0, 11, 12]), np.array([1.5, -4, 1e300, np.nan, 2]), out[:6])
    assert out.tolist() == [11, 10, 12, 10, 12, 12] + [0] * (WIDTH - 6)
