"""When each fix was taken. Only plots and the order of the fixes depend on it, so a doubt means no times."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cepgen._arrays import Array
from cepgen.files import name_key
from cepgen.files.numbers import Notation, as_text, holds_any, roughly

_DAY = 86400
_CLOCK = r"(?:^|[ T])(?P<h>[0-9]{1,2}):(?P<m>[0-9]{2}):(?P<s>[0-9]{2}(?:[.,][0-9]+)?)"
_UNITS = {"(nanos|ns)$": 1e-9, "(micros|usec|us)$": 1e-6, "(millis|ms)$": 1e-3, "(seconds?|sec|s|tow)$": 1.0}
_RARELY = 0.1
_LONGEST_BARE_STEP = 60  # a larger one suggests milliseconds


def of_clock(digits: Array) -> Array:
    """hhmmss.ss as seconds of the day."""
    digits = np.where((digits >= 0) & (digits < 240_000), digits, np.nan)
    return digits - 40 * np.floor(digits / 100) - 2400 * np.floor(digits / 10_000)


def across_midnights(clock: Array) -> Array:
    """Seconds of the day as running seconds. A step back of over a minute leads to the next day."""
    return clock + _DAY * np.cumsum(np.diff(clock, prepend=clock[:1]) < -60)


def across_restarts(times: Array) -> Array:
    """A logger that starts again counts from zero again. Times that often step back are merely unsorted."""
    steps = np.diff(times, prepend=0.0)
    return np.cumsum(np.maximum(steps, 0)) if 0 < np.mean(steps < 0) < _RARELY else times


def elapsed(cells: pa.Array, heading: str) -> Array | None:
    """Seconds since the first row, from numbers, dates or times of day."""
    if not len(cells):
        return None
    if pa.types.is_timestamp(cells.type) or pa.types.is_duration(cells.type):
        seconds = (
            roughly(cells.cast(pa.int64())) * {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}[cells.type.unit]
        )
    elif not Notation.reads(cells.type):
        return None
    elif np.isnan(roughly(cells[:1])[0]):
        seconds = _of_text(pc.utf8_trim_whitespace(as_text(cells)))
    else:
        seconds = _of_numbers(roughly(cells), name_key(heading))
    return seconds - seconds[0] if (np.abs(seconds) < 1e100).all() and np.ptp(seconds) > 0 else None


def _of_numbers(values: Array, key: str) -> Array:
    if not (np.abs(values) < 1e100).all():
        return values
    since_1970 = (scale for scale in _UNITS.values() if 3e8 < abs(values[0]) * scale < 5e9)
    stated = (scale for ending, scale in _UNITS.items() if re.search(ending, key))
    if scale := next(stated, None) or next(since_1970, None):
        return (values - values[0]) * scale
    steps = np.abs(np.diff(values))
    return (
        values if len(steps) and np.median(steps) <= _LONGEST_BARE_STEP and key != "utc" else values * np.nan
    )


def _of_text(text: pa.Array) -> Array:
    dashed = pc.replace_substring(text, "/", "-") if holds_any(text, "/") else text
    for kind in (pa.timestamp("ns", "UTC"), pa.timestamp("ns")):
        try:
            dashed[:1].cast(kind)  # Arrow is slow to fail
            stamps = dashed.cast(kind).cast(pa.int64())
        except pa.ArrowInvalid:
            continue
        return np.asarray((np.asarray(stamps) - np.asarray(stamps)[0]) / 1e9)
    parts = pc.extract_regex(text, _CLOCK)
    if parts.null_count or pc.any(pc.match_substring_regex(text, "(?i)[ap]m")).as_py():
        return np.array([np.nan])
    hours, minutes, seconds = map(roughly, parts.flatten())
    clock = across_midnights(3600 * hours + 60 * minutes + seconds)
    return clock if (np.diff(clock) >= 0).all() else clock * np.nan  # the dates, which are unread, matter
