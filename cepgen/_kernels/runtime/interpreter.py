"""Run a kernel as plain Python, and give up once that is going to take too long.

What a call costs is known only by trying it, so the kernel's loops get a `range` that keeps watch. It looks
at the clock, and projects the end of a long loop from its pace. It also sees the number of cases, in the loop
that steps by `WIDTH`. A few cases run one by one, and more start again with lanes that are NumPy arrays.
"""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from contextvars import ContextVar
from functools import cache, partial
from opcode import opmap
from types import CodeType
from typing import Any

import numpy as np

from cepgen._kernels.runtime.binding import rebound

_FEW_CASES, _WIDEST = 12, 1024
_LONG_LOOP = 100  # steps: a shorter one is likely an iteration, which ends early
_FAIR_SAMPLE = 0.02  # seconds of a loop that tell its pace
_MOST_BYTES = 2**24  # that are copied for an attempt that may be given up
_SCALARS = {bool: np.bool_, int: np.int64, float: np.float64}
_IN_PLACE = range(13, 26)  # CPython's numbers for `+=` to `^=`, which follow those for `+` to `^`

_deadline: ContextVar[float] = ContextVar("deadline")  # in this thread's CPU time


class TooSlow(Exception):
    """The call would not end in the time allowed."""


class _TooNarrow(Exception):
    """The call has this many cases."""


class _OnTrial(int):
    """A `WIDTH` of 1 that a loop can tell from any other step."""


def _paced(steps: range, start: float, deadline: float) -> Iterator[int]:
    for done, step in enumerate(steps, 1):
        yield step
        spent = time.thread_time() - start
        if start + spent * (len(steps) / done if spent > _FAIR_SAMPLE else 1) > deadline:
            raise TooSlow


def _watched_range(*bounds: int) -> Iterable[int]:
    steps, now, deadline = range(*bounds), time.thread_time(), _deadline.get()
    if now > deadline:
        raise TooSlow
    if len(steps) > _FEW_CASES and type(bounds[-1]) is _OnTrial:
        raise _TooNarrow(len(steps))
    return steps if len(steps) < _LONG_LOOP or deadline == math.inf else _paced(steps, now, deadline)


def _meaning(width: int | None, name: str, value: Any) -> Any:
    if hasattr(value, "role"):
        return _with_width(getattr(value, "__wrapped__", value), width)
    return width or _OnTrial(1) if name == "WIDTH" else value


def _never_in_place(code: CodeType) -> CodeType:
    """Read `x += y` as `x = x + y`. Lanes are values, but NumPy would change an array under all its names."""
    words = bytearray(code.co_code)
    for i in range(0, len(words), 2):
        if words[i] == opmap["BINARY_OP"] and words[i + 1] in _IN_PLACE:
            words[i + 1] -= _IN_PLACE.start
    return code.replace(co_code=bytes(words))


@cache
def _with_width(function: Any, width: int | None) -> Any:
    copy = rebound(function, partial(_meaning, width))
    copy.__globals__["range"] = _watched_range
    copy.__code__ = _never_in_place(copy.__code__)
    return copy


def _call(function: Any, arguments: Sequence[Any], width: int | None) -> Any:
    """A call that fails leaves its arrays as they were."""
    written = [each for each in arguments if isinstance(each, np.ndarray) and each.flags.writeable]
    if sum(array.nbytes for array in written) > _MOST_BYTES and _deadline.get() < math.inf:
        raise TooSlow
    before = [array.copy() for array in written]
    try:
        with np.errstate(all="ignore"):
            return _with_width(function, width)(*arguments)
    except Exception:
        for array, content in zip(written, before, strict=True):
            array[...] = content
        raise


def interpret(
    function: Any, arguments: Sequence[Any], seconds: float = math.inf, width: int | None = None
) -> Any:
    """Call the function with lanes of this width, or of one that suits; or raise `TooSlow`."""
    _deadline.set(time.thread_time() + seconds)
    arguments = [_SCALARS[type(each)](each) if type(each) in _SCALARS else each for each in arguments]
    try:
        return _call(function, arguments, width)
    except _TooNarrow as error:
        (cases,) = error.args
    return _call(function, arguments, min(1 << (cases - 1).bit_length(), _WIDEST))
