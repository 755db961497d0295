"""Gauss-Legendre rules, correctly rounded, and so the same on every machine (NumPy's depend on LAPACK)."""

import math
from decimal import Context, Decimal, localcontext

import numpy as np

from cepgen._kernels.runtime.lanes import Vector

_DIGITS = 40
_NEWTON_STEPS = 5  # the start has three digits, and each step doubles them


def _legendre(n: int, x: Decimal) -> tuple[Decimal, Decimal]:
    """The polynomial of degree n and its derivative."""
    previous, value = Decimal(1), x
    for j in range(2, n + 1):
        previous, value = value, ((2 * j - 1) * x * value - (j - 1) * previous) / j
    return value, n * (previous - x * value) / (1 - x * x)


def gauss_legendre(n: int) -> tuple[Vector, Vector]:
    """The ascending nodes and the weights of the n-point rule on [0, 1]."""
    nodes, weights = np.empty(n), np.empty(n)
    with localcontext(Context(prec=_DIGITS)):
        for j in range((n + 1) // 2):
            x = Decimal(f"{math.cos(math.pi * (j + 0.75) / (n + 0.5)):.6f}")
            for _ in range(_NEWTON_STEPS):
                value, slope = _legendre(n, x)
                x -= value / slope
            nodes[j], nodes[-1 - j] = (1 - x) / 2, (1 + x) / 2
            weights[j] = weights[-1 - j] = 1 / ((1 - x * x) * slope * slope)
    return nodes, weights
