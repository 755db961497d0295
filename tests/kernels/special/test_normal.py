import mpmath as mp
import numpy as np
import pytest

from cepgen._kernels.runtime.jit import kernel
from cepgen._kernels.special.normal import SHORT, short_interval, upper_tail
from cepgen._kernels.special.normal_rules import HERMITE


def test_upper_tail():
    compiled = kernel(lambda z: upper_tail(z))
    for z in [-1e6, -40.0, 0.0, 1e-200, 9.139, 9.14, *np.linspace(-10, 37, 300)]:
        assert compiled(z) == pytest.approx(float(mp.ncdf(-z)), rel=(8 + max(z, 0) ** 2) * 2e-16, abs=0)


@pytest.mark.parametrize("centre", [0, 0.3, 2, 9, 30])
@pytest.mark.parametrize("fraction", [1, 0.1, 1e-12])
def test_short_interval(centre, fraction):
    half = fraction * SHORT / (3 + centre)
    with mp.workdps(50):
        expected = float(mp.ncdf(mp.mpf(half) - centre) - mp.ncdf(-mp.mpf(half) - centre))
    assert short_interval(centre, half) == pytest.approx(expected, rel=(3 + centre**2) * 2e-16)


@pytest.mark.parametrize("rule", range(1, 9))
def test_hermite_rules_give_the_normal_moments(rule):
    nodes, weights = np.array(HERMITE[rule * (rule - 1) : rule * (rule + 1)]).T
    for power in range(0, 8 * rule, 2):
        assert 2 * weights @ nodes**power == pytest.approx(float(mp.fac2(power - 1)), rel=(4 + power) * 2e-16)
