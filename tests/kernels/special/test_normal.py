import mpmath as mp
import numpy as np
import pytest

from cepgen._kernels.runtime.jit import kernel
from cepgen._kernels.special.normal import upper_tail


def test_upper_tail():
    compiled = kernel(lambda z: upper_tail(z))
    for z in [-1e6, -40.0, 0.0, 1e-200, 9.139, 9.14, *np.linspace(-10, 37, 300)]:
        assert compiled(z) == pytest.approx(float(mp.ncdf(-z)), rel=(8 + max(z, 0) ** 2) * 2e-16, abs=0)
