"""What the parsers of logs share: lines in pieces, counts of what is left out, and the table they fill."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from io import BufferedReader
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cepgen._arrays import Array
from cepgen.files import Block, Dialect, Table
from cepgen.files.decoding import utf8_pieces
from cepgen.points.readers.formats import Format
from cepgen.points.readers.logs.scanning import Numbers, Text
from cepgen.points.readers.model import Settings, left_out

MOST_FIXES = 2_000_000
PIECE_BYTES = 1 << 21
DECIMAL = r"^-?[0-9]+\.[0-9]+$"
ELLIPSOID, SEA_LEVEL, UNSTATED = "above the ellipsoid", "above sea level", "in the receiver's datum"
# Why something is left out: a noun, and what follows it.
DAMAGED = ("damaged or incomplete line", "")
NO_FIX = ("epoch", " with no fix")
REPEATED = ("repeated epoch", "")
HEADERS = ("repeated header", "")


class Lines(NamedTuple):
    cells: Any  # an Arrow array of text, or its `Rows`
    numbers: Numbers

    def filter(self, keep: NDArray[np.bool_]) -> "Lines":
        return self if keep.all() else Lines(self.cells.filter(keep), self.numbers[keep])


@dataclass
class Log:
    file: BufferedReader
    name: str
    head: str
    encoding: str | None
    settings: Settings
    notes: list[str] = field(default_factory=list)
    _counts: Counter[tuple[str, str]] = field(default_factory=Counter)
    _firsts: dict[tuple[str, str], int] = field(default_factory=dict)

    @property
    def has_options(self) -> bool:
        """Whether the user names columns, so that more than the usual ones may be needed."""
        return bool(self.settings.where or self.settings.columns)

    def pieces(self) -> Iterator[bytes]:
        """Whole lines that end in a line feed, but for a last one that has no end. Any byte may occur."""
        if self.encoding or "\n" not in self.head:
            for piece in utf8_pieces(self.file, self.name, self.encoding or "latin-1", self.notes, False):
                yield piece if b"\n" in piece else piece.replace(b"\r", b"\n")
            return
        while piece := self.file.read(PIECE_BYTES) + self.file.readline(PIECE_BYTES):
            yield piece if piece.isascii() else piece.decode("utf-8-sig", "replace").encode()

    def lines(self) -> Iterator[tuple[Lines, bool]]:
        """The trimmed lines of each piece that are not empty, and whether the last of them has no end."""
        first = 1
        for piece in self.pieces():
            text = Text(piece)
            feeds = text.find("\n")
            starts, ends = np.append(0, feeds + 1), np.append(feeds, len(piece))
            ends -= (text.bytes[ends - 1] == ord("\r")) & (ends > starts)
            is_filled = ends > starts
            starts, ends = starts[is_filled], ends[is_filled]
            lines = Lines(text.spans(starts, ends), first + np.flatnonzero(is_filled))
            if (text.bytes[np.append(starts, ends - 1)] <= ord(" ")).any():
                lines = lines._replace(cells=pc.ascii_trim(lines.cells, " \t\r\0\x1a"))
                lines = lines.filter(np.asarray(pc.binary_length(lines.cells)) > 0)
            first += len(feeds)
            yield lines, first in lines.numbers[-1:]

    def leave_out(self, reason: tuple[str, str], lines: Numbers | Sequence[int]) -> None:
        if len(lines):
            self._counts[reason] += len(lines)
            self._firsts[reason] = min(self._firsts.get(reason, lines[0]), lines[0])

    def sifted(self, lines: Lines, keep: NDArray[np.bool_], reason: tuple[str, str] = DAMAGED) -> Lines:
        self.leave_out(reason, lines.numbers[~keep])
        return lines.filter(keep)

    def check_size(self, count: int) -> None:
        if count > MOST_FIXES:
            raise ValueError(f"{self.name} has over {MOST_FIXES:,} fixes; split it, or log less often")

    def account(self) -> list[str]:
        return self.notes + [
            note
            for (what, why), count in self._counts.items()
            for note in left_out(self.name, count, what, f"{why}, from line {self._firsts[what, why]}")
        ]


Part = tuple[Mapping[str, Any], Numbers]  # columns by name, and each row's line


class LogTable(Table):
    def __init__(self, log: Log, source: Format, parts: Iterable[Part]) -> None:
        super().__init__(log.name, Dialect(decimal="."))
        self.source, self._log = source, log
        self._parts = (part for part in parts if len(part[1]))
        first = next(self._parts, None)
        if first is None:
            raise ValueError(" ".join([f"{log.name} is a log with no position fixes.", *log.account()]))
        self._first, self.names = first, list(first[0])

    def blocks(self) -> Iterator[Block]:
        part: Part | None = self._first
        count = 0
        while part:
            count += len(part[1])
            self._log.check_size(count)
            columns = [each if isinstance(each, pa.Array) else pa.array(each) for each in part[0].values()]
            yield Block(self, columns, part[1])
            part = next(self._parts, None)
        self.notes[:0] = self._log.account()


def rows_of(table: pa.Table, keep: NDArray[np.bool_]) -> pa.Table:
    return table if keep.all() else table.filter(keep)


def first_of_each_epoch(sources: NDArray[np.integer], *columns: Array) -> NDArray[np.bool_]:
    """False where a row has the values of the row before it from the same source."""
    order = np.argsort(sources, kind="stable")
    keep = np.ones(len(sources), dtype=bool)
    keep[order[1:]] = np.any([np.diff(each[order]) != 0 for each in (sources, *columns)], axis=0)
    return keep
