"""What is left of a logarithm after its first term, of lanes or floats."""

from cepgen._kernels.runtime.jit import routine
from cepgen._kernels.runtime.lanes import Lanes, fma, polynomial, where
from cepgen._kernels.special.elementary import log

_ATANH_SERIES = tuple(2 / k for k in range(3, 37, 2))


@routine
def above_log1p(x: Lanes) -> Lanes:
    """x - ln(1 + x) for x >= 0, without cancellation: ln(1 + x) = 2 atanh(s) at s = x / (2 + x)."""
    s = x / (2.0 + x)
    return where(x < 1.0, s * fma(-s * s, polynomial(s * s, _ATANH_SERIES), x), x - log(1.0 + x))
