"""Run a kernel as plain Python, one case at a time, and give up once that is going to take too long.

What a call costs is known only by trying it, so the kernel's own loops watch the clock, through a `range` of
their own. A long loop also projects its end from its pace, so a large job is given up within moments.
"""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from contextvars import ContextVar
from functools import cache
from typing import Any

import numpy as np

from cepgen._kernels.runtime.binding import rebound

_LONG_LOOP = 100  # steps: a shorter one is likely an iteration, which ends early
_FAIR_SAMPLE = 0.02  # seconds of a loop that tell its pace
_MOST_BYTES = 2**24  # that are copied in case of giving up
_SCALARS = {bool: np.bool_, int: np.int64, float: np.float64}

_deadline: ContextVar[float] = ContextVar("deadline")  # in this thread's CPU time


class TooSlow(Exception):
    """The call would not end in the time allowed."""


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
    return steps if len(steps) < _LONG_LOOP or deadline == math.inf else _paced(steps, now, deadline)


def _meaning(name: str, value: Any) -> Any:
    if getattr(value, "role", None) in ("kernel", "routine", "inline"):
        return _one_lane(getattr(value, "__wrapped__", value))
    return 1 if name == "WIDTH" else value


@cache
def _one_lane(function: Any) -> Any:
    copy = rebound(function, _meaning)
    copy.__globals__["range"] = _watched_range
    return copy


def _call(function: Any, arguments: Sequence[Any], seconds: float) -> Any:
    _deadline.set(time.thread_time() + seconds)
    with np.errstate(all="ignore"):
        return _one_lane(function)(*(_SCALARS[type(x)](x) if type(x) in _SCALARS else x for x in arguments))


def interpret(function: Any, arguments: Sequence[Any]) -> Any:
    """Call the function, however long that takes."""
    return _call(function, arguments, math.inf)


def attempt(function: Any, arguments: Sequence[Any], seconds: float) -> Any:
    """Call the function. If that takes more than `seconds`, or fails, its arrays are left as they were."""
    written = [each for each in arguments if isinstance(each, np.ndarray) and each.flags.writeable]
    if sum(array.nbytes for array in written) > _MOST_BYTES:
        raise TooSlow
    before = [array.copy() for array in written]
    try:
        return _call(function, arguments, seconds)
    except Exception:
        for array, content in zip(written, before, strict=True):
            array[...] = content
        raise
