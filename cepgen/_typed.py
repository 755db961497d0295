"""Numbers as people type them, on the command line and in the web app alike."""

import math
from contextlib import suppress


def number_list(label: str, text: str) -> list[float]:
    """Numbers as they are typed into one option or field, which the user knows by `label`."""
    with suppress(ValueError):
        if all(map(math.isfinite, numbers := [float(part) for part in text.split(",")])):
            return numbers
    raise ValueError(f"{label} takes numbers with commas between them, not {text!r}")
