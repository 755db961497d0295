"""A table that has been through a spreadsheet, or has lost its manifest, gets back its columns' types."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cepgen._errors import as_unavailable, worded
from cepgen.files import Block, name_key, open_table
from cepgen.tables.kinds import NAMES, load_kind

_LARGEST_WHOLE = 2**53


class _Vocabulary:
    """The columns of all kinds. A name has the same type in every kind that uses it."""

    def __init__(self) -> None:
        kinds = [load_kind(name) for name in NAMES]
        self.axes = {name for kind in kinds for name in kind.axis_names}
        self._types = {name: dtype for kind in kinds for name, dtype in kind.column_types.items()}
        self._spellings = {name_key(name): name for name in self._types}

    def restored(self, heading: str) -> str:
        """A heading in its own case and spacing. That of a wide table's column is like `c=0.5`."""
        name, equals, node = heading.partition("=")
        known = self._spellings.get(name_key(name))
        return known + equals + node.strip() if known else heading

    def type_of(self, name: str) -> type | None:
        axis, equals, _ = name.partition("=")
        return float if equals and axis in self.axes else self._types.get(name)

    def is_header(self, headings: Sequence[str]) -> bool:
        return sum(self.type_of(self.restored(heading)) is not None for heading in headings) > 1


def read_resaved(path: Path) -> pd.DataFrame:
    """Columns that a user has added are kept: as numbers if they all are, and otherwise as text."""
    try:
        frame, notes = _read(path)
    except ValueError as error:
        raise ValueError(_advised(error)) from None
    for note in notes:
        warnings.warn(_advised(note), stacklevel=4)
    return frame


def _advised(message: object) -> str:
    return worded(message, as_unavailable)  # `read_table` has none of the reader's options


def _read(path: Path) -> tuple[pd.DataFrame, list[str]]:
    vocabulary = _Vocabulary()
    with open_table(path, vocabulary.is_header) as table:
        blocks = list(table.blocks())
    if not table.has_header:
        raise ValueError(f"{path} has no header that names its columns")
    names = [vocabulary.restored(heading) for heading in table.names]
    types = [vocabulary.type_of(name) for name in names]
    numeric = [index for index, dtype in enumerate(types) if dtype in (float, int)]
    numbers = [dict(zip(numeric, block.numbers(numeric), strict=True)) for block in blocks]

    columns = {}
    for index, (name, dtype) in enumerate(zip(names, types, strict=True)):
        if index in numeric:
            parts = [each[index] for each in numbers]
            for block, values in zip(blocks, parts, strict=True):
                _check(block, index, values, is_axis=name in vocabulary.axes, whole=dtype is int)
            cells = np.concatenate(parts).astype(dtype)
        else:
            cells = _text(blocks, index) if dtype is str else _numbers_or_text(blocks, index)
        if name:
            table.only(other for other, each in enumerate(names) if each == name)
        if name or any(_text(blocks, index)):
            columns[name or f"column {index + 1}"] = cells
    return pd.DataFrame(columns), table.notes


def _check(block: Block, index: int, values: NDArray[np.float64], is_axis: bool, whole: bool) -> None:
    if is_axis:
        block.require(np.isfinite(values), index, "is not a finite number")
    if whole:
        block.require((values == np.floor(values)) & (abs(values) <= _LARGEST_WHOLE), index, "is not whole")


def _text(blocks: list[Block], index: int) -> NDArray[Any]:
    return np.concatenate([block.text(index).to_numpy(zero_copy_only=False) for block in blocks])


def _numbers_or_text(blocks: list[Block], index: int) -> NDArray[Any]:
    try:
        return np.concatenate([block.numbers([index])[0] for block in blocks])
    except ValueError:
        return _text(blocks, index)
