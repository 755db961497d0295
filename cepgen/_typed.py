"""Numbers and names as people type them, on the command line and in the web app alike."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal

_PERCENTAGE = re.compile(r"(?<![^,:])\s*([+-]?(?:\d+\.?\d*|\.\d+))(?:[eE]([+-]?\d{1,3}))?\s*%\s*(?![^,:])")


def number_list(label: str, text: str) -> list[float]:
    """Numbers as they are typed into one option or field, which the user knows by `label`."""
    with suppress(ValueError):
        if all(map(math.isfinite, numbers := [float(part) for part in text.split(",")])):
            return numbers
    raise ValueError(f"{label} takes numbers with commas between them, not {text!r}")


def covariance(label: str, text: str) -> list[list[float]]:
    """As `number_list`, for the rows of a 1 x 1, 2 x 2 or 3 x 3 matrix, one after another."""
    entries = number_list(label, text)
    if len(entries) not in (1, 4, 9):
        raise ValueError(f"{label} takes a whole matrix, row by row: 1, 4 or 9 numbers, not {len(entries)}")
    size = math.isqrt(len(entries))
    return [entries[start : start + size] for start in range(0, len(entries), size)]


def probability_list(label: str, text: str) -> list[float]:
    """As `number_list`, where "95%" stands for 0.95."""
    try:
        return number_list(label, without_percent(text))
    except ValueError:
        raise ValueError(f"{label} takes probabilities such as 0.5,0.95 or 50%,95%, not {text!r}") from None


def without_percent(text: str, most: float = 1) -> str:
    """The text with each percentage as a decimal fraction: "50%:99.9%:0.1%" gives "0.50:0.999:0.001".

    The point is moved, since 99.9 / 100 is not the double nearest to 0.999. A fraction above `most` is
    refused here, since a later check would take 1.2 for a percentage that has lost its sign.
    """

    def fraction(found: re.Match[str]) -> str:
        if (value := Decimal(f"{found[1]}e{int(found[2] or 0) - 2}")) > most:
            raise ValueError(f"{found[0].strip()} is more than {most:.0%}")
        return str(value)

    return _PERCENTAGE.sub(fraction, text)


def named_columns(label: str, pairs: Sequence[str] | None) -> dict[str, str]:
    """Pairs of the form ROLE=NAME, by role."""
    roles: dict[str, str] = {}
    for pair in pairs or []:
        role, equals, name = pair.partition("=")
        role = role.strip().lower().replace("-", "_")
        if not equals:
            raise ValueError(f"{label} takes ROLE=NAME, not {pair!r}")
        if role in roles:
            raise ValueError(f"{label} names {role} twice")
        roles[role] = name.strip()
    return roles


def named_values(label: str, pairs: Sequence[str] | None) -> dict[str, list[str]]:
    """Pairs of the form NAME=VALUE, by name."""
    values: dict[str, list[str]] = {}
    for pair in pairs or []:
        name, equals, value = pair.partition("=")
        if not (equals and name.strip()) or name.endswith(("<", ">", "!")) or value.startswith("="):
            raise ValueError(f"{label} takes NAME=VALUE, not {pair!r}")
        values.setdefault(name.strip(), []).append(value)
    return values
