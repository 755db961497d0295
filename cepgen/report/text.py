"""How figures and names are spelt on pages and in plots."""

import unicodedata

MISSING = "-"

_UNSHOWABLE = ("Cc", "Cs")  # control characters and lone surrogates, which XML cannot hold
_NON_CHARACTERS = "\ufffe\uffff"


def number(value: float | None) -> str:
    """Four significant digits, or all those before the point."""
    if value is None:
        return MISSING
    return f"{value:.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:#.4g}".rstrip(".") if value else "0"


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def radius_name(p: float, dimensions: int = 2) -> str:
    return f"R{100 * p:.12g}" if p != 0.5 else "CEP" if dimensions == 2 else "SEP"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def with_unit(label: str, unit: str | None) -> str:
    return f"{label} ({unit or 'unit of the data'})"


def showable(text: object) -> str:
    """Spell out the characters that have no picture."""
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in _UNSHOWABLE or char in _NON_CHARACTERS else char
        for char in str(text)
    )


def shortened(text: object, most: int) -> str:
    """Cut from the middle, for names that are alike tend to differ at one end."""
    whole, half = showable(text), (most - 1) // 2
    return whole if len(whole) <= most else f"{whole[:half]}…{whole[-half:]}"
