"""A lane primitive for piecewise polynomials in two variables, where each lane has a patch of its own."""

from cepgen._kernels.runtime.jit import primitive
from cepgen._kernels.runtime.lanes import Lanes, Vector, gather, polynomial

TERMS = 8  # powers of each variable: a row of coefficients is one cache line


@primitive
def sum_rows(patches: Vector, index: Lanes, x: Lanes) -> tuple[Lanes, ...]:
    """For each j, the sum over i of `patches[index, i, j] x^i`: the coefficients of a polynomial in y.

    `patches` has the shape (n, TERMS, TERMS). An index that is NaN or out of range reads the nearest end.
    """
    return tuple(polynomial(x, tuple(column)) for column in gather(patches, index).T)
