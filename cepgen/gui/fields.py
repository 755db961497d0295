"""Fields for numbers. They hold text, because a browser's own number field drops a typed comma in silence.

Messages name a field as its label does, where cepgen's own name an argument.
"""

import math
import re
from contextlib import suppress

from htmltools import Tag
from shiny import ui

from cepgen._typed import without_percent

_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_BETWEEN = r"\s;\[\]()"


def number(name: str, label: str, value: float | str = "", example: str | None = None) -> Tag:
    return ui.input_text(name, label, str(value), placeholder=example)


def _read(text: str) -> float | None:
    with suppress(ValueError):
        if "_" not in text and math.isfinite(value := float(text.replace(",", ".").replace("−", "-"))):
            return value
    return None


def entered(text: str, label: str, low: float = -math.inf, high: float = math.inf) -> float:
    """The number in a field, with a decimal point or a decimal comma."""
    text = text.strip()
    if _MAY_BE_THOUSANDS.fullmatch(text):
        raise ValueError(f"{label}: write {text.replace(',', '.')} or {text.replace(',', '')} for {text}.")
    if (value := _read(text)) is None:
        raise ValueError(f"{label} needs a number{f', not {text!r}' if text else ''}.")
    if not low <= value <= high:
        allowed = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise ValueError(f"{label} must be {allowed}, not {value:g}.")
    return value


def whole(text: str, label: str, low: int, high: float = math.inf) -> int:
    if not (value := entered(text, label, low, high)).is_integer():
        raise ValueError(f"{label} must be a whole number, not {value:g}.")
    return int(value)


def positive(text: str, label: str) -> float:
    if (value := entered(text, label)) <= 0:
        raise ValueError(f"{label} must be above 0, not {value:g}.")
    return value


def probability(text: str, label: str) -> float:
    """From a field in per cent."""
    if not 0 < (value := entered(text.strip().removesuffix("%"), label)) < 100:
        raise ValueError(f"{label} must be above 0 and below 100 per cent, not {value:g}.")
    return float(without_percent(f"{value!r}%"))


def several(text: str, label: str, counts: tuple[int, ...]) -> list[float]:
    """Numbers as they are typed or pasted. Their count tells a decimal comma from a separator."""
    readings = []
    for between in (_BETWEEN, _BETWEEN + ","):
        parts = re.findall(f"[^{between}]+", re.sub(r",(?=[\s\[]|$)", " ", text))
        if len(parts) in counts and None not in map(_read, parts):
            readings.append(parts)
    if not readings:
        wanted = " or ".join(map(str, counts))
        raise ValueError(f"{label} needs {wanted} number{'s' * (counts != (1,))}, with spaces between them.")
    if readings[0] != readings[-1]:
        raise ValueError(
            f"{label} can be read in two ways. Write decimal points, and spaces between numbers."
        )
    return [entered(part, label) for part in readings[0]]
