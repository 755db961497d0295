"""The values along one axis: lists, exact decimal ranges and log-spaced runs.

Every value is the double nearest to a number that is defined in decimal arithmetic, so an axis has the same
bits on every machine, and 0:1:0.1 holds 0.3, not 0.30000000000000004.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Context, Decimal, InvalidOperation
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cepgen._typed import without_percent
from cepgen.tables.kinds import Axis

MAX_ROWS = 10**11
MAX_LOG_POINTS = 100_000
_KEPT_POINTS = 2**20  # a longer axis is never held in memory as a whole
_EXACT_INTEGERS = 2**53  # doubles hold every integer up to this
_SYNTAX = "write a list (0.5,0.9), a range START:STOP:STEP, or log:START:STOP:COUNT"

# Log-spaced values are computed with guard digits and then rounded, which makes whole decades exact.
_WORKING, _ROUNDED = Context(prec=45), Context(prec=30)


@dataclass(frozen=True)
class _Listed:
    """Values that are held in memory, and the formula that gave them, if any."""

    values: NDArray[Any]
    formula: str = ""

    @property
    def count(self) -> int:
        return len(self.values)

    @property
    def text(self) -> str:
        return self.formula or ",".join(map(spell, self.values.tolist()))

    def take(self, start: int, stop: int) -> NDArray[Any]:
        return self.values[start:stop]

    def candidates_for_extremes(self) -> NDArray[Any]:
        return self.values


@dataclass(frozen=True)
class _Stepped:
    """(first + i * step) / scale for i below count, computed on demand."""

    first: int
    step: int
    scale: int
    count: int
    text: str

    def take(self, start: int, stop: int) -> NDArray[np.float64]:
        # Both divisions round correctly: NumPy's for operands that are exact, and Python's for any integers.
        if max(abs(self.first) + self.count * self.step, self.scale) <= _EXACT_INTEGERS:
            return (self.first + self.step * np.arange(start, stop)) / self.scale
        return np.array([(self.first + self.step * i) / self.scale for i in range(start, stop)])

    def candidates_for_extremes(self) -> NDArray[np.float64]:
        return np.concatenate([self.take(0, 1), self.take(self.count - 1, self.count)])


class Nodes:
    """The checked values of one axis, from text as on the command line, a number or a flat sequence."""

    def __init__(self, axis: Axis, given: object) -> None:
        self.axis = axis
        try:
            self._runs = _runs(axis, given)
            self.count = sum(run.count for run in self._runs)
            self._check()
        except ValueError as error:
            raise ValueError(f"{axis.name}: {error}") from None

    @cached_property
    def text(self) -> str:
        """The axis in command-line syntax, from which it can be rebuilt exactly."""
        return ",".join(run.text for run in self._runs)

    def take(self, start: int, stop: int) -> NDArray[Any]:
        """The values from index `start` up to `stop`."""
        return self._all[start:stop] if self.count <= _KEPT_POINTS else self._computed(start, stop)

    @cached_property
    def _all(self) -> NDArray[Any]:
        return self._computed(0, self.count)

    def _computed(self, start: int, stop: int) -> NDArray[Any]:
        pieces = []
        for run in self._runs:
            pieces.append(run.take(min(max(start, 0), run.count), min(max(stop, 0), run.count)))
            start, stop = start - run.count, stop - run.count
        return np.concatenate(pieces).astype(self.axis.type, copy=False)

    def _check(self) -> None:
        if self.count == 0:
            raise ValueError("no values are given")
        for run in self._runs:
            _check_domain(self.axis, run.candidates_for_extremes())
        if self.count <= _KEPT_POINTS:
            values, counts = np.unique(self._all, return_counts=True)
            if counts.max() > 1:
                raise ValueError(f"{spell(values[counts.argmax()].item())} is given more than once")
        else:
            _refuse_overlap(self._runs)


def _refuse_overlap(runs: list[_Listed | _Stepped]) -> None:
    """Where there are too many values to compare, each range must keep clear of all else."""
    spans = []
    for run in runs:
        ends = run.candidates_for_extremes().tolist()
        spans += [ends] if isinstance(run, _Stepped) else [[value, value] for value in ends]
    for (_, end), (start, _) in pairwise(sorted(spans)):
        if start <= end:
            raise ValueError(f"the values overlap at {spell(start)}")


def spell(value: float | str) -> str:
    """The shortest text that gives this value back."""
    return value if isinstance(value, str) else repr(value).removesuffix(".0")


def _runs(axis: Axis, given: object) -> list[_Listed | _Stepped]:
    if axis.type is str:
        words = given.split(",") if isinstance(given, str) else _flat(given, str).tolist()
        return [_Listed(np.array([word.strip().lower() for word in words], dtype=str))]
    if isinstance(given, str):
        return list(_parse(axis, without_percent(given) if axis.name == "p" else given))
    return [_Listed(_flat(given, float) + 0.0)]  # the sum turns -0 into 0


def _flat(given: object, dtype: type) -> NDArray[Any]:
    try:
        if np.iscomplexobj(given) or np.ma.is_masked(given):  # type: ignore[arg-type]
            raise TypeError
        values: NDArray[Any] = np.atleast_1d(np.asarray(given, dtype=dtype))
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"give a number, a sequence of numbers or text; in text, {_SYNTAX}") from None
    if values.ndim > 1:
        raise ValueError(f"an axis has one dimension, but these values have the shape {values.shape}")
    return values


def _parse(axis: Axis, text: str) -> Iterator[_Listed | _Stepped]:
    listed: list[float] = []
    for item in text.split(","):
        fields = [field.strip() for field in item.split(":")]
        if len(fields) == 1:
            listed.append(float(_number(fields[0])) + 0.0)
            continue
        if listed:
            yield _Listed(np.array(listed))
            listed = []
        yield _log_spaced(axis, fields[1:]) if fields[0].lower() == "log" else _stepped(axis, fields)
    if listed:
        yield _Listed(np.array(listed))


def _number(text: str) -> Decimal:
    try:
        number = Decimal(text)
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite():
        raise ValueError(f"{text!r} is not a finite number; {_SYNTAX}")
    if number and not 0 < abs(float(number)) < math.inf:
        raise ValueError(f"{text} is beyond the range of a double")
    return number or Decimal(0)


def _formula(*numbers: Decimal) -> str:
    """Join numbers in one spelling, so that 0.50 and 5e-1 make the same specification."""
    short = [spell(float(number)) for number in numbers]
    return ":".join(
        text if Decimal(text) == exact else str(exact) for text, exact in zip(short, numbers, strict=True)
    )


def _stepped(axis: Axis, fields: list[str]) -> _Stepped:
    if len(fields) == 2 and axis.type is int:
        fields = [*fields, "1"]
    if len(fields) != 3:
        raise ValueError(f"{':'.join(fields)} is not a range; {_SYNTAX}")
    numbers = [_number(field) for field in fields]
    text = _formula(*numbers)
    start, stop, step = map(Fraction, numbers)
    if step == 0:
        raise ValueError(f"the range {text} has a step of zero")
    if stop < start or step < 0:
        raise ValueError(f"the range {text} is reversed; write START:STOP:STEP from low to high")
    if axis.type is int and step.denominator != 1:
        raise ValueError(f"the step of {text} is not a whole number")
    count = (stop - start) // step + 1
    if count > MAX_ROWS:
        raise ValueError(f"the range {text} alone has more values than the limit of {MAX_ROWS:,} rows")
    if count > 1 and step < math.ulp(max(abs(start), abs(stop))):
        raise ValueError(f"the step of {text} is finer than a double can resolve")
    scale = math.lcm(start.denominator, step.denominator)
    return _Stepped(int(start * scale), int(step * scale), scale, count, text)


def _log_spaced(axis: Axis, fields: list[str]) -> _Listed:
    if len(fields) != 3:
        raise ValueError(f"log:{':'.join(fields)} is not of the form log:START:STOP:COUNT")
    start, stop, count = map(_number, fields)
    text = f"log:{_formula(start, stop, count)}"
    if start <= 0:
        raise ValueError(f"{text} must start above zero")
    if stop <= start:
        raise ValueError(f"the range {text} is reversed or empty; write it from low to high")
    if not (2 <= count <= MAX_LOG_POINTS and count == int(count)):
        raise ValueError(f"the COUNT of {text} must be a whole number from 2 to {MAX_LOG_POINTS:,}")
    ratio = _WORKING.exp(_WORKING.divide(_WORKING.ln(_WORKING.divide(stop, start)), int(count) - 1))
    values, value = [], start
    for _ in range(int(count)):
        values.append(float(_ROUNDED.plus(value)))
        value = _WORKING.multiply(value, ratio)
    # Rounded to whole numbers, the first few values may coincide.
    return _Listed(np.unique(np.rint(values)) if axis.type is int else np.array(values), text)


def _check_domain(axis: Axis, values: NDArray[Any]) -> None:
    if axis.type is str:
        _refuse(values, ~np.isin(values, axis.choices), f"is not one of {', '.join(axis.choices)}")
        return
    _refuse(values, ~np.isfinite(values), "is not a finite number")
    if axis.type is int:
        _refuse(
            values, (values != np.floor(values)) | (abs(values) > _EXACT_INTEGERS), "is not a whole number"
        )
    too_low = values <= axis.low if axis.above_low else values < axis.low
    too_high = values >= axis.high if axis.below_high else values > axis.high
    opening = "(" if axis.above_low or math.isinf(axis.low) else "["
    closing = ")" if axis.below_high or math.isinf(axis.high) else "]"
    complaint = f"is outside {opening}{axis.low:g}, {axis.high:g}{closing}"
    if axis.name == "p" and too_high.any() and not too_low.any() and values.max() < 100:
        percent = values[too_high][0]
        complaint += f"; for {percent:g}% write {percent / 100:g}"
    _refuse(values, too_low | too_high, complaint)


def _refuse(values: NDArray[Any], bad: NDArray[np.bool_], complaint: str) -> None:
    if bad.any():
        value = values[bad][0].item()
        raise ValueError(f"{repr(value) if isinstance(value, str) else spell(value)} {complaint}")
