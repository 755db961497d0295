"""From a caller's arguments to a kernel and back: align, check, broadcast and evaluate on all cores."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cepgen._arrays.labels import Order
from cepgen._errors import ConvergenceError
from cepgen._kernels.runtime.threads import run_all

Array: TypeAlias = NDArray[np.float64]
Result: TypeAlias = Any  # a float if every argument is a scalar, else an array of their broadcast shape

CHUNK = 1 << 15  # cases per piece of work: a millisecond or so, with arguments that fit the L2 cache
_LARGEST = sys.float_info.max
_DOUBLE = np.dtype(np.float64)


def as_array(name: str, value: ArrayLike) -> Array:
    """Any real numbers as a float64 array. Missing and masked values become NaN."""
    if type(value) is float or (type(value) is np.ndarray and value.dtype == _DOUBLE):
        return np.asarray(value)
    try:
        array = np.asanyarray(value)
        if array.dtype.kind == "O" and (pandas := sys.modules.get("pandas")):
            array = np.ma.masked_array(array, pandas.isna(array)).filled(np.nan)  # pd.NA has no float
        if array.dtype.kind not in "fiubO" or value is None:
            raise TypeError(f"got {value!r}" if array.ndim == 0 else f"got values of type {array.dtype}")
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be a real number or an array of them: {error}") from None
    return array if type(array) is np.ndarray else np.asarray(np.ma.filled(array, np.nan))


def subscript(flat_index: int, shape: tuple[int, ...]) -> str:
    return f"[{', '.join(map(str, np.unravel_index(flat_index, shape)))}]" if shape else ""


@dataclass(frozen=True)
class Domain:
    """The closed interval that an argument must lie in. NaN always passes."""

    low: float
    high: float
    rule: str  # completes "x must be ..."
    whole: bool = False

    def rejects(self, values: Array) -> NDArray[np.bool_]:
        outside = (values < self.low) | (values > self.high)
        return outside | (np.floor(values) < values) if self.whole else outside

    def admits(self, values: Array) -> bool:
        if not self.whole:
            least, most = (values.item(),) * 2 if values.size == 1 else (values.min(), values.max())
            if self.low <= least and most <= self.high:
                return True
        return not self.rejects(values).any()

    def check(self, name: str, value: ArrayLike) -> Array:
        """The argument as an array, or a `ValueError` that names its first bad value and the index."""
        values = as_array(name, value)
        if values.size == 0 or self.admits(values):
            return values
        index = int(np.argmax(self.rejects(values)))
        bad = float(values.flat[index])
        message = f"{name} must be {self.rule}, but {name}{subscript(index, values.shape)} = {bad!r}"
        if (self is PROBABILITY or name == "p") and 1 < bad <= 100:
            message += f"; for {bad:.15g}% write {bad / 100:.15g}"
        raise ValueError(message)


ANY = Domain(-math.inf, math.inf, "a number")
FINITE = Domain(-_LARGEST, _LARGEST, "finite")
NON_NEGATIVE = Domain(0.0, _LARGEST, "finite and not negative")
POSITIVE = Domain(math.ulp(0.0), _LARGEST, "finite and positive")
PROBABILITY = Domain(0.0, 1.0, "a probability from 0 to 1")
RATIO = Domain(0.0, 1.0, "from 0 to 1")
CORRELATION = Domain(-1.0, 1.0, "from -1 to 1")


def broadcast_shape(**arrays: Array) -> tuple[int, ...]:
    """The shape that the arguments broadcast to, or a `ValueError` that names theirs."""
    shapes = {array.shape for array in arrays.values()} - {()}
    try:
        return np.broadcast_shapes(*shapes) if len(shapes) > 1 else next(iter(shapes), ())
    except ValueError:
        listed = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise ValueError(f"the shapes of these arguments do not broadcast: {listed}") from None


def plain(values: Any) -> Result:
    """An array as it is, but one of no dimensions as a float."""
    return values if np.ndim(values) else float(values)


def _as_arrays(arguments: dict[str, tuple[ArrayLike, Domain]]) -> dict[str, Array]:
    order = Order()
    return {name: as_array(name, order.impose(name, value)) for name, (value, _) in arguments.items()}


def checked(**arguments: tuple[ArrayLike, Domain]) -> list[Array]:
    """The arguments, given as `name=(value, domain)`, aligned, checked and broadcast to one shape."""
    arrays = {name: arguments[name][1].check(name, array) for name, array in _as_arrays(arguments).items()}
    shape = broadcast_shape(**arrays)
    return [np.broadcast_to(array, shape) for array in arrays.values()]


def flatten(array: Array, shape: tuple[int, ...]) -> Array:
    """One element or one per case, always of the same Numba type, so that a kernel compiles once."""
    if array.size > 1 and array.shape != shape:
        array = np.broadcast_to(array, shape)
    flat = array.ravel() if array.flags.aligned else array.flatten()
    flat.setflags(write=False)
    return flat


def evaluate(
    kernel: Callable[..., int | None],
    /,
    *settings: Any,
    chunk: int = CHUNK,
    **arguments: tuple[ArrayLike, Domain],
) -> Result:
    """Run `kernel(*settings, *columns, out)` over the broadcast arguments, given as `name=(value, domain)`.

    Each column is a read-only vector, either as long as `out` or of one element that holds for every case
    (`lanes.load` reads both; a scalar loop reads `column[min(i, column.size - 1)]`). A kernel that iterates
    writes NaN where it does not converge and returns the number of such cases.
    """
    arrays = _as_arrays(arguments)
    domains = [domain for _, domain in arguments.values()]
    shape = broadcast_shape(**arrays)
    columns = [flatten(array, shape) for array in arrays.values()]
    out = np.empty(math.prod(shape))

    def check_all() -> None:
        for domain, (name, array) in zip(domains, arrays.items(), strict=True):
            domain.check(name, array)

    def run(piece: int) -> None:
        # Each piece is checked as it is solved: on every core, and while it is in the cache.
        span = slice(piece * chunk, (piece + 1) * chunk)
        parts = [column[span] if column.size > 1 else column for column in columns]
        if not all(map(Domain.admits, domains, parts)):
            check_all()
        if kernel(*settings, *parts, out[span]):
            cases = np.column_stack(np.broadcast_arrays(*parts))
            failed = cases[np.argmax(np.isnan(out[span]) & ~np.isnan(cases).any(axis=1))]
            listed = ", ".join(
                f"{name}={value!r}" for name, value in zip(arrays, failed.tolist(), strict=True)
            )
            raise ConvergenceError(f"the solver did not converge at {listed}")

    if out.size == 0:
        check_all()
    elif out.size <= chunk:
        run(0)
    else:
        run_all(run, -(-out.size // chunk), out.size)
    return out.reshape(shape) if shape else float(out[0])
