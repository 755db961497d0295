"""How figures and names are spelt in the terminal, on pages and in plots."""

import math
import unicodedata
from collections.abc import Iterable
from itertools import accumulate

MISSING = "-"

_MOST_DIGITS = 16
_UNSHOWABLE = ("Cc", "Cs")  # control characters and lone surrogates, which XML cannot hold
_NON_CHARACTERS = "\ufffe\uffff"
_WIDE_LETTERS, _LAST_NARROW = "MWmw@%", "\u052f"  # the end of the Latin, Greek and Cyrillic alphabets


def number(value: float | None, interval: tuple[float, float] | None = None) -> str:
    """Four significant digits, or all those before the point, or enough to show two of `interval`'s width."""
    if not value:
        return MISSING if value is None else "0"
    digits = 4 if not 1e3 <= abs(value) < 1e9 else len(f"{abs(value):.0f}")
    if interval and (width := interval[1] - interval[0]) > 0:
        digits = max(digits, math.floor(math.log10(abs(value))) - math.floor(math.log10(width)) + 2)
    return f"{value:#.{min(digits, _MOST_DIGITS)}g}".rstrip(".")


def span(interval: tuple[float, float] | None) -> str:
    return " to ".join(number(end, interval) for end in interval) if interval else MISSING


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def radius_name(p: float, dimensions: int = 2) -> str:
    return f"R{100 * p:.12g}" if p != 0.5 else ("LEP", "CEP", "SEP")[dimensions - 1]


def circular_name(dimensions: int) -> str:
    return "Rayleigh" if dimensions == 2 else "Maxwell"


def quantity(value: float, unit: str | None) -> str:
    return f"{number(value)} {unit}" if unit else number(value)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def with_unit(label: str, unit: str | None) -> str:
    return f"{label} ({unit or 'data units'})"


def showable(text: object) -> str:
    """Spell out the characters that have no picture."""
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in _UNSHOWABLE or char in _NON_CHARACTERS else char
        for char in str(text)
    )


def shortened(text: object, most: int) -> str:
    """To the width of `most` usual letters. The middle goes, for names that are alike differ at one end."""
    whole = showable(text)
    if sum(map(_width, whole)) <= most:
        return whole

    def fitting(chars: Iterable[str]) -> int:
        return sum(width <= most / 2 - 1 for width in accumulate(map(_width, chars)))

    return f"{whole[: fitting(whole)]}…{whole[len(whole) - fitting(reversed(whole)) :]}"


def _width(char: str) -> float:
    return 2 if char in _WIDE_LETTERS or char > _LAST_NARROW else 1.25 if char.isupper() else 1
