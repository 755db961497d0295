import pytest
from mpmath import mp

from cepgen._kernels.special.legendre import gauss_legendre


@pytest.mark.parametrize("n", [1, 2, 7, 28, 64])
def test_correctly_rounded(n):
    with mp.workdps(40):
        expected = [[float(value) for value in column] for column in mp.gauss_quadrature(n, "legendre01")]
    assert [column.tolist() for column in gauss_legendre(n)] == expected
