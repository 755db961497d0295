"""Text cut up by the places of its marks, which NumPy finds several times faster than Arrow splits it."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cepgen.files.numbers import joined, matches

Numbers = NDArray[np.int64]
Mask = NDArray[np.bool_]

_WORD = 8  # bytes


class Text:
    """Bytes of UTF-8, which may be looked at a little beyond their end."""

    def __init__(self, content: bytes | pa.Buffer) -> None:
        self._padded = b"".join([content, bytes(2 * _WORD)])
        self.bytes = np.frombuffer(self._padded, np.uint8)
        self._words = np.ndarray(len(content) + _WORD, "<u8", self._padded, 0, (1,))

    def find(self, mark: str) -> Numbers:
        return np.flatnonzero(self.bytes == ord(mark))

    def words(self, places: Numbers) -> NDArray[np.uint64]:
        """The eight bytes from each place on, for `begin_with`."""
        return self._words[places]

    def spans(self, starts: Numbers, ends: Numbers) -> pa.Array:
        """The text from each start to its end. They are in order, and do not overlap."""
        bounds = np.zeros(2 * len(starts) + 1, np.int32)
        bounds[1::2], bounds[2::2] = starts, ends
        buffers = [None, pa.py_buffer(bounds), pa.py_buffer(self._padded)]
        with_gaps = pa.Array.from_buffers(pa.string(), len(bounds) - 1, buffers)
        return pc.take(with_gaps, np.arange(1, len(bounds), 2), boundscheck=False)


def count_of(mark: str, text: bytes | memoryview) -> int:
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord(mark)))


def begin_with(words: NDArray[np.uint64], start: str) -> Mask:
    """For a start of up to eight characters."""
    mask, code = (
        np.uint64(int.from_bytes(each, "little")) for each in (b"\xff" * len(start), start.encode())
    )
    return np.asarray(words & mask == code)


@dataclass(frozen=True)
class Rows:
    """Lines as rows of cells."""

    text: Text
    starts: Numbers  # of every cell
    ends: Numbers
    firsts: Numbers  # each row's first cell
    widths: Numbers

    @classmethod
    def split(cls, lines: pa.Array, blanks: str = "") -> "Rows":
        """At each comma, or else at each run of these blanks and of white space."""
        closed = pc.binary_join_element_wise(lines, "", " " if blanks else ",")
        text = Text(joined(closed))
        if blanks:
            is_gap = text.bytes <= ord(" ")
            for mark in blanks:
                is_gap |= text.bytes == ord(mark)
            starts, ends = np.flatnonzero(np.diff(is_gap, prepend=True)).reshape(-1, 2).T.copy()
        else:
            ends = text.find(",")
            starts = np.append(0, ends + 1)[:-1]
        lasts = np.searchsorted(ends, np.cumsum(np.asarray(pc.binary_length(closed))))
        widths = np.diff(lasts, prepend=0)
        return cls(text, starts, ends, lasts - widths, widths)

    def filter(self, keep: Mask) -> "Rows":
        return self if keep.all() else replace(self, firsts=self.firsts[keep], widths=self.widths[keep])

    def cell(self, index: int) -> pa.Array:
        """One cell of each row, which is empty where the row is too short."""
        return self.text.spans(*self._bounds(index))

    def initials(self, index: int) -> NDArray[np.uint8]:
        """The first byte of each such cell, or 0."""
        starts, ends = self._bounds(index)
        return np.where(starts < ends, self.text.bytes[starts], np.uint8(0))

    def _bounds(self, index: int) -> tuple[Numbers, Numbers]:
        if (index < self.widths).all():
            return self.starts.take(self.firsts + index), self.ends.take(self.firsts + index)
        places = self.firsts + np.minimum(index, self.widths - 1)
        ends = self.ends[places]
        return np.where(index < self.widths, self.starts[places], ends), ends

    def usual_width(self) -> int:
        """The most frequent number of cells, and of two such the greater."""
        counts = np.bincount(self.widths[:1000])
        return len(counts) - 1 - int(np.argmax(counts[::-1]))


def starting(cells: pa.Array, *starts: str) -> Mask:
    return np.logical_or.reduce([np.asarray(pc.starts_with(cells, start)) for start in starts])


def by_value(cells: pa.Array, pattern: str) -> Mask:
    """`matches`, for a column with few values."""
    encoded = cells.dictionary_encode()
    return matches(encoded.dictionary, pattern)[np.asarray(encoded.indices)]
