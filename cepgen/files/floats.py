"""Floats as text that every reader of CSV takes for floats.

Readers choose a column's type from its first rows. If those are `0` they choose integers, and then refuse or
round the rest; if they are empty, they choose text.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc


def float_text(column: pa.Array) -> pa.Array:
    """The fewest digits that give each value back: `0.0`, `0.25`, `1e-7`, `inf`, `NaN`. A null stays null."""
    text, values = column.cast(pa.string()), column.to_numpy(zero_copy_only=False)
    whole, undefined = values == np.trunc(values), np.isnan(values)
    if whole.any():
        pointed = pc.replace_substring_regex(text.filter(whole), r"^(-?\d+)$", r"\1.0")
        text = pc.replace_with_mask(text, whole, pointed)
    if undefined.any():
        text = pc.if_else(pc.is_nan(column), "NaN", text)  # Polars takes `nan` for text
    return text
